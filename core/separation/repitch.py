"""Changing the pitch or level of a note that has been separated."""

import numpy as np

from ..data.change import NoteChange
from ..data.note import Note
from ..data.span import Span
from ..units import Floats, pitch_to_hz

BEFORE_S, AFTER_S = 0.12, 0.28  # a change reaches this far beyond its note, for the attack and the tail
FADE_IN_S, FADE_OUT_S = 0.05, 0.12
WINDOW_PERIODS = 8  # resolves the note's own partials, and smears its attack no more than that needs


def faded_to_note(audio: Floats, rate_hz: int, span: Span, note: Note) -> Floats:
    """Fade (channels, samples), which cover the span, to silence around the note."""
    times_s = span.start_s + np.arange(audio.shape[1]) / rate_hz
    ramp = np.minimum((times_s - note.onset_s + BEFORE_S) / FADE_IN_S, (note.offset_s + AFTER_S - times_s) / FADE_OUT_S)
    return audio * np.sin(np.float32(np.pi / 2) * ramp.clip(0, 1).astype(np.float32)) ** 2


def changed_sound(alone: Floats, rate_hz: int, span: Span, change: NoteChange) -> Floats:
    """Return a separated note as it sounds after the change, at the same length."""
    from ..transforms.vocoder import warped_by_vocoder

    if change.shift_semitones and change.gain:
        window_s = min(max(WINDOW_PERIODS / pitch_to_hz(float(change.note.pitch)), 0.04), 0.16)
        samples = np.arange(alone.shape[1], dtype=float)
        ratios = np.full(len(samples), 2 ** (change.shift_semitones / 12))
        alone = faded_to_note(warped_by_vocoder(alone, rate_hz, samples, ratios, window_s), rate_hz, span, change.note)
    return alone * np.float32(change.gain)
