"""Time ranges of whole seconds, the unit in which all work on a recording is cut up."""

from dataclasses import dataclass
from itertools import pairwise

from ..units import FRAMES_PER_S

MARGIN_S = 1  # the longest constant-Q window has decayed by 50 dB at this distance
BLOCK_S = 10


@dataclass(frozen=True, order=True)
class Span:
    """The time range [start_s, stop_s). Whole seconds fall on a sample and on a frame at every sample rate."""

    start_s: int
    stop_s: int

    @property
    def length_s(self) -> int:
        return self.stop_s - self.start_s

    @property
    def start_frame(self) -> int:
        return self.start_s * FRAMES_PER_S

    @property
    def stop_frame(self) -> int:
        return self.stop_s * FRAMES_PER_S

    @property
    def frame_count(self) -> int:
        return self.length_s * FRAMES_PER_S

    @classmethod
    def around(cls, start_s: float, stop_s: float) -> "Span":
        """Return the shortest span, of a second or more, that holds the range."""
        first = int(start_s // 1)
        return cls(first, max(first + 1, -int(-stop_s // 1)))

    def padded(self, margin_s: int = MARGIN_S) -> "Span":
        return Span(self.start_s - margin_s, self.stop_s + margin_s)

    def within(self, outer: "Span", per_s: int) -> slice:
        """Locate this span in an array that covers `outer` with `per_s` entries a second."""
        return slice((self.start_s - outer.start_s) * per_s, (self.stop_s - outer.start_s) * per_s)

    def blocks(self, block_s: int = BLOCK_S) -> list["Span"]:
        return [Span(start, min(start + block_s, self.stop_s)) for start in range(self.start_s, self.stop_s, block_s)]

    def lagging_blocks(self, whole: "Span", lag_s: int) -> list["Span"]:
        """Return those blocks of a whole recording that this span touches, if all their borders come `lag_s` late."""
        start_s, stop_s = max(self.start_s, 0), min(self.stop_s, whole.stop_s)
        if start_s >= stop_s:
            return []
        first, last = (max((time_s - lag_s) // BLOCK_S, 0) for time_s in (start_s, stop_s - 1))
        borders_s = [number * BLOCK_S + lag_s if number else 0 for number in range(first, last + 2)]
        return [Span(start, min(stop, whole.stop_s)) for start, stop in pairwise(borders_s)]
