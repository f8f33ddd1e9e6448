"""Sound at another speed and the same pitch, as a stream."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...errors import NoteliftError
from ...limits import SPEED_RANGE
from ...units import Floats
from ..reading import BlockReader, Reader
from .vocoder import Vocoder

MEMORY_S = 2  # the vocoder looks no further behind the furthest that it has read
BLOCK_S = 1


class SpeedChanger:
    """Gives consecutive pieces of output, each steered by where in the input it is meant to start."""

    def __init__(self, read: Reader, rate_hz: int, channels: int, stems: int = 1) -> None:
        self._vocoder = Vocoder(read, rate_hz, stems=stems)
        self._ready = np.zeros((stems * channels, 0), np.float32)
        self._lead = self._vocoder.size - self._vocoder.hop  # the first output, where windows do not yet add up

    def take(self, position: float, speed: float, count: int, overhang: int = 0) -> Floats:
        """Return (channels, count + overhang). The next piece begins with the overhang."""
        vocoder = self._vocoder
        pieces = [self._ready]
        length = self._ready.shape[1] - self._lead
        while length < count + overhang:
            vocoder.advance(position + (length + vocoder.size / 2) * speed, speed)
            pieces.append(vocoder.output())
            length += vocoder.hop
        ready = np.hstack(pieces)[:, self._lead :]
        self._lead = 0
        self._ready = ready[:, count:]
        return ready[:, : count + overhang].copy()


def at_speed(blocks: Iterable[Floats], rate_hz: int, speed: float) -> Iterator[Floats]:
    """Turn (files, channels, samples) blocks of n samples in all into round(n / speed), at the same pitch.

    One linear operation is applied to every file, so files that added up to another still do.
    """
    slowest, fastest = SPEED_RANGE
    if not slowest <= speed <= fastest:
        raise NoteliftError(f"the speed must be from {slowest:.0%} to {fastest:.0%}, got {speed:.0%}")
    return iter(blocks) if speed == 1 else _stretched(iter(blocks), rate_hz, speed)


def _stretched(blocks: Iterator[Floats], rate_hz: int, speed: float) -> Iterator[Floats]:
    first = next(blocks, None)
    if first is None:
        return
    files, channels, _ = first.shape
    signals = files * channels
    flattened = (block.reshape(signals, block.shape[-1]) for block in chain([first], blocks))
    read = BlockReader(flattened, signals, MEMORY_S * rate_hz)
    changer = SpeedChanger(read, rate_hz, channels, files)
    done = 0
    while read.length is None or done < round(read.length / speed):
        audio = changer.take(done * speed, speed, BLOCK_S * rate_hz)
        if read.length is not None:
            audio = audio[:, : round(read.length / speed) - done]
        done += audio.shape[1]
        yield audio.reshape(files, channels, audio.shape[1])
