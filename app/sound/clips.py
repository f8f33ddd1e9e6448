"""Short sounds that answer a gesture: one note alone, or a reference tone."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.data.change import NoteChange
from ...core.data.note import Note
from ...core.data.span import Span
from ...core.project import Project
from ...core.runtime.progress import Progress
from ...core.separation.changed.times import reach_s
from ...core.separation.changes import ChangedSound
from ...core.units import Floats, pitch_to_hz

FIRST_S = 0.35  # at least so much of a note is sketched, to sound while the whole is worked out
LONGEST_S = 6
MOST_NOTES = 12
LEAD_S = 0.03
TONE_S = 0.7


def note_clips(project: Project, changes: Sequence[NoteChange], progress: Progress) -> Iterator[Floats]:
    """Yield (channels, samples) of some notes as they now sound: first a sketch of the start, if none is changed."""
    start_s = min(change.onset_s for change in changes)
    changes = [change for change in changes if change.onset_s < start_s + LONGEST_S][:MOST_NOTES]

    def from_start(audio: Floats, span: Span) -> Floats:
        return audio[:, round((start_s - LEAD_S - span.start_s) * project.recording.rate_hz) :]

    if all(change.does_nothing for change in changes):
        beginning = Span.around(start_s - LEAD_S, start_s + FIRST_S)
        yield from_start(_sketch(project, [change.note for change in changes], beginning), beginning)
    stop_s = max(reach_s(change.note)[1] + change.offset_s - change.note.offset_s for change in changes)
    whole = Span.around(start_s - LEAD_S, min(stop_s, start_s + LONGEST_S))
    yield from_start(ChangedSound(project, refit=True, progress=progress).alone(changes, whole), whole)


def _sketch(project: Project, notes: list[Note], span: Span) -> Floats:
    from ...core.separation.sketch import sketch_of

    sketches = []
    for layer in {note.layer for note in notes}:
        sketches.append(sketch_of(project.layer(layer), [note for note in notes if note.layer == layer], span))
    return np.sum(sketches, axis=0)


def reference_tone(pitch: float, tuning_cents: float, rate_hz: int) -> Floats:
    """Return (1, samples) of a soft tone, with enough overtones to be heard in the bass on small speakers."""
    times_s = np.arange(int(TONE_S * rate_hz), dtype=np.float32) / rate_hz
    hz = pitch_to_hz(pitch, tuning_cents)
    tone = np.zeros_like(times_s)
    for number in range(1, min(int(rate_hz / 2 / hz), 5) + 1):
        tone += np.sin(np.float32(2 * np.pi * number * hz) * times_s) / number**1.5
    return (0.18 * tone * np.minimum(times_s / 0.01, 1) * (1 - times_s / TONE_S))[None]
