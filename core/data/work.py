"""Everything that the user has done, as one immutable value that is independent of the analysis.

An edit returns a new `Work` that shares what did not change, so an undo history is a list of them.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..units import HIGHEST_PITCH, LOWEST_PITCH, frame_to_seconds
from .change import NoteChange, overlaid
from .level_paint import LevelPaint, changed_cells
from .mask import Mask
from .music.grid import Grid
from .music.harmony import OwnHarmony
from .music.key import Key
from .music.marker import Marker
from .note import Note, NoteId, mask_of
from .track import LAYER_COLOURS, PART_COLOURS, Fader, Part, Track, gains_of

DEFAULT_PART = "selection"


@dataclass(frozen=True)
class Work:
    """Pitches are under `tuning_cents`.

    layer_tracks     how the user has set the tracks of layers; `rest` is the fader of those that are not set
    selection        what is being worked on; it may overlap parts
    drawn, erased    corrections: `erased` removes detected activations, and `drawn` notes go on top
    sent             corrections too: for each layer, the cells of other layers that really belong to it
    changes          each holds its note, which therefore stays in view under any analysis or sensitivity
    levels           what the level brush has painted
    shift_semitones  transposes everything but the drums
    grid, key        the user's own, in place of those that were found; `in_seconds` says that there is no pulse
    own_harmony      the user's chords, and the changes of key that follow `key`
    markers          in order of time
    """

    parts: tuple[Part, ...] = ()
    rest: Fader = field(default_factory=Fader)
    layer_tracks: Mapping[str, Track] = field(default_factory=dict)
    selection: Mask = field(default_factory=Mask)
    drawn: tuple[Note, ...] = ()
    erased: Mask = field(default_factory=Mask)
    sent: Mapping[str, Mask] = field(default_factory=dict)
    changes: tuple[NoteChange, ...] = ()
    levels: tuple[LevelPaint, ...] = ()
    shift_semitones: float = 0.0
    sensitivity: float = 0.5
    tuning_cents: float = 0.0
    grid: Grid | None = None
    in_seconds: bool = False
    key: Key | None = None
    own_harmony: OwnHarmony = field(default_factory=OwnHarmony)
    markers: tuple[Marker, ...] = ()

    def with_grid(self, grid: Grid | None) -> "Work":
        """Set the user's own grid, or with None go back to the one that was found."""
        return replace(self, grid=grid, in_seconds=False)

    def with_marker(self, new: Marker | None, old: Marker | None = None) -> "Work":
        """Add a marker, put it in the place of another, or with None remove that one."""
        markers = {marker for marker in self.markers if marker != old}
        if new is not None:
            markers.add(new)
        return replace(self, markers=tuple(sorted(markers)))

    def with_selection(self, selection: Mask) -> "Work":
        return replace(self, selection=selection)

    def add_part(self, name: str, mask: Mask | None = None, place: float | None = None) -> "Work":
        """Append a part in its layer's colour or the least used. It may share cells, as in a unison."""
        used = [part.colour for part in self.parts]
        colour = LAYER_COLOURS.get(name.casefold()) or min(PART_COLOURS, key=used.count)
        part = Part(name, colour, mask=mask or Mask(), place=place)
        return replace(self, parts=(*self.parts, part))

    def with_part(self, index: int, part: Part) -> "Work":
        return replace(self, parts=(*self.parts[:index], part, *self.parts[index + 1 :]))

    def remove_part(self, index: int) -> "Work":
        return replace(self, parts=(*self.parts[:index], *self.parts[index + 1 :]))

    def add_to_part(self, index: int, mask: Mask) -> "Work":
        part = self.parts[index]
        return self.with_part(index, replace(part, mask=part.mask | mask))

    def take_from_parts(self, mask: Mask) -> "Work":
        return replace(self, parts=tuple(replace(part, mask=part.mask - mask) for part in self.parts))

    def map_selections(self, alter: Callable[[Mask], Mask]) -> "Work":
        """Alter the selection and every part alike."""
        parts = tuple(replace(part, mask=alter(part.mask)) for part in self.parts)
        return replace(self, parts=parts, selection=alter(self.selection))

    def cells(self) -> Mask:
        """Return every cell that the work says something about."""
        notes = mask_of([*self.drawn, *(change.note for change in self.changes)])
        parts = [part.mask for part in self.parts]
        return Mask.union([self.selection, self.erased, notes, *self.sent.values(), *parts])

    def only(self, mask: Mask) -> "Work":
        """Return work that has one part, at full volume, in place of its own."""
        return replace(self, parts=(Part(DEFAULT_PART, mask=mask),), rest=Fader(), layer_tracks={})

    @cached_property
    def _changes_by_id(self) -> dict[NoteId, NoteChange]:
        return {change.note.id: change for change in self.changes}

    def change_of(self, note: Note) -> NoteChange:
        """Return how one of the project's notes sounds."""
        return self._changes_by_id.get(note.id) or NoteChange(note)

    def with_changes(self, changes: Iterable[NoteChange]) -> "Work":
        """Set how notes sound, in place of any earlier change to the same stretch of the same key."""
        return replace(self, changes=overlaid([*self.changes, *changes]))

    @property
    def alters_sound(self) -> bool:
        """Whether the stems add up to something other than the recording."""
        return bool(self.changes or self.levels or any(_shifts(self)))

    @property
    def faders(self) -> list[Fader]:
        """Those of the stems: each part's, and then the rest's. `mixing.as_heard` makes stems of layers' tracks."""
        return [*(part.fader for part in self.parts), self.rest]

    def gains(self) -> list[float]:
        """Return the linear gain of each stem, after solo and mute."""
        return gains_of(self.faders)

    def retuned(self, tuning_cents: float) -> "Work":
        """Keep the work on the same sounds when the keys are named from another tuning."""
        if tuning_cents == self.tuning_cents:
            return self
        semitones = round((self.tuning_cents - tuning_cents) / 100)
        cents = self.tuning_cents - tuning_cents - 100 * semitones

        def moved(note: Note) -> Note:
            if note.is_hit:
                return note
            return replace(note, pitch=min(max(note.pitch + semitones, LOWEST_PITCH), HIGHEST_PITCH))

        changes = [
            replace(each, note=moved(each.note), snap_to_cents=each.snap_to_cents + cents) for each in self.changes
        ]
        return replace(
            self.map_selections(lambda mask: mask.transposed(semitones)),
            drawn=tuple(moved(note) for note in self.drawn),
            erased=self.erased.transposed(semitones),
            sent={layer: mask.transposed(semitones) for layer, mask in self.sent.items()},
            changes=tuple(changes),
            levels=tuple(paint.transposed(semitones) for paint in self.levels),
            tuning_cents=tuning_cents,
            own_harmony=self.own_harmony.transposed(semitones),
            key=self.key and self.key.transposed(semitones),
        )


