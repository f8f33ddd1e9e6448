"""What the changed notes add to a project's sound: each one's new sound, less its old one.

The changes of a layer are put in runs (`changed/lines.py`) and separated together (`note_sounds.py`). A run falls
into phrases (`joins.py`), and each phrase is changed as one sound (`phrase.py`). None of that depends on the span
that is asked for, and only the runs that reach into it are worked out.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..data.change import NoteChange
from ..data.note import Note, NoteList
from ..data.span import Span
from ..project import Project
from ..runtime.memo import Memo
from ..runtime.progress import Progress
from ..units import Floats, seconds_to_frame
from .changed.excerpt import Excerpt
from .changed.lines import LONGEST_NOTE_S, Run, runs_of
from .changed.note_sounds import AFTER_S, BEFORE_S, NoteSounds, block_memo, reach_s

__all__ = ["AFTER_S", "BEFORE_S", "ChangedSound", "span_of"]

KEPT_BLOCK_BYTES = 96 * 2**20
KEPT_RUN_BYTES = 48 * 2**20
KEPT_LAYERS = 12  # each holds its refit, and every paste is a layer
JOIN_S = 0.1  # a smoothed join reaches no further than this beyond a note's own reach

Differences = list[tuple[Note, Excerpt]]


class ChangedSound:
    """Threads may share it."""

    def __init__(self, project: Project, *, refit: bool, progress: Progress) -> None:
        self._project = project
        self._refit = refit
        self._progress = progress
        self._blocks = block_memo(KEPT_BLOCK_BYTES)
        self._plan: Memo[None, _Plan] = Memo(lambda _: 0, 0)
        self._sounds: Memo[str, NoteSounds] = Memo(lambda _: 1, KEPT_LAYERS)
        self._differences: Memo[Run, Differences] = Memo(_bytes_of, KEPT_RUN_BYTES)

    def differences(self, span: Span) -> Iterator[tuple[Note, Floats]]:
        """Yield notes, each with the (channels, samples) to add over the span to the stem that holds it.

        An unchanged note is among them where a changed one glides into it.
        """
        rate_hz = self._project.recording.rate_hz
        start, stop = span.start_s * rate_hz, span.stop_s * rate_hz
        plan = self._plan.get(None, partial(_Plan, self._project))
        for run in plan.runs_in(span):
            self._progress.check()
            by_note = defaultdict(list)
            for note, excerpt in self._differences.get(run, partial(self._work_out, run, plan)):
                if excerpt.start < stop and excerpt.stop > start:
                    by_note[note].append(excerpt)
            for note, excerpts in by_note.items():
                audio = np.zeros((self._project.recording.channels, stop - start), np.float32)
                for excerpt in excerpts:
                    excerpt.add_to(audio, start)
                yield note, audio

    def alone(self, change: NoteChange, span: Span) -> Floats:
        """Return a span's (channels, samples) of one note by itself, after a change that need not be the project's."""
        from .changed.joins import Member
        from .changed.phrase import changed_sounds

        recording = self._project.recording
        view = self._project.layer(change.note.source_layer)
        change = _up_to(change, span.stop_s + AFTER_S)
        note = change.note
        # A note at most louder or softer needs nothing outside the span, so its beginning can be heard sooner.
        as_played = change == NoteChange(note, gain_db=change.gain_db, snap_to_cents=change.snap_to_cents)
        needed = span if as_played else span_of(note)
        sounds = NoteSounds(view, [note], self._blocks, refit=self._refit, progress=self._progress, only=needed)
        audio = np.zeros((recording.channels, span.length_s * recording.rate_hz), np.float32)
        for _, excerpt in changed_sounds([Member(change, sounds.of(note))], view):
            excerpt.add_to(audio, span.start_s * recording.rate_hz)
        return audio

    def _work_out(self, run: Run, plan: "_Plan") -> Differences:
        from .changed.joins import phrases_of
        from .changed.phrase import differences_of

        note = run.changes[0].note
        view = self._project.layer(note.source_layer)
        notes = plan.notes[note.layer]
        make_sounds = partial(NoteSounds, view, notes, self._blocks, refit=self._refit, progress=self._progress)
        sounds = self._sounds.get(note.layer, make_sounds)
        differences: Differences = []
        for phrase in phrases_of(run, sounds, view.tuning_cents):
            self._progress.check()
            differences += differences_of(phrase, view)
        return differences


class _Plan:
    """All runs, and for each layer the notes that they need separated."""

    def __init__(self, project: Project) -> None:
        by_layer = defaultdict(list)
        for change in project.work.changes:
            if change.note.source_layer in project.views:
                by_layer[change.note.layer].append(change)
        self._runs: list[Run] = []
        self.notes: dict[str, list[Note]] = {}
        for layer, changes in by_layer.items():
            runs = runs_of(changes, _unchanged_notes(project, changes))
            self._runs += runs
            self.notes[layer] = [member.note for run in runs for member in run.members]
        self._reaches_s = np.array([_reaches_s(run) for run in self._runs]).reshape(-1, 2, 2)

    def runs_in(self, span: Span) -> list[Run]:
        """Return the runs that take sound from a span or put sound there."""
        touching = (self._reaches_s[..., 0] < span.stop_s) & (self._reaches_s[..., 1] > span.start_s)
        return [self._runs[index] for index in np.flatnonzero(touching.any(axis=1))]


def span_of(note: Note) -> Span:
    """Return the span that holds a note with its attack and its tail."""
    return Span.around(*reach_s(note))


def _up_to(change: NoteChange, time_s: float) -> NoteChange:
    """Leave out the end of a long note, which sounds well after a time."""
    note = change.note
    length_frames = seconds_to_frame(max((time_s - change.onset_s) / change.stretch, LONGEST_NOTE_S))
    if note.start_frame + length_frames >= note.stop_frame:
        return change
    return change.for_piece(note.cut(note.start_frame, note.start_frame + length_frames))


def _unchanged_notes(project: Project, changes: list[NoteChange]) -> NoteList:
    """Return the other notes in the layer of some changes. A layer of copies has none."""
    if changes[0].note.is_copy:
        return NoteList()
    notes = project.layer(changes[0].note.layer).notes
    changed = {change.note.id for change in changes}
    return notes.subset(np.array([note.id not in changed for note in notes], bool))


def _reaches_s(run: Run) -> list[tuple[float, float]]:
    """Return the time ranges of a run's old sound and of its new sound."""
    old_s = []
    new_s = []
    for change in run.changes:
        start_s, stop_s = reach_s(change.note)
        tail_s = (stop_s - change.note.offset_s) * max(change.stretch, 1)
        old_s += [start_s, stop_s]
        new_s += [start_s + change.move_s - JOIN_S * change.stretch, change.offset_s + tail_s]
    return [(min(times_s) - JOIN_S, max(times_s) + JOIN_S) for times_s in (old_s, new_s)]


def _bytes_of(differences: Differences) -> int:
    return sum(excerpt.audio.nbytes for _, excerpt in differences)
