"""Keeping glibc from holding on to memory that has been freed. With other C libraries these do nothing."""

import ctypes
import sys

LARGE_BYTES = 10 * 2**20  # a section's spectra are larger, and a block's are not
SPARE_BYTES = 64 * 2**20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h


def keep_heap_small() -> None:
    """Let threads reuse what others have freed, and keep large arrays out of the heap, where they leave holes.

    It holds for the whole process, so it is for a program to call, before it starts its threads.
    """
    _call("mallopt", _M_ARENA_MAX, 1)
    _call("mallopt", _M_MMAP_THRESHOLD, LARGE_BYTES)
    _call("mallopt", _M_TRIM_THRESHOLD, SPARE_BYTES)


def return_freed_memory() -> None:
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
