"""Gathering the licences of everything that a bundle holds, from the files that went into it."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from .inside_wheels import PROJECTS, WHEELS, is_library, plain_name
from .notices import COMMON, notice_of

_LICENCE_NAME = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_MICROSOFTS = ("vcruntime", "msvcp", "ucrtbase", "api-ms-win", "vccorlib", "concrt", "vcomp")
_PREFACE = """\
This bundle holds the components below. A folder of the same name has each one's notices, and common-licenses has the
GNU and Apache licences. Notelift's own code is under the MIT licence.
"""
_UNDER_THE_GPL = """\
Its FFmpeg is linked to x264 and x265, so whoever passes it on must keep to the GPL, version 3, and offer the sources.
"""
_UNDER_THE_LGPL = """\
Whoever passes it on must keep these notices, and offer the sources of the libraries that are under the LGPL. Each of
those is a file of its own, and may be replaced. These files hold no code of the projects that they are named after,
only the names that FFmpeg and SciPy are linked to:
"""


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    terms: str
    texts: tuple[Path, ...]


def write_licences(sources: Iterable[Path], emptied: Collection[str], notices: Path, folder: Path) -> list[str]:
    """Write a folder for each component, and an index. Returns what no licence was found for."""
    files = {path.resolve() for path in sources if path.is_file() and path.name not in emptied}
    components, unknown = _components(files, notices)
    folder.mkdir(parents=True)
    if any(component.name in ("x264", "x265") for component in components):
        lines = [_PREFACE + _UNDER_THE_GPL]
    else:
        lines = [_PREFACE + _UNDER_THE_LGPL + ", ".join(emptied) + "\n"]
    for component in sorted(set(components), key=lambda each: each.name.lower()):
        lines.append(f"{component.name} {component.version}".strip() + f": {component.terms}")
        for number, text in enumerate(component.texts, 1):
            (folder / component.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, folder / component.name / f"{number}-{text.name}")
        if not component.texts and "GPL" not in component.terms:
            unknown.append(component.name)
    if (notices / COMMON).is_dir():
        shutil.copytree(notices / COMMON, folder / COMMON)
    else:
        unknown.append("the components under a GNU licence")
    (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return unknown


def _components(files: set[Path], notices: Path) -> tuple[list[Component], list[str]]:
    """Return whose the files are, and the names of those that no one owns."""
    # PyInstaller's loader starts the app. Python's licence for Windows has the terms of Microsoft's runtime.
    components = [_python(), _python_package(metadata.distribution("pyinstaller"))]
    files = {path for path in files if not plain_name(path).startswith(_MICROSOFTS)}
    in_wheels: set[Path] = set()
    for package in metadata.distributions():
        own = files & {Path(str(file.locate())).resolve() for file in package.files or ()}
        if own:
            components.append(_python_package(package))
            files = files - own
        if package.name.lower().replace("-", "_") in WHEELS:
            in_wheels |= own
    for project in PROJECTS:
        if any(plain_name(path).startswith(project.files) for path in in_wheels):
            texts = tuple(filter(Path.is_file, [notice_of(project.debian, notices)]))
            components.append(Component(project.name, "", project.terms, texts))
    known = tuple(start for project in PROJECTS for start in project.files)
    unknown = sorted(path.name for path in in_wheels if is_library(path) and not plain_name(path).startswith(known))

    pythons_own = [Path(sys.base_prefix).resolve() / "DLLs", Path(sysconfig.get_path("stdlib")).resolve()]
    for path in sorted(files):
        if "python" in path.name.lower() or any(map(path.is_relative_to, pythons_own)):
            continue
        if (component := _debian_package(path)) is None:
            unknown.append(str(path))
        else:
            components.append(component)
    return components, unknown


def _python() -> Component:
    places = [Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", Path(sys.base_prefix) / "LICENSE.txt"]
    return Component("Python", sys.version.split()[0], "PSF-2.0", tuple(filter(Path.is_file, places)))


def _python_package(package: metadata.Distribution) -> Component:
    texts = []
    for file in package.files or ():
        if _LICENCE_NAME.search(file.as_posix()) and file.suffix not in (".py", ".pyc"):
            texts.append(Path(str(file.locate())))
    fields = package.metadata
    classes = [line.split(" :: ")[-1] for line in fields.get_all("Classifier", []) if line.startswith("License")]
    stated = fields.get("License-Expression") or ", ".join(classes) or fields.get("License") or "see its folder"
    return Component(fields["Name"], package.version, stated.splitlines()[0], tuple(texts))


def _debian_package(library: Path) -> Component | None:
    if not shutil.which("dpkg-query"):
        return None
    for path in (str(library), str(library).removeprefix("/usr")):  # /lib is a link to /usr/lib
        if owner := _dpkg_query("--search", path).partition(":")[0]:
            version = _dpkg_query("--show", "--showformat=${Version}\n", owner).splitlines()[0]
            return Component(owner, version, "see its folder", (Path("/usr/share/doc") / owner / "copyright",))
    return None


def _dpkg_query(*arguments: str) -> str:
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True, check=False).stdout
