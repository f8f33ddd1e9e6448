"""Short sounds that answer a gesture: one note alone, or a reference tone."""

from collections.abc import Iterator

import numpy as np

from ...core.data.change import NoteChange
from ...core.data.span import Span
from ...core.project import Project
from ...core.runtime.progress import Progress
from ...core.separation.repitch import changed_sound
from ...core.separation.separator import note_alone, span_of
from ...core.units import FRAMES_PER_S, Floats, pitch_to_hz

FIRST_S = 0.35  # so much of a note is separated by itself, to sound while the whole is worked out
LONGEST_S = 6
LEAD_S = 0.03
TONE_S = 0.7


def note_clips(project: Project, change: NoteChange, progress: Progress) -> Iterator[Floats]:
    """Yield (channels, samples) of one note as it now sounds: its beginning first, if it is long, and then all."""
    note, rate_hz = change.note, project.recording.rate_hz
    note = note.cut(note.start_frame, min(note.stop_frame, note.start_frame + LONGEST_S * FRAMES_PER_S))
    whole = span_of(note)
    start = Span.around(note.onset_s - LEAD_S, note.onset_s + FIRST_S)
    in_steps = start.length_s < whole.length_s and not change.shift_semitones
    for span in (start, whole) if in_steps else (whole,):
        alone = note_alone(project, note, span, refit=False, progress=progress)
        first = round((note.onset_s - LEAD_S - span.start_s) * rate_hz)
        yield changed_sound(alone, rate_hz, span, change)[:, first:]


def reference_tone(pitch: float, tuning_cents: float, rate_hz: int) -> Floats:
    """Return (1, samples) of a soft tone, with enough overtones to be heard in the bass on small speakers."""
    times_s = np.arange(int(TONE_S * rate_hz), dtype=np.float32) / rate_hz
    hz = pitch_to_hz(pitch, tuning_cents)
    tone = np.zeros_like(times_s)
    for number in range(1, min(int(rate_hz / 2 / hz), 5) + 1):
        tone += np.sin(np.float32(2 * np.pi * number * hz) * times_s) / number**1.5
    return (0.18 * tone * np.minimum(times_s / 0.01, 1) * (1 - times_s / TONE_S))[None]
