"""Opening and replacing files, with errors that name the file and the cause."""

import os
import re
import secrets
import stat
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import NoteliftError

REST = "rest"
LONGEST_STEM_BYTES = 120
_UNSAFE = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)


@contextmanager
def reading(path: Path, *, buffered: bool = True) -> Iterator[BinaryIO]:
    """Open an ordinary, non-empty file. The stream has no name, so that decoders go by content alone."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise NoteliftError(f"{path}: this is {'a folder, ' * stat.S_ISDIR(status.st_mode)}not a file")
        if status.st_size == 0:
            raise NoteliftError(f"{path}: the file is empty")
        with os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", -1 if buffered else 0) as file:
            yield file
    except OSError as error:
        raise NoteliftError(f"{path}: cannot read it: {cause_of(error)}") from error


def check_outputs(paths: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse to write over a folder or an input, under whatever name or link it is reached."""
    existing = [source for source in inputs if source is not None and os.path.exists(source)]  # noqa: PTH110
    for path in filter(os.path.exists, paths):
        if not path.is_file():
            raise NoteliftError(f"{path}: cannot write it: this is {'a folder, ' * path.is_dir()}not a file")
        if any(path.samefile(source) for source in existing):
            raise NoteliftError(f"{path}: this is an input, which is never overwritten; choose another name")


@contextmanager
def replacing(paths: Sequence[Path], inputs: Iterable[Path | None] = ()) -> Iterator[list[BinaryIO]]:
    """Yield streams that replace the paths once all are complete. Until then, earlier files stay as they are."""
    check_outputs(paths, inputs)
    drafts: list[tuple[Path, Path]] = []
    try:
        with ExitStack() as stack:
            files: list[BinaryIO] = []
            for path in paths:
                target = Path(os.path.realpath(path))
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts.append((target.with_name(f".notelift-{secrets.token_hex(6)}.part"), target))
                files.append(stack.enter_context(drafts[-1][0].open("x+b")))
            yield files
            for file in files:
                file.flush()
                os.fsync(file.fileno())
        for draft, target in drafts:
            with suppress(OSError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
    except OSError as error:
        where = paths[0] if len(paths) == 1 else paths[0].parent
        raise NoteliftError(f"{where}: cannot write it: {cause_of(error)}") from error
    finally:
        for draft, _ in drafts:
            with suppress(OSError):
                draft.unlink()


def file_stems(part_names: Iterable[str]) -> list[str]:
    """Return a file name without suffix for each part: harmless and distinct on any system, and never `rest`."""
    taken, stems = {REST}, []
    for name in part_names:
        stem = _UNSAFE.sub("_", unicodedata.normalize("NFC", name))
        stem = stem.encode()[:LONGEST_STEM_BYTES].decode(errors="ignore").strip(" .") or "part"
        stem = f"_{stem}" if _DEVICE.fullmatch(stem) else stem
        stems.append(unused_name(stem, taken))
        taken.add(stems[-1])
    return stems


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Number a name until it differs from the others by more than letter case."""
    folded, number, candidate = {other.casefold() for other in taken}, 1, name
    while candidate.casefold() in folded:
        number += 1
        candidate = f"{name} {number}"
    return candidate


def cause_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
