"""A bare metronome. The network has heard only music, and makes little of it."""

import numpy as np
from scipy import special

from ...data.layer_names import KICK, SNARE
from ...data.note import NoteList
from ...transforms.peaks import peaks_apart
from ...units import FRAMES_PER_S, Floats, Ints
from .features import BANDS, STEPS_PER_S
from .hearing import Hearing

BPM_RANGE = (30, 260)
FEWEST_CLICKS = 8
CLICK_SHARE = 0.3  # of a usual click's strength: any onset above this is a click too
EVEN_WITHIN = 0.08
MOST_SOUNDING = 0.45  # of the time, for notes
DRUMMED_SHARE = 0.3  # if so many clicks are kicks and as many are snares, it is a drummer
LEAST_DECAY = 2.0  # before the next click, as a logarithm of the level
CLICK_STEPS = np.arange(-3, 5)
LEAST_ACCENT = 0.5  # as a distance between the logarithms of the bands' levels


def find_clicks(hearing: Hearing, notes: NoteList) -> Ints | None:
    """Return the steps of the clicks, if the recording is nothing but short sounds at an even pace."""
    onsets = hearing.onsets
    steps = peaks_apart(onsets, len(CLICK_STEPS))
    steps = steps[onsets[steps] >= CLICK_SHARE * np.quantile(onsets, 0.99)]
    if len(steps) <= FEWEST_CLICKS:
        return None
    lengths = np.diff(steps)
    usual = np.median(lengths)
    is_even = np.abs(lengths - usual) <= max(EVEN_WITHIN * usual, 1)
    if not is_even[1:-1].all() or not BPM_RANGE[0] <= 60 * STEPS_PER_S / usual <= BPM_RANGE[1]:
        return None
    sounding_s = (notes.stop_frames - notes.start_frames)[~notes.are_hits].sum() / FRAMES_PER_S
    drummed = min(np.count_nonzero(notes.are_hits & (notes.pitches == piece)) for piece in (KICK, SNARE))
    levels = hearing.features[BANDS : 2 * BANDS].max(axis=0)
    dies_away = np.median(levels[steps[:-1]] - levels[steps[:-1] + lengths * 2 // 3]) > LEAST_DECAY
    if not dies_away or sounding_s > MOST_SOUNDING * len(onsets) / STEPS_PER_S or drummed > DRUMMED_SHARE * len(steps):
        return None
    return steps[int(not is_even[0]) : len(steps) - int(not is_even[-1])]  # a file's edges may sound like clicks


def click_accents(hearing: Hearing, steps: Ints) -> Floats:
    """Return 1 for each click that has the rarer of two sounds, or of two equally common ones the louder; else 0."""
    around = np.clip(steps[:, None] + CLICK_STEPS, 0, len(hearing.onsets) - 1)
    levels = special.logsumexp(2 * hearing.features[BANDS : 2 * BANDS, around], axis=2).T / 2
    levels -= levels.mean(axis=0)
    direction = np.linalg.svd(levels, full_matrices=False)[2][0]
    differences = levels @ direction * (1 if direction.sum() >= 0 else -1)
    is_high = differences > np.quantile(differences, (0.1, 0.9)).mean()
    if is_high.all() or not is_high.any() or differences[is_high].mean() - differences[~is_high].mean() < LEAST_ACCENT:
        return np.zeros(len(steps))
    return (is_high if is_high.mean() < 0.6 else ~is_high).astype(float)
