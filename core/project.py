"""A recording, its analysis and the user's work, seen together."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .analysis import Analysis
from .blocks import Span
from .models.base import Corrections
from .notes.note import Note, NoteList, region_of
from .recording import Recording
from .region import Region
from .units import FULL_SCALE_LEVEL, LEVELS_PER_DB, ROWS, Ints, Levels, pitch_to_row
from .work import Work

SHORTEST_REMNANT_FRAMES = 5  # of a partly erased note


@dataclass(frozen=True, eq=False)
class Project:
    """An immutable snapshot, which can therefore be handed to any thread."""

    recording: Recording
    analysis: Analysis
    work: Work = field(default_factory=Work)

    def __post_init__(self) -> None:
        object.__setattr__(self, "work", self.work.retuned(self.analysis.tuning_cents))

    def with_work(self, work: Work) -> "Project":
        project = Project(self.recording, self.analysis, work)
        old, new = self.work, project.work
        same_notes = (old.drawn, old.erased, old.sensitivity) == (new.drawn, new.erased, new.sensitivity)
        if same_notes and "notes" in vars(self):
            vars(project)["notes"] = self.notes
        return project

    @cached_property
    def notes(self) -> NoteList:
        """The notes that the user sees: those detected at the work's sensitivity, as corrected."""
        return self.notes_at(self.work.sensitivity)

    def notes_at(self, sensitivity: float) -> NoteList:
        """Return the corrected notes at a sensitivity from 0 (only the certain) to 1 (every candidate)."""
        candidates, erased = self.analysis.candidates, self.work.erased
        shown = candidates.confidences >= 0.95 - 0.9 * sensitivity if sensitivity < 1 else candidates.confidences >= 0
        touched = candidates.covered_by(erased) > 0
        remnants = [piece for note in candidates.where(shown & touched) for piece in remnants_of(note, erased)]
        return candidates.subset(shown & ~touched).plus([*remnants, *self.work.drawn])

    @cached_property
    def owners(self) -> Ints:
        """For each of `notes`, the index of the part that covers most of it, or -1 if none covers half."""
        cover = [np.full(len(self.notes), 0.499), *(self.notes.covered_by(part.region) for part in self.work.parts)]
        return np.argmax(cover, axis=0) - 1

    def roll(self, start_frame: int, stop_frame: int) -> Levels:
        """Return the corrected activations as (ROWS, frames) levels; the range may reach outside the recording."""
        roll = np.zeros((ROWS, stop_frame - start_frame), np.uint8)
        inside = self.analysis.roll[:, max(start_frame, 0) : max(stop_frame, 0)]
        lead = max(-start_frame, 0)
        roll[:, lead : lead + inside.shape[1]] = inside
        drawn = [note for note in self.work.drawn if note.stop_frame > start_frame and note.start_frame < stop_frame]
        if self.work.erased:
            roll[(self.work.erased - region_of(drawn)).mask(start_frame, stop_frame)] = 0
        for note in drawn:
            cells = roll[pitch_to_row(note.pitch), max(note.start_frame - start_frame, 0) : note.stop_frame - start_frame]
            # A drawn note shows at least faintly, and the 6 dB allow for the rows beside its middle one.
            cells[:] = np.maximum(cells, np.clip(FULL_SCALE_LEVEL + LEVELS_PER_DB * (note.energy_db - 6), 1, 255))
        return roll

    def corrections(self, span: Span) -> Corrections:
        start, stop = span.start_frame, span.stop_frame
        drawn = region_of(note for note in self.work.drawn if note.stop_frame > start and note.start_frame < stop)
        return Corrections(drawn.mask(start, stop), self.work.erased.mask(start, stop))


def remnants_of(note: Note, erased: Region) -> list[Note]:
    """Return what is left of a note when a region is erased."""
    left = Region.from_runs(pitch_to_row(note.pitch), note.start_frame, note.stop_frame) - erased
    _, starts, stops = left.runs()
    pieces = zip(starts.tolist(), stops.tolist(), strict=True)
    return [note.cut(start, stop) for start, stop in pieces if stop - start >= SHORTEST_REMNANT_FRAMES]
