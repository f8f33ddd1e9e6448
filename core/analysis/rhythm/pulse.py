"""Finding the pulse: the clearest row of even moments. The beat may be every second or third of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, special

from ...data.music.grid import BPM_RANGE
from ...data.note import NoteList
from ...runtime.progress import Progress
from ...units import Floats, Ints
from .evening import evened
from .features import STEPS_PER_S
from .hearing import Hearing
from .path import pulse_steps
from .stress import stressed_tones

ONSET_WEIGHT = 0.6  # plain onsets steady the network on sounds unlike those that it learnt from
NOTE_WEIGHT, LOW_NOTE_WEIGHT = 0.3, 0.2
LOW_FADES = (45, 64)  # a note is low up to the first pitch, and not at all from the second
NEUTRAL_SHARE = 1.5  # a beat at a step with so many times the mean chance neither helps nor harms a path
FLOOR_CHANCE = 0.02
LEAST_PULSE = 0.33  # the mean chance on the beats of music that has a pulse
PULSE_BEATS = 32  # over so many beats in a row
LEAST_FAINT_PULSE = 0.2
BUSY_NOTES = 2.5  # for each beat
STEADY_WITHIN = 0.015  # the standard deviation of a steady tempo, as a fraction
FEWEST_BEATS = 8
TAP_TOLERANCE, TAP_GAIN, TAP_WIDTH_S = 1.15, 4.0, 0.07


class Pulse(NamedTuple):
    times_s: Floats
    chances: Floats  # the network's, of a beat at each


def find_pulse(hearing: Hearing, notes: NoteList, progress: Progress, taps_s: Sequence[float] = ()) -> Pulse | None:
    odds = hearing.beat_odds + ONSET_WEIGHT * hearing.onsets + _starting(hearing, notes)
    chances = special.expit(odds)
    gains = np.log((chances + FLOOR_CHANCE) / (NEUTRAL_SHARE * chances.mean() + 1e-6))
    if taps_s:
        bpm = float(np.clip(60 / np.median(np.diff(taps_s)), *BPM_RANGE))
        for tap_s in taps_s:
            gains += TAP_GAIN * np.exp(-0.5 * ((np.arange(len(gains)) / STEPS_PER_S - tap_s) / TAP_WIDTH_S) ** 2)
        steps = pulse_steps(gains, hearing.onsets, progress, (bpm / TAP_TOLERANCE, bpm * TAP_TOLERANCE))
    else:
        steps = pulse_steps(gains, hearing.onsets, progress)
    chances = special.expit(hearing.beat_odds[steps])
    if len(steps) < FEWEST_BEATS or not (taps_s or _has_pulse(steps, chances, notes)):
        return None
    return Pulse(evened(peaks_near(odds, steps) / STEPS_PER_S, chances), chances)


def _starting(hearing: Hearing, notes: NoteList) -> Floats:
    """Return what the notes add to the log odds of a beat. Long and low notes start on beats more often than others."""
    tones = stressed_tones(notes)
    weights = tones.weights * ~tones.are_sung * np.minimum(tones.stops_s - tones.starts_s, 1)
    odds = np.zeros(len(hearing.onsets))
    for weight, shares in ((NOTE_WEIGHT, 1), (LOW_NOTE_WEIGHT, np.interp(tones.pitches, LOW_FADES, (1, 0)))):
        starting = np.bincount(hearing.steps_at(tones.starts_s), weights * shares, len(odds)).astype(float)
        starting = np.sqrt(3 * ndimage.gaussian_filter1d(starting, 1.2))
        odds = odds + weight * (starting - starting.mean()) / (starting.std() + 0.1)
    return odds


def _has_pulse(steps: Ints, chances: Floats, notes: NoteList) -> bool:
    """Whether the beats are clear for some stretch; a song may well have a free introduction.

    Faint beats will do if they are steady, if a drummer plays throughout, or if each has many notes.
    """
    run = min(PULSE_BEATS, len(steps))
    clarities = sliding_window_view(chances, run).mean(axis=1)
    bar_lengths = sliding_window_view(np.log(steps[4:] - steps[:-4]), run - 4)
    is_steady = bar_lengths.std(axis=1) < STEADY_WITHIN
    has_drummer = np.count_nonzero(notes.are_hits) >= len(steps) / 2
    is_busy = len(notes) >= BUSY_NOTES * len(steps)
    return bool(np.any(clarities >= np.where(is_steady | has_drummer | is_busy, LEAST_FAINT_PULSE, LEAST_PULSE)))


def peaks_near(curve: Floats, steps: Ints) -> Floats:
    """Move each step uphill by one, and then by up to one more, to the top of a parabola."""
    near = np.clip(steps[:, None] + (0, -1, 1), 0, len(curve) - 1)
    steps = near[np.arange(len(steps)), curve[near].argmax(axis=1)]
    before, at, after = (curve[np.clip(steps + side, 0, len(curve) - 1)] for side in (-1, 0, 1))
    curvature = np.maximum(2 * at - before - after, 0.05)
    return steps.astype(float) + np.clip(0.5 * (after - before) / curvature, -1, 1)
