"""Large arrays of bytes that live in unnamed files, so that a long recording takes no more memory than a short one."""

import mmap
import tempfile

import numpy as np

from .folders import cache_folder

MOST_BYTES_IN_MEMORY = 12 * 2**20
_PIECE_BYTES = 2**14  # Linux may map all of a piece as soon as one of its bytes is touched


def scratch_zeros(rows: int, columns: int) -> np.ndarray:
    """Return (rows, columns) of uint8. It is in memory if it is small, or if the cache folder cannot take it."""
    size = rows * columns
    if size > MOST_BYTES_IN_MEMORY:
        try:
            return np.ndarray((rows, columns), np.uint8, _mapped_zeros(size))
        except OSError:
            pass
    return np.zeros((rows, columns), np.uint8)


def leave_to_disk(array: np.ndarray) -> None:
    """Hand the memory of a whole scratch array back to the system. It can still be read and written, by any thread."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


def _mapped_zeros(size: int) -> mmap.mmap:
    cache_folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=cache_folder()) as file:
        # Really written, since a full disk would kill the process as it first wrote into a hole.
        for start in range(0, size, _PIECE_BYTES):
            file.write(bytes(min(_PIECE_BYTES, size - start)))
        file.flush()
        return mmap.mmap(file.fileno(), size)
