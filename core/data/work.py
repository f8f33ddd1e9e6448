"""Everything that the user has done, as one immutable value that is independent of the analysis.

An edit returns a new `Work` that shares what did not change, so an undo history is a list of them.
"""

import math
from dataclasses import dataclass, field, replace

from ..units import HIGHEST_PITCH, LOWEST_PITCH, db_to_gain, frame_to_seconds
from .change import NoteChange
from .note import Note, region_of
from .region import Region

# After Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
PART_COLOURS = ("#e69f00", "#56b4e9", "#00b887", "#cc79a7", "#f0e442", "#e8702a", "#4f8cf0", "#b9a6f5")
DEFAULT_PART = "selection"


@dataclass(frozen=True)
class Fader:
    gain_db: float = 0.0
    muted: bool = False
    solo: bool = False


@dataclass(frozen=True)
class Part:
    name: str
    colour: str = PART_COLOURS[0]
    region: Region = field(default_factory=Region)
    fader: Fader = Fader()


@dataclass(frozen=True)
class Work:
    """`erased` removes detected activations; `drawn` notes go on top. Pitches are under `tuning_cents`."""

    parts: tuple[Part, ...] = ()
    rest: Fader = Fader()
    drawn: tuple[Note, ...] = ()
    erased: Region = field(default_factory=Region)
    changes: tuple[NoteChange, ...] = ()
    sensitivity: float = 0.5
    tuning_cents: float = 0.0

    def add_part(self, name: str, region: Region | None = None) -> "Work":
        """Append a part in the least used colour."""
        used = [part.colour for part in self.parts]
        return replace(self, parts=(*self.parts, Part(name, min(PART_COLOURS, key=used.count), region or Region())))

    def with_part(self, index: int, part: Part) -> "Work":
        return replace(self, parts=(*self.parts[:index], part, *self.parts[index + 1 :]))

    def remove_part(self, index: int) -> "Work":
        return replace(self, parts=(*self.parts[:index], *self.parts[index + 1 :]))

    def select(self, index: int, region: Region, *, share: bool = False) -> "Work":
        """Add cells to a part. Other parts lose them, unless they are to be shared as in a unison."""
        work = self if share else self.unselect(region)
        return work.with_part(index, replace(self.parts[index], region=self.parts[index].region | region))

    def unselect(self, region: Region, index: int | None = None) -> "Work":
        """Take cells from one part, or from all."""
        parts = (
            replace(part, region=part.region - region) if index in (None, number) else part
            for number, part in enumerate(self.parts)
        )
        return replace(self, parts=tuple(parts))

    def change_of(self, note: Note) -> NoteChange:
        """Return the change that applies to a note, also if it was made under another analysis."""
        middle_s = (note.onset_s + note.offset_s) / 2
        for change in self.changes:
            if change.note.pitch == note.pitch and change.note.onset_s <= middle_s <= change.note.offset_s:
                return change
        return NoteChange(note)

    def with_change(self, change: NoteChange) -> "Work":
        """Set how a note sounds, in place of any earlier change to it."""
        earlier = self.change_of(change.note)
        kept = tuple(other for other in self.changes if other is not earlier)
        return replace(self, changes=kept if change == NoteChange(change.note) else (*kept, change))

    def gains(self) -> list[float]:
        """Return the linear gain of each part and then of the rest, after solo and mute."""
        faders = [*(part.fader for part in self.parts), self.rest]
        soloing = any(fader.solo for fader in faders)
        return [db_to_gain(f.gain_db) if (f.solo if soloing else not f.muted) else 0.0 for f in faders]

    def retuned(self, tuning_cents: float) -> "Work":
        """Keep the work on the same sounds when the keys are named from another tuning."""
        if tuning_cents == self.tuning_cents:
            return self
        semitones = round((self.tuning_cents - tuning_cents) / 100)

        def moved(note: Note) -> Note:
            return replace(note, pitch=min(max(note.pitch + semitones, LOWEST_PITCH), HIGHEST_PITCH))

        return replace(
            self,
            parts=tuple(replace(part, region=part.region.transposed(semitones)) for part in self.parts),
            drawn=tuple(moved(note) for note in self.drawn),
            erased=self.erased.transposed(semitones),
            changes=tuple(replace(change, note=moved(change.note)) for change in self.changes),
            tuning_cents=tuning_cents,
        )


def changed_range_s(old: Work, new: Work) -> tuple[float, float] | None:
    """Return the time range in which the stems of two works differ, or None. Names and faders do not count."""
    if len(old.parts) != len(new.parts):
        return 0.0, math.inf
    pairs = [(a.region, b.region) for a, b in zip(old.parts, new.parts, strict=True)] + [(old.erased, new.erased)]
    notes = set(old.drawn) ^ set(new.drawn) | {change.note for change in set(old.changes) ^ set(new.changes)}
    changed = Region.union([region_of(notes), *(a ^ b for a, b in pairs if a != b)])
    start, stop = changed.frame_range()
    return (frame_to_seconds(start), frame_to_seconds(stop)) if changed else None
