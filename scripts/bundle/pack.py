"""Bundle the Notelift that is installed beside this Python: python -m bundle.pack WORK NOTICES DIST"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from build_backend import compile_kernels

from notelift.core.files.audio.kinds import SOUND_TYPES

from .notices import gather_notices
from .slimming import empty_unused_libraries, strip_python, strip_symbols, trim_unicode_data
from .start import numba_variables, usable_processors

HERE = Path(__file__).parent
PACKAGES = Path(sysconfig.get_path("purelib"))
ICON = PACKAGES / "notelift/resources/icons/notelift.svg"
ICON_PX = 512


def compile_for_every_processor() -> None:
    processors = usable_processors()
    for processor in processors:
        print(f"Compiling the kernels for {processor}.", flush=True)
        if not compile_kernels(sys.executable, PACKAGES, **numba_variables(processor)):
            sys.exit("The kernels did not compile; the cause is above.")
    (PACKAGES / "notelift/core/runtime/compiled/processors.txt").write_text("\n".join(processors))


def draw_icon(path: Path) -> None:
    """PyInstaller turns this into the icon of Windows or macOS."""
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(ICON_PX, ICON_PX, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    image.save(str(path))


def add_desktop_files(app: Path) -> None:
    (app / "share").mkdir()
    for file in (ICON, HERE / "notelift.xml"):
        shutil.copy(file, app / "share")
    types = dict.fromkeys(kind for kinds in SOUND_TYPES.values() for kind in kinds)
    entry = (HERE / "notelift.desktop").read_text().rstrip()  # it ends with the types of file that it opens
    (app / "share/notelift.desktop").write_text(f"{entry}{';'.join(types)};\n")
    shutil.copy(HERE / "install.sh", app)


def main(work: Path, notices: Path, dist: Path) -> None:
    emptied = []
    if sys.platform == "linux":
        emptied = empty_unused_libraries(PACKAGES)
        trim_unicode_data(PACKAGES)
        strip_symbols(PACKAGES)
    gather_notices(notices)
    compile_for_every_processor()
    draw_icon(work / "icon.png")
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN"]
    command += ["--workpath", str(work), "--distpath", str(dist), str(HERE / "notelift.spec")]
    plan = {"work": str(work), "notices": str(notices), "emptied": emptied}
    subprocess.run(command, env=os.environ | {"NOTELIFT_BUNDLE": json.dumps(plan)}, check=True)

    # Notelift.app is signed by now, with the licences inside, and nothing more may be written into it.
    app = dist / "Notelift.app/Contents/MacOS" if sys.platform == "darwin" else dist / "Notelift"
    if sys.platform != "darwin":
        shutil.copytree(work / "licences", app / "licences")
    if sys.platform == "linux":
        strip_python(app)
        add_desktop_files(app)
    from .trial import try_out  # it loads FFmpeg, which has only now been slimmed

    print("Trying it out in an empty folder.", flush=True)
    try_out(app / "notelift", PACKAGES / "notelift/resources/demo.ogg")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
