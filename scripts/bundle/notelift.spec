# What PyInstaller packs. `make_bundle.py` runs it, in an environment in which Notelift is installed.

import json
import os
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from bundle.licences import write_licences
from notelift.core.files.audio.kinds import SOUND_TYPES

PLAN = json.loads(os.environ["NOTELIFT_BUNDLE"])
WORK = Path(PLAN["work"])
IDENTIFIER = "org.notelift.Notelift"
PACKAGES = ("notelift.app", "notelift.core", "notelift.docs", "notelift.resources")
UNUSED_MODULES = ["tkinter", "setuptools", "pip", "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick", "readline"]
UNUSED_MODULES += ["sqlite3", "_sqlite3", "curses", "pydoc_data", "numba.tests", "pyqtgraph.examples"]
UNUSED_SCIPY = "cluster integrate interpolate io linalg optimize signal sparse.csgraph sparse.linalg spatial stats"
UNUSED_MODULES += [f"scipy.{name}" for name in UNUSED_SCIPY.split()]
# These must be the system's own, to match its sound server's plugins and its graphics driver.
SYSTEMS_OWN = ("libasound.", "libstdc++.", "libgcc_s.", "libmvec.", "libgbm.", "libdrm.")
# Likewise for its print server, with the encryption that only CUPS uses.
SYSTEMS_OWN += ("libcups.", "libgnutls.", "libunistring.", "libp11-kit.", "libgmp.", "libidn2.", "libtasn1.")
SYSTEMS_OWN += ("libhogweed.", "libnettle.", "libkrb5", "libk5crypto.", "libgssapi", "libavahi")
UNUSED_FILES = ("libqgtk", "egldevice", "libqeglfs", "Qt6EglF", "libqvnc", "tuiotouch", "Qt6Network", "Qt/translations")
UNUSED_FILES += ("PySide6/translations", "opengl32sw", "Gootville", "Leland", "Petaluma", "Liberation.css")
UNUSED_FILES += ("libqtiff", "libqwebp", "libqlinuxfb", "libqvkkhr", "libqevdev", "libqminimal")
UNUSED_FILES += ("scipy.libs/libgfortran", "scipy.libs/libquadmath") * ("openblas" in " ".join(PLAN["emptied"]))
UNUSED_FILES += ("libonnxruntime.",)  # for programs in C; Python's module holds a copy of its own
LOADED_BY_NAME = ("libpython", "libportaudio")

data = copy_metadata("notelift") + collect_data_files("verovio")
modules = []
for package in PACKAGES:
    data += collect_data_files(package)
    modules += collect_submodules(package)

found = Analysis([str(Path(SPECPATH) / "start.py")], datas=data, hiddenimports=modules, excludes=UNUSED_MODULES)


def is_wanted(entry):
    place = Path(entry[0])
    return not (place.name.startswith(SYSTEMS_OWN) or any(name in place.as_posix() for name in UNUSED_FILES))


def without_orphans(binaries):
    """Drop the system's libraries that only the unwanted files needed."""
    systems = {name: entry for entry in binaries if (name := entry[0]).startswith("lib") and "/" not in name}
    kept = [entry for entry in binaries if entry[0] not in systems or entry[0].startswith(LOADED_BY_NAME)]
    for _, source, _ in kept:  # the list grows meanwhile
        needed = [systems[name] for name, _ in get_imports(source) if name in systems]
        kept += [entry for entry in needed if entry not in kept]
    return kept


binaries = [entry for entry in found.binaries if is_wanted(entry)]
if sys.platform == "linux":
    binaries = without_orphans(binaries)
files = [entry for entry in found.datas if is_wanted(entry)]
ours = (Path(SPECPATH), WORK / "notelift")
sources = [Path(source) for _, source, kind in [*binaries, *files, *found.pure] if kind != "SYMLINK" and source]
sources = [path for path in sources if "compiled" not in path.parts and not any(map(path.is_relative_to, ours))]
shutil.rmtree(WORK / "licences", ignore_errors=True)
for unknown in write_licences(sources, PLAN["emptied"], Path(PLAN["notices"]), WORK / "licences"):
    print(f"No text of a licence was found for {unknown}; add it before passing the bundle on.")

icon = None if sys.platform == "linux" else str(WORK / "icon.png")
archive = PYZ(found.pure)


def program(name, console):
    return EXE(archive, found.scripts, exclude_binaries=True, name=name, icon=icon, console=console)


if sys.platform == "win32":  # there a program has either a console or none, so the window gets one of its own
    COLLECT(program("notelift", True), program("Notelift Window", False), binaries, files, name="Notelift")
elif sys.platform == "darwin":
    licences = Tree(str(WORK / "licences"), prefix="licences")
    folder = COLLECT(program("notelift", False), binaries, files, licences, name="Notelift")
    suffixes = [suffix[1:] for suffix in SOUND_TYPES]
    documents = [
        {"CFBundleTypeName": "Notelift project", "CFBundleTypeExtensions": ["notelift"], "CFBundleTypeRole": "Editor"},
        {"CFBundleTypeName": "Audio", "CFBundleTypeExtensions": suffixes, "CFBundleTypeRole": "Viewer"},
    ]
    BUNDLE(
        folder,
        name="Notelift.app",
        icon=icon,
        bundle_identifier=IDENTIFIER,
        version=version("notelift"),
        info_plist={"CFBundleDocumentTypes": documents, "NSHighResolutionCapable": True},
    )
else:
    COLLECT(program("notelift", True), binaries, files, name="Notelift")
