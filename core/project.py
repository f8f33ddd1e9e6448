"""A recording, its analysis and the user's work, seen together."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .analysis.run import Analysis, analyze
from .data.note import Note, NoteList, region_of
from .data.recording import Recording
from .data.region import Region
from .data.setting import Settings
from .data.span import Span
from .data.work import Work
from .models.base import Corrections
from .runtime.progress import Progress
from .units import FULL_SCALE_LEVEL, LEVELS_PER_DB, ROWS, Ints, Levels, pitch_to_row

CONFIDENCE_NEEDED = (0.9, 0.45, 0.0)  # at the lowest, the default and the highest sensitivity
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
        if (old.drawn, old.erased) == (new.drawn, new.erased):
            still_valid = ["every_note", "notes"] if old.sensitivity == new.sensitivity else ["every_note"]
            vars(project).update({name: vars(self)[name] for name in still_valid if name in vars(self)})
        return project

    def analysed_with(self, model: str | None, settings: Settings, progress: Progress | None = None) -> "Project":
        """Return the same work under another model or changed settings. It is analysed only if need be."""
        earlier = self.analysis.model
        model, settings = earlier.changed(model, settings)
        if self.analysis.complete and (model, settings) == (earlier.name, earlier.settings):
            return self
        analysis = analyze(self.recording, model=model, settings=settings, progress=progress)
        return Project(self.recording, analysis, self.work)

    @cached_property
    def every_note(self) -> NoteList:
        """The analysis's candidates, however faint, as corrected."""
        candidates, erased = self.analysis.candidates, self.work.erased
        touched = candidates.covered_by(erased) > 0
        remnants = [piece for note in candidates.where(touched) for piece in remnants_of(note, erased)]
        return candidates.subset(~touched).plus([*remnants, *self.work.drawn])

    @cached_property
    def notes(self) -> NoteList:
        """The notes that the user sees at the work's sensitivity."""
        threshold = np.interp(self.work.sensitivity, (0, 0.5, 1), CONFIDENCE_NEEDED)
        return self.every_note.subset(self.every_note.confidences >= threshold)

    @cached_property
    def owners(self) -> Ints:
        return self.owners_of(self.notes)

    def owners_of(self, notes: NoteList) -> Ints:
        """For each note, return the index of the part that covers most of it, or -1 if none covers half."""
        cover = [np.full(len(notes), 0.499), *(notes.covered_by(part.region) for part in self.work.parts)]
        return np.argmax(cover, axis=0) - 1

    def covers(self, index: int, note: Note) -> bool:
        """Return whether a part holds at least half of a note."""
        return bool(NoteList([note]).covered_by(self.work.parts[index].region)[0] >= 0.5)

    @classmethod
    def unanalysed(cls, recording: Recording, work: Work | None = None) -> "Project":
        work = work or Work()
        return cls(recording, Analysis.empty(recording, work.tuning_cents), work)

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
            cells = roll[
                pitch_to_row(note.pitch), max(note.start_frame - start_frame, 0) : note.stop_frame - start_frame
            ]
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
