"""Set up whatever is missing and open Notelift: python3 scripts/run.py [FILE]"""

import subprocess
import sys

from environment import BIN, QT, SOUND, provide_environment, provide_system_packages

if __name__ == "__main__":
    provide_system_packages(QT + SOUND)
    provide_environment()
    with subprocess.Popen([BIN / "python", "-m", "notelift.app", *sys.argv[1:]]) as app:
        while app.returncode is None:
            try:
                app.wait()
            except KeyboardInterrupt:
                continue  # the app has it too, and may want to ask about unsaved work
    sys.exit(app.returncode)
