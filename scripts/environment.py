"""Make the checkout's own Python environment, and see to the system libraries. Needs the standard library only."""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")

# Debian's names
QT = [
    "fonts-dejavu-core", "libdbus-1-3", "libegl1", "libfontconfig1", "libgl1", "libglib2.0-0", "libx11-xcb1",
    "libxcb-cursor0", "libxcb-icccm4", "libxcb-image0", "libxcb-keysyms1", "libxcb-randr0", "libxcb-render-util0",
    "libxcb-shape0", "libxcb-sync1", "libxcb-xfixes0", "libxcb-xkb1", "libxkbcommon-x11-0",
]  # fmt: skip
SOUND = ["libportaudio2"]
BUNDLING = ["binutils", "gcc", "icu-devtools"]
TESTING = ["libasound2-plugins", "pulseaudio", "pulseaudio-utils", "xdotool", "xvfb"]


def _missing(packages: list[str]) -> list[str]:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"]
    lines = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    present = {name.strip(",") for line in lines if line.startswith("installed ") for name in line.split()}
    return [package for package in packages if package not in present]


def provide_system_packages(packages: list[str]) -> None:
    """On Debian and its kin, install what is missing as root; otherwise say how to."""
    if not shutil.which("dpkg-query") or not (missing := _missing(packages)):
        return
    if os.geteuid() != 0:
        print(
            f"Some system packages are missing. Install them with:\n  sudo apt-get install {' '.join(missing)}",
            flush=True,
        )
        return
    quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(["apt-get", "update", "-qq"], check=False, env=quiet)
    subprocess.run(["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing], check=True, env=quiet)


def provide_environment(extra: str = "") -> None:
    """Install the checkout into `.venv`, unless that was done for this `pyproject.toml` in this place."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs before anything has checked
        sys.exit(f"Notelift needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'app'}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up .venv, which takes a minute or two.", flush=True)
    if not shutil.which("pip", path=BIN):
        try:
            import ensurepip  # noqa: F401 - Debian ships it apart
        except ImportError:
            provide_system_packages(["python3-venv"])
        venv.create(VENV, with_pip=True)
    target = f".[{extra}]" if extra else "."
    if subprocess.run([BIN / "python", "-m", "pip", "install", "-q", "-e", target], cwd=ROOT, check=False).returncode:
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(wanted)


if __name__ == "__main__":  # as root, for a user who is not
    provide_system_packages(QT + SOUND + TESTING + BUNDLING)
