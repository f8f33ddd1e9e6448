"""The pages of an Ogg file (RFC 3533), as far as is needed to find the streams that are chained in it."""

from collections.abc import Iterator
from typing import BinaryIO

from .file_view import Link, read_at, size_of

_CAPTURE = b"OggS\0"
_HEADER_BYTES = 27
_FIRST_PAGE, _LAST_PAGE = 2, 4  # flags in the header's sixth byte
_SEARCH_BYTES = 2**17  # two of the longest pages


def ogg_links(file: BinaryIO) -> list[Link]:
    """Return the links of the chain, or none if this is not Ogg. Each opens with its streams' first pages."""
    if read_at(file, 0, len(_CAPTURE)) != _CAPTURE:
        return []
    links = [Link(0)]
    opening = True
    for start, next_start, flags, is_complete in _pages(file):
        if flags & _FIRST_PAGE and not opening:
            links.append(Link(start))
        opening = bool(flags & _FIRST_PAGE)
        links[-1].stop = next_start
        links[-1].is_whole = is_complete and bool(flags & _LAST_PAGE)
    return links


def _pages(file: BinaryIO) -> Iterator[tuple[int, int, int, bool]]:
    """Yield where each page starts, where the next does, its flags, and whether all of it is there."""
    size = size_of(file)
    start = 0
    while start + _HEADER_BYTES <= size:
        header = read_at(file, start, _HEADER_BYTES + 255)
        segment_sizes = header[_HEADER_BYTES : _HEADER_BYTES + header[26]]
        end = start + _HEADER_BYTES + len(segment_sizes) + sum(segment_sizes)
        next_start = end
        if end != size and read_at(file, end, len(_CAPTURE)) != _CAPTURE:  # a cut page has the next inside it
            next_start = _next_page(file, start + 1, size)
        yield start, next_start, header[5], end <= next_start
        start = next_start


def _next_page(file: BinaryIO, offset: int, size: int) -> int:
    for start in range(offset, size, _SEARCH_BYTES):
        found = read_at(file, start, _SEARCH_BYTES + len(_CAPTURE)).find(_CAPTURE)
        if found >= 0:
            return start + found
    return size
