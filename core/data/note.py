"""Notes as values, and lists of them that can be searched quickly."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..units import FRAMES_PER_S, KEYS, LOWEST_PITCH, ROWS_PER_KEY, Floats, Ints, frame_to_seconds, seconds_to_frame
from .layer_names import UNSPLIT
from .region import Region

VELOCITY_RANGE_DB = 60


@dataclass(frozen=True, order=True)
class Note:
    """One note. `bend_cents` is its pitch curve around `pitch`, a value per frame; empty means steady.

    `energy_db` is relative to the recording's peak. `confidence`, from 0 to 1, is what sensitivity is held against.
    A drum hit is a note whose pitch is its General MIDI key.
    """

    onset_s: float
    offset_s: float
    pitch: int
    energy_db: float = -20.0
    confidence: float = 1.0
    bend_cents: tuple[int, ...] = ()
    layer: str = UNSPLIT

    @property
    def start_frame(self) -> int:
        return seconds_to_frame(self.onset_s)

    @property
    def stop_frame(self) -> int:
        return max(seconds_to_frame(self.offset_s), self.start_frame + 1)

    @property
    def velocity(self) -> int:
        """The energy as a MIDI velocity."""
        return min(max(round(127 * (1 + self.energy_db / VELOCITY_RANGE_DB)), 1), 127)

    def curve(self) -> Floats:
        """Return the pitch at each of the note's frames."""
        curve = np.full(self.stop_frame - self.start_frame, float(self.pitch))
        bend = self.bend_cents[: len(curve)]
        curve[: len(bend)] += np.array(bend) / 100
        return curve

    def cut(self, start_frame: int, stop_frame: int) -> "Note":
        """Return the piece between two of the note's frames."""
        bend = self.bend_cents[start_frame - self.start_frame : stop_frame - self.start_frame]
        onset_s, offset_s = frame_to_seconds(start_frame), frame_to_seconds(stop_frame)
        return replace(self, onset_s=onset_s, offset_s=offset_s, bend_cents=bend)


class NoteList:
    """Notes in order of onset, with their frames and pitches also as arrays."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        ordered = sorted(notes, key=lambda note: (note.start_frame, note.pitch))
        rows = ((note.start_frame, note.stop_frame, note.pitch) for note in ordered)
        self._notes = np.fromiter((note for note in ordered), object, len(ordered))
        self.start_frames, self.stop_frames, self.pitches = np.fromiter(rows, (np.int64, 3), len(ordered)).T.copy()
        self.confidences: Floats = np.array([note.confidence for note in ordered], float)

    @property
    def keys(self) -> Ints:
        """Each note's key, counted from the lowest."""
        return self.pitches - LOWEST_PITCH

    def __len__(self) -> int:
        return len(self._notes)

    def __iter__(self) -> Iterator[Note]:
        return iter(self._notes)

    def __getitem__(self, index: int) -> Note:
        return self._notes[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NoteList) and list(self) == list(other)

    def subset(self, chosen: np.ndarray) -> "NoteList":
        """Return the list of the notes at some indices, or at which a boolean array is true."""
        out = NoteList()
        vars(out).update({name: column[chosen] for name, column in vars(self).items()})
        return out

    def plus(self, notes: Iterable[Note]) -> "NoteList":
        """Return a longer list, without reading the present notes again."""
        both = NoteList(notes)
        if not len(both):
            return self
        vars(both).update({name: np.r_[column, vars(both)[name]] for name, column in vars(self).items()})
        return both.subset((both.start_frames * KEYS + both.keys).argsort(kind="stable"))

    def where(self, chosen: np.ndarray) -> list[Note]:
        """Return the notes at which a boolean array is true."""
        return self._notes[chosen].tolist()

    def between(self, start_s: float, stop_s: float) -> list[Note]:
        """Return the notes that sound at some time in the range."""
        return self.where((self.stop_frames > start_s * FRAMES_PER_S) & (self.start_frames <= stop_s * FRAMES_PER_S))

    def covered_by(self, region: Region) -> Floats:
        """Return the fraction of each note's length over which the region holds its key's middle row."""
        rows = self.keys * ROWS_PER_KEY + 1
        return region.count(rows, self.start_frames, self.stop_frames) / (self.stop_frames - self.start_frames)


def region_of(notes: Iterable[Note]) -> Region:
    """Return the cells that the notes occupy: each one's own key, and a semitone around its pitch curve."""
    notes = list(notes)
    if not notes:
        return Region()
    starts, stops, pitches = np.array([(note.start_frame, note.stop_frame, note.pitch) for note in notes]).T
    rows = (pitches - LOWEST_PITCH) * ROWS_PER_KEY + 1
    runs = [(rows, starts, stops)]
    for note, row in zip(notes, rows, strict=True):
        # Bends of under a third of a semitone stay inside the key.
        if note.bend_cents and max(max(note.bend_cents), -min(note.bend_cents)) > 100 / ROWS_PER_KEY:
            steps = np.trunc((note.curve() - note.pitch) * ROWS_PER_KEY).astype(np.int64)
            changes = np.flatnonzero(np.diff(steps, prepend=steps[0] - 1, append=steps[-1] - 1))
            runs.append((row + steps[changes[:-1]], note.start_frame + changes[:-1], note.start_frame + changes[1:]))
    rows, starts, stops = (np.concatenate(column) for column in zip(*runs, strict=True))
    return Region.from_runs(rows + np.array([[-1], [0], [1]]), starts, stops)
