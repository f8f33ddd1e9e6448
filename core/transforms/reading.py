"""Reading audio by sample number, whether it lies in an array or arrives in blocks."""

from collections.abc import Callable, Iterator

import numpy as np

from ..units import Floats

Reader = Callable[[int, int], Floats]  # (first sample, count) -> (channels, count), silent outside the audio


def array_reader(audio: Floats, start: int = 0) -> Reader:
    """Read (channels, samples) whose first sample has the number `start`."""

    def read(first: int, count: int) -> Floats:
        first -= start
        out = np.zeros((len(audio), count), np.float32)
        lead = max(-first, 0)
        inside = audio[:, max(first, 0) : max(first + count, 0)]
        out[:, lead : lead + inside.shape[1]] = inside
        return out

    return read


class BlockReader:
    """A `Reader` of consecutive (channels, samples) blocks. It keeps `memory` samples before the latest read."""

    def __init__(self, blocks: Iterator[Floats], channels: int, memory: int) -> None:
        self.length: int | None = None  # known once the last block has come
        self._blocks = blocks
        self._memory = memory
        self._kept = np.zeros((channels, 0), np.float32)
        self._start = 0

    def __call__(self, first: int, count: int) -> Floats:
        while self.length is None and self._start + self._kept.shape[1] < first + count:
            block = next(self._blocks, None)
            if block is None:
                self.length = self._start + self._kept.shape[1]
            else:
                dropped = min(max(first - self._memory - self._start, 0), self._kept.shape[1])
                self._kept = np.hstack([self._kept[:, dropped:], block])
                self._start += dropped
        return array_reader(self._kept, self._start)(first, count)
