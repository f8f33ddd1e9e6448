"""A note as a file or a program names it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class ListedNote:
    """A line of a notes file: a rectangle one semitone high, or a click if the offset equals the onset.

    changes     how it should sound, as fields of `NoteChange` by name; only those that the line gives
    bend_cents  its pitch curve around `pitch`, a value per frame; empty means steady
    layer       the layer that it is in, where that is known; a MIDI file's channel 10 gives the drums
    """

    part: str
    onset_s: float
    offset_s: float
    pitch: float
    velocity: int = 80
    changes: Mapping[str, Any] = field(default_factory=dict)
    bend_cents: tuple[int, ...] = ()
    layer: str | None = None

    @property
    def is_click(self) -> bool:
        return self.offset_s == self.onset_s

    def delayed(self, by_s: float) -> "ListedNote":
        return replace(self, onset_s=self.onset_s + by_s, offset_s=self.offset_s + by_s) if by_s else self
