"""Sound that knows where in the recording it lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...transforms.reading import array_reader
from ...units import Floats


@dataclass(frozen=True)
class Excerpt:
    """(channels, samples) from the recording's sample `start` on, with silence around it. Nothing writes to it."""

    audio: Floats
    start: int
    rate_hz: int

    @property
    def stop(self) -> int:
        return self.start + self.audio.shape[1]

    @property
    def times_s(self) -> Floats:
        return np.arange(self.start, self.stop) / self.rate_hz

    def samples(self, start: int, stop: int) -> Floats:
        return array_reader(self.audio, self.start)(start, stop - start)

    def add_to(self, audio: Floats, start: int) -> None:
        """Add it to (channels, samples) that begin at another sample, as far as the two overlap."""
        first = max(self.start, start)
        stop = max(min(self.stop, start + audio.shape[1]), first)
        audio[:, first - start : stop - start] += self.audio[:, first - self.start : stop - self.start]

    def between(self, start_s: float, stop_s: float) -> "Excerpt":
        """Cut or extend it to a time range, of at least a sample."""
        start = round(start_s * self.rate_hz)
        return Excerpt(self.samples(start, max(round(stop_s * self.rate_hz), start + 1)), start, self.rate_hz)

    def scaled(self, gains: Floats | float) -> "Excerpt":
        return Excerpt(self.audio * np.asarray(gains, np.float32), self.start, self.rate_hz)

    def faded(self, rise_s: tuple[float, float] | None, fall_s: tuple[float, float] | None) -> "Excerpt":
        """Fade it in over one time range and out over another, and drop what that silences."""
        start = max(self.start, int(rise_s[0] * self.rate_hz)) if rise_s else self.start
        stop = min(self.stop, int(fall_s[1] * self.rate_hz) + 1) if fall_s else self.stop
        out = Excerpt(self.samples(start, max(stop, start)), start, self.rate_hz)
        if rise_s:
            count = min(max(int(rise_s[1] * self.rate_hz) + 1 - start, 0), out.audio.shape[1])
            out.audio[:, :count] *= ramp((start + np.arange(count)) / self.rate_hz, *rise_s)
        if fall_s:
            first = max(int(fall_s[0] * self.rate_hz), start)
            out.audio[:, first - start :] *= 1 - ramp(np.arange(first, out.stop) / self.rate_hz, *fall_s)
        return out


def mixed(excerpts: Sequence[Excerpt]) -> Excerpt:
    """Return the sum of one or more."""
    start = min(excerpt.start for excerpt in excerpts)
    stop = max(excerpt.stop for excerpt in excerpts)
    audio = np.zeros((len(excerpts[0].audio), stop - start), np.float32)
    for excerpt in excerpts:
        excerpt.add_to(audio, start)
    return Excerpt(audio, start, excerpts[0].rate_hz)


def ramp(times_s: Floats, start_s: float, stop_s: float) -> Floats:
    """Rise smoothly from 0 to 1 over a time range. A fade-in and a fade-out by it add up to 1."""
    x = ((times_s - start_s) / (stop_s - start_s)).clip(0, 1)
    return x * x * (3 - 2 * x)


def around(time_s: float, length_s: float) -> tuple[float, float]:
    return time_s - length_s / 2, time_s + length_s / 2
