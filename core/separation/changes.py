"""What the changed notes add to a project's sound."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..data.change import NoteChange
from ..data.note import Note, region_of
from ..data.span import Span
from ..project import Project
from ..runtime.progress import Progress
from ..units import Floats
from .layer import LayerSeparator
from .repitch import AFTER_S, BEFORE_S, changed_sound, faded_to_note


class ChangedSound:
    """Threads may share it."""

    def __init__(self, project: Project, *, refit: bool, progress: Progress) -> None:
        self._project, self._refit, self._progress = project, refit, progress
        self._difference = lru_cache(maxsize=32)(self._compute_difference)

    def differences(self, span: Span) -> Iterator[tuple[Note, Floats]]:
        """Yield notes, each with the (channels, samples) to add over the span to the stem that holds it."""
        recording = self._project.recording
        for change in self._project.work.changes:
            note = change.note
            if note.onset_s - BEFORE_S < span.stop_s and note.offset_s + AFTER_S > span.start_s:
                around, difference = self._difference(change)
                both = Span(max(span.start_s, around.start_s), min(span.stop_s, around.stop_s))
                out = np.zeros((recording.channels, span.length_s * recording.rate_hz), np.float32)
                out[:, both.within(span, recording.rate_hz)] = difference[:, both.within(around, recording.rate_hz)]
                yield note, out

    def alone(self, change: NoteChange, span: Span) -> Floats:
        """Return one note's (channels, samples) as it sounds after a change."""
        return changed_sound(self._as_played(change.note, span), self._project.recording.rate_hz, span, change)

    def _as_played(self, note: Note, span: Span) -> Floats:
        view, regions = self._project.layer(note.source_layer), [region_of([note])]
        separator = LayerSeparator(view, regions, refit=self._refit, progress=self._progress, sections=[span.padded()])
        return faded_to_note(separator.parts(span)[0], view.recording.rate_hz, span, note)

    def _compute_difference(self, change: NoteChange) -> tuple[Span, Floats]:
        span = span_of(change.note)
        played = self._as_played(change.note, span)
        changed = changed_sound(played, self._project.recording.rate_hz, span, change)
        return span, changed if change.note.is_copy else changed - played


def span_of(note: Note) -> Span:
    """Return the span that holds a note with its attack and its tail."""
    return Span.around(note.onset_s - BEFORE_S, note.offset_s + AFTER_S)
