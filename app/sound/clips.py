"""Short sounds that answer a gesture: one note alone, or a reference tone."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.data.change import NoteChange
from ...core.data.span import Span
from ...core.project import Project
from ...core.runtime.progress import Progress
from ...core.separation.changes import AFTER_S, BEFORE_S, ChangedSound
from ...core.units import Floats, pitch_to_hz

FIRST_S = 0.35  # so much of a note is separated by itself, to sound while the whole is worked out
LONGEST_S = 6
MOST_NOTES = 12
LEAD_S = 0.03
TONE_S = 0.7


def note_clips(project: Project, changes: Sequence[NoteChange], progress: Progress) -> Iterator[Floats]:
    """Yield (channels, samples) of some notes as they now sound: first their beginning, if they are long."""
    rate_hz, sound = project.recording.rate_hz, ChangedSound(project, refit=False, progress=progress)
    start_s = min(change.onset_s for change in changes)
    changes = [change for change in changes if change.onset_s < start_s + LONGEST_S][:MOST_NOTES]
    stop_s = min(max(change.offset_s for change in changes), start_s + LONGEST_S)
    whole = Span.around(start_s - BEFORE_S, stop_s + AFTER_S)
    beginning = Span.around(start_s - LEAD_S, start_s + FIRST_S)
    in_steps = beginning.length_s < whole.length_s and all(change.does_nothing for change in changes)
    for span in (beginning, whole) if in_steps else (whole,):
        audio = np.sum([sound.alone(change, span) for change in changes], axis=0)
        yield audio[:, round((start_s - LEAD_S - span.start_s) * rate_hz) :]


def reference_tone(pitch: float, tuning_cents: float, rate_hz: int) -> Floats:
    """Return (1, samples) of a soft tone, with enough overtones to be heard in the bass on small speakers."""
    times_s = np.arange(int(TONE_S * rate_hz), dtype=np.float32) / rate_hz
    hz = pitch_to_hz(pitch, tuning_cents)
    tone = np.zeros_like(times_s)
    for number in range(1, min(int(rate_hz / 2 / hz), 5) + 1):
        tone += np.sin(np.float32(2 * np.pi * number * hz) * times_s) / number**1.5
    return (0.18 * tone * np.minimum(times_s / 0.01, 1) * (1 - times_s / TONE_S))[None]
