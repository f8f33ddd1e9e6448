"""An X server and a sound server of our own, with neither screen nor speakers."""

import os
import subprocess
import tempfile
import time
from pathlib import Path


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Desktop:
    def __init__(self, stack):
        self._stack, folder = stack, Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.environment = os.environ | {"QT_QPA_PLATFORM": "xcb", "PULSE_SERVER": f"unix:{folder}/socket"}
        self.environment |= {"PULSE_RUNTIME_PATH": str(folder), "PULSE_STATE_PATH": str(folder)}
        screen = self.start("Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp")
        self.environment["DISPLAY"] = f":{int(screen.stdout.readline())}"
        modules = (
            f"module-native-protocol-unix auth-anonymous=1 socket={folder}/socket",
            "module-null-sink sink_name=t norewinds=1",
        )
        self.start(
            "pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", *(f"--load={module}" for module in modules)
        )
        wait_for((folder / "socket").exists)

    def start(self, *command):
        process = self._stack.enter_context(
            subprocess.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL if command[0] == "pulseaudio" else None,
                env=self.environment,
            )
        )
        self._stack.callback(process.terminate)
        return process

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True, timeout=30)
