"""The pages of an Ogg file (RFC 3533), as far as is needed to find the streams that are chained in it."""

from typing import BinaryIO

from .file_view import read_at, size_of

_CAPTURE = b"OggS\0"
_HEADER_BYTES = 27
_FIRST_PAGE = 2  # a flag in the header's sixth byte
_SEARCH_BYTES = 2**17  # two of the longest pages


def link_starts(file: BinaryIO) -> list[int]:
    """Return the offset of each link of the chain, or nothing if this is not Ogg.

    A link opens with the first pages of all the streams that play together in it.
    """
    if read_at(file, 0, len(_CAPTURE)) != _CAPTURE:
        return []
    starts = [0]
    size = size_of(file)
    offset = previous = 0
    opening = True
    while offset + _HEADER_BYTES <= size:
        header = read_at(file, offset, _HEADER_BYTES + 255)
        if not header.startswith(_CAPTURE):  # the page before was cut, so the next may start inside it
            offset = _next_page(file, previous + 1, size)
            continue
        is_first = bool(header[5] & _FIRST_PAGE)
        if is_first and not opening:
            starts.append(offset)
        opening = is_first
        previous = offset
        segment_sizes = header[_HEADER_BYTES : _HEADER_BYTES + header[26]]
        offset += _HEADER_BYTES + len(segment_sizes) + sum(segment_sizes)
    return starts


def _next_page(file: BinaryIO, offset: int, size: int) -> int:
    for start in range(offset, size, _SEARCH_BYTES):
        found = read_at(file, start, _SEARCH_BYTES + len(_CAPTURE)).find(_CAPTURE)
        if found >= 0:
            return start + found
    return size