@dataclass(frozen=True)
class Playback:
    """How the recording was last being played and seen. It is saved with a project, but is no step to undo.

    view  what the roll showed: the start and the length in seconds, the lowest pitch and the semitones
    """

    loop_s: tuple[float, float] | None = None
    looping: bool = False
    speed: float = 1.0
    time_s: float = 0.0
    view: tuple[float, float, float, float] | None = None


def changed_range_s(old: Work, new: Work) -> tuple[float, float] | None:
    """Return the time range in which the stems of two works differ, or None. Names and faders do not count."""
    if _shifts(old) != _shifts(new) or [part.place for part in old.parts] != [part.place for part in new.parts]:
        return 0.0, math.inf
    changes = set() if old.changes is new.changes else set(old.changes) ^ set(new.changes)
    masks = [mask_of(set(old.drawn) ^ set(new.drawn)), mask_of(change.note for change in changes)]
    pairs = [(a.mask, b.mask) for a, b in zip(old.parts, new.parts, strict=True)]
    masks += [a ^ b for a, b in [*pairs, (old.erased, new.erased)] if a != b]
    changed = Mask.union([*masks, *changed_cells(old.levels, new.levels)])
    if not changed:
        return None
    times_s = [frame_to_seconds(frame) for frame in changed.frame_range()]
    for change in changes:  # a moved note also sounds somewhere else
        times_s += [change.onset_s, change.offset_s]
    return min(times_s), max(times_s)


def _shifts(work: Work) -> list[float]:
    return [work.shift_semitones, *(track.shift_semitones for track in (*work.parts, *work.layer_tracks.values()))]
