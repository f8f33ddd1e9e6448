"""Taking out of the build's own environment what Notelift never runs: for Linux, with binutils and a C compiler.

PyAV's FFmpeg is under the LGPL, but it is linked to video encoders under the GPL and to screen grabbers. The loader
insists on finding them, so each is replaced by an empty library that has only the names which FFmpeg asks for.
The same goes for SciPy's own copy of OpenBLAS.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

NEVER_CALLED = ("libx264", "libx265", "libSvtAv1Enc", "libvmaf", "libxcb", "libXau", "libdrm")
NEVER_CALLED += ("libvpx", "libwebp")
# Qt asks ICU only to sort file names, to change case and to find time zones. Its other data is in Qt itself.
ICU_KEPT = ("coll/", "root.res", "pool.res", "res_index.res", "en.res", "en_US", "likelySubtags", "metadata", "keyType")
ICU_KEPT += ("supplementalData", "zoneinfo", "timezoneTypes", "metaZones", "windowsZones", "cnvalias", "nfkc", "icuver")
# Their symbol tables are for debuggers. Those in `*.libs` are left alone: they were patched, and strip breaks them.
STRIPPED = ("llvmlite", "numba", "av", "onnxruntime", "verovio", "uharfbuzz", "soxr")
# threadpoolctl calls these in every library that has OpenBLAS's name.
THREAD_CONTROLS = (
    "int scipy_openblas_get_num_threads(void) { return 1; }",
    "void scipy_openblas_set_num_threads(int count) {}",
)
_FUNCTIONS = "TWi"  # among nm's kinds of symbol


def empty_unused_libraries(packages: Path) -> list[str]:
    """Return the names of the files that are now empty. There are none without a compiler."""
    if not shutil.which("cc"):
        return []
    ffmpeg = sorted((packages / "av.libs").glob("lib*"))
    unused = [path for path in ffmpeg if path.name.startswith(NEVER_CALLED)]
    unused += (packages / "scipy.libs").glob("libscipy_openblas*")
    # scipy.linalg is no caller, so it will not load, and a kernel that needs it fails to compile.
    callers = [path for path in ffmpeg if path not in unused] + list((packages / "scipy/special").glob("*.so"))
    asked_for = {line[0] for path in callers for line in _symbols(path, "--undefined-only")}
    for path in unused:
        definitions = [_definition(*line) for line in _symbols(path, "--defined-only") if line[0] in asked_for]
        if "openblas" in path.name:
            definitions += THREAD_CONTROLS
        _replace_library(path, "c", "\n".join(definitions))
    return [path.name for path in unused]


def trim_unicode_data(packages: Path) -> None:
    """Keep a sixth of Qt's ICU data, if ICU's tool for that is installed."""
    if not (shutil.which("icupkg") and shutil.which("cc")):
        return
    for library in (packages / "PySide6/Qt/lib").glob("libicudata.so.*"):
        name = f"icudt{library.suffix[1:]}"
        with tempfile.TemporaryDirectory() as folder:
            data, unwanted = Path(folder, f"{name}l.dat"), Path(folder, "unwanted.txt")
            subprocess.run(["objcopy", "-O", "binary", "-j", ".rodata", library, data], check=True)
            items = subprocess.check_output(["icupkg", "--list", data], text=True).split()
            unwanted.write_text("\n".join(item for item in items if not item.startswith(ICU_KEPT)))
            subprocess.run(["icupkg", "--ignore-deps", "--remove", unwanted, data], check=True, capture_output=True)
            lines = ['.section .note.GNU-stack,""', ".section .rodata", ".balign 16", f".globl {name}_dat"]
            _replace_library(library, "assembler", "\n".join([*lines, f'{name}_dat: .incbin "{data}"', ""]))


def _replace_library(path: Path, language: str, source: str) -> None:
    path.unlink()
    command = ["cc", "-shared", "-fPIC", "-nostdlib", f"-Wl,-soname,{path.name}", "-x", language, "-", "-o", str(path)]
    subprocess.run(command, input=source, text=True, check=True)


def strip_symbols(packages: Path) -> None:
    libraries = [str(path) for package in STRIPPED for path in (packages / package).rglob("*.so")]
    subprocess.run(["strip", "--strip-unneeded", *libraries], check=True)


def strip_python(app: Path) -> None:
    """The interpreter is not the environment's own, so it is stripped once the bundle has a copy."""
    copies = [*app.glob("_internal/libpython*"), *app.glob("_internal/python*/lib-dynload/*.so")]
    if copies:
        subprocess.run(["strip", "--strip-unneeded", *copies], check=True)


def _symbols(library: Path, which: str) -> list[list[str]]:
    """Return each one's name and kind, and if it is defined its place and size."""
    command = ["nm", "--dynamic", "--format=posix", which, str(library)]
    return [line.split() for line in subprocess.check_output(command, text=True).splitlines()]


def _definition(name: str, kind: str, _place: str = "0", size: str = "1") -> str:
    """A function returns nothing usable. PyAV does call one as it lists the codecs, and is told of no formats."""
    return f"void *{name}(void) {{ return 0; }}" if kind in _FUNCTIONS else f"char {name}[0x{size}];"
