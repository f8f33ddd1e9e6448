"""Samples that are computed from a recording when they are first read."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from ..data.audio.recording import LazySamples, Recording
from ..data.span import MARGIN_S, Span
from ..runtime.memo import Memo
from ..runtime.progress import Progress
from ..units import Floats
from .cache import BlockFiles

BLOCKS_IN_MEMORY = 5
# Notes are read from what drums and bass leave, and those from what the voice leaves, each with a margin.
RHYTHM_LAG_S, VOICE_LAG_S = MARGIN_S, 2 * MARGIN_S


class Derived(LazySamples):
    @abstractmethod
    def prepare(self, span: Span, progress: Progress) -> None:
        """Compute a span ahead of reading it. Reading would do so too, but could not be cancelled."""


def prepare(recording: Recording, span: Span, progress: Progress) -> None:
    if isinstance(recording.samples, Derived):
        recording.samples.prepare(span, progress)


class Blocks:
    """Several sounds that one function computes together, block by block, through the cache. Threads may share it.

    `compute` returns (count, channels, samples) for a block. `warn` is told if the cache cannot be written.

    Whatever reads a layer also reads a margin. So the borders come `lag_s` late, or it would wait for one block more.
    """

    def __init__(
        self,
        recording: Recording,
        key: str,
        count: int,
        compute: Callable[[Span, Progress], Floats],
        warn: Callable[[str], object],
        lag_s: int = 0,
    ) -> None:
        self.recording = recording
        self._files = BlockFiles(f"{recording.digest[:32]}-{key}")
        self._count = count
        self._compute = compute
        self._warn = warn
        self._lag_s = lag_s
        self._recent: Memo[Span, Floats] = Memo(lambda _: 1, BLOCKS_IN_MEMORY)

    def touched_by(self, span: Span) -> list[Span]:
        return span.lagging_blocks(self.recording.span, self._lag_s)

    def sounds(self, block: Span, progress: Progress) -> Floats:
        return self._recent.get(block, lambda: self._load_or_compute(block, progress))

    def _load_or_compute(self, span: Span, progress: Progress) -> Floats:
        recording, name = self.recording, f"{span.start_s}.f32"
        block = self._files.load(name, (self._count, recording.channels, span.length_s * recording.rate_hz))
        if block is not None:
            return block
        progress.check()
        block = self._compute(span, progress).astype(np.float32, copy=False)
        try:
            self._files.store(name, block, bytes_in_all=4 * self._count * math.prod(recording.samples.shape))
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            self._warn(f"the cache cannot be written ({cause}), so layers are computed anew whenever they are needed")
        return block


class Computed(Derived):
    """One of the sounds of some `Blocks`."""

    def __init__(self, blocks: Blocks, which: int) -> None:
        self._blocks, self._which = blocks, which
        self.shape = len(blocks.recording.samples), blocks.recording.channels

    def prepare(self, span: Span, progress: Progress) -> None:
        # The last comes first: a neighbouring thread is likely to be at work on the others.
        for block in reversed(self._blocks.touched_by(span)):
            self._blocks.sounds(block, progress)

    def read(self, first: int, stop: int) -> Floats:
        rate_hz = self._blocks.recording.rate_hz
        pieces = []
        for block in self._blocks.touched_by(Span.around(first / rate_hz, stop / rate_hz)):
            sound = self._blocks.sounds(block, Progress())[self._which]
            before = block.start_s * rate_hz
            pieces.append(sound[:, max(first - before, 0) : stop - before])
        return np.concatenate(pieces, axis=1).T


class Remainder(Derived):
    """A recording less some of its layers."""

    def __init__(self, recording: Recording, layers: Sequence[Recording]) -> None:
        self._recording, self._layers = recording, layers
        self.shape = len(recording.samples), recording.channels

    def prepare(self, span: Span, progress: Progress) -> None:
        for layer in self._layers:
            prepare(layer, span, progress)

    def read(self, first: int, stop: int) -> Floats:
        left = np.array(self._recording.samples[first:stop])
        for layer in self._layers:
            left -= layer.samples[first:stop]
        return left
