"""Gathering the licences of everything that a bundle holds, from the files that went into it."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

_LICENCE_NAME = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_COMMON_LICENCES = Path("/usr/share/common-licenses")  # Debian's copyright files refer to these


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    terms: str
    texts: tuple[Path, ...]


def write_licences(sources: Iterable[Path], folder: Path) -> list[Path]:
    """Write a folder for each component, and an index. Returns the sources whose owner is unknown."""
    left = {path.resolve() for path in sources if path.is_file()}
    components = [_python(), _python_package(metadata.distribution("pyinstaller"))]  # its loader starts the app
    for package in metadata.distributions():
        own = {Path(str(file.locate())).resolve() for file in package.files or ()}
        if own & left:
            components.append(_python_package(package))
            left -= own
    pythons_own = [Path(sys.base_prefix).resolve() / "DLLs", Path(sysconfig.get_path("stdlib")).resolve()]
    left = {path for path in left if "python" not in path.name and not any(map(path.is_relative_to, pythons_own))}
    unknown = []
    for path in sorted(left):
        if (component := _debian_package(path)) is None:
            unknown.append(path)
        else:
            components.append(component)

    lines = ["Notelift's bundle holds these components. The folder of each has the text of its licence.", ""]
    for component in sorted(set(components), key=lambda each: each.name.lower()):
        lines.append(f"{component.name} {component.version}: {component.terms}")
        (folder / component.name).mkdir(parents=True, exist_ok=True)
        for number, text in enumerate(component.texts, 1):
            shutil.copyfile(text, folder / component.name / f"{number}-{text.name}")
    if _COMMON_LICENCES.is_dir():
        shutil.copytree(_COMMON_LICENCES, folder / "common-licenses", dirs_exist_ok=True)
        lines += ["", "The GNU and Apache licences that these refer to are in common-licenses."]
    (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return unknown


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
