# What PyInstaller packs. `make_bundle.py` runs it, in an environment in which Notelift is installed.

import json
import os
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

WORK = Path(os.environ["NOTELIFT_BUNDLE_WORK"])
PACKAGES = ("notelift.app", "notelift.core", "notelift.resources")
AUDIO_SUFFIXES = ["wav", "flac", "mp3", "ogg", "opus", "m4a", "aac", "aif", "aiff"]
UNUSED_MODULES = ["tkinter", "setuptools", "pip", "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick", "readline"]
# These must be the system's own, to match its sound server's plugins and its graphics driver.
SYSTEMS_OWN = ("libasound.", "libstdc++.", "libgcc_s.", "libmvec.", "libgbm.", "libdrm.")
UNUSED_FILES = ("libqgtk", "egldevice", "libqeglfs", "Qt6EglF", "libqvnc", "tuiotouch", "Qt6Network", "Qt/translations")
LOADED_BY_NAME = ("libpython", "libportaudio")

data = copy_metadata("notelift")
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
sources = [source for _, source, kind in [*binaries, *files, *found.pure] if kind != "SYMLINK" and source]
(WORK / "sources.json").write_text(json.dumps(sources))

icon = None if sys.platform == "linux" else str(WORK / "icon.png")
program = EXE(PYZ(found.pure), found.scripts, exclude_binaries=True, name="notelift", icon=icon, console=False)
folder = COLLECT(program, binaries, files, name="Notelift")
if sys.platform == "darwin":
    documents = [
        {"CFBundleTypeName": "Notelift project", "CFBundleTypeExtensions": ["notelift"], "CFBundleTypeRole": "Editor"},
        {"CFBundleTypeName": "Audio", "CFBundleTypeExtensions": AUDIO_SUFFIXES, "CFBundleTypeRole": "Viewer"},
    ]
    details = {"CFBundleDocumentTypes": documents, "NSHighResolutionCapable": True}
    BUNDLE(folder, name="Notelift.app", icon=icon, version=version("notelift"), info_plist=details)
