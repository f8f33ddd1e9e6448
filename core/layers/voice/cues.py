"""Evidence for the voice that Spleeter's networks do not use. Arrays are (columns, bins), and results are log odds."""

from functools import lru_cache

import numpy as np

from ...units import Floats
from ..moving import moving_max, moving_mean

LOWEST_PITCH_HZ = 70
PITCH_OCTAVES = 3.8
PITCHES_PER_OCTAVE = 96
GLIDE_STEPS = 4  # a quarter tone from one column to the next
PITCHED_SALIENCE = 0.35  # a column with less has no clear pitch
COMB_LEVEL = 0.35  # where a comb, which runs from 0 to 1, speaks neither for the voice nor against it
SIMILAR_COLUMNS = 8
NEAREST_REPEAT_COLUMNS = 20  # about half a second; anything nearer has the same syllable in it
_TINY = np.float32(1e-7)


def pitch_salience(voice: Floats, bin_hz: float) -> Floats:
    """Return how well each pitch's harmonics match the peaks of each column, (columns, pitches), at most about 1."""
    _, templates, tilt = _combs(voice.shape[1], bin_hz)
    peaks = voice**0.6
    peaks -= moving_mean(peaks, 20, axis=1)
    return peaks @ templates.T / (np.linalg.norm(peaks * np.sqrt(tilt), axis=1, keepdims=True) + _TINY)


def tunedness(voice: Floats, bin_hz: float) -> float:
    """Return how far a line holds to one grid of semitones, from 0 for a slide to 1 for a keyboard."""
    salience = pitch_salience(voice, bin_hz)
    weights = np.linalg.norm(voice, axis=1) * (salience.max(axis=1) > PITCHED_SALIENCE)
    semitones = salience.argmax(axis=1) * 12 / PITCHES_PER_OCTAVE
    return float(abs(weights @ np.exp(2j * np.pi * semitones)) / (weights.sum() + _TINY))


def harmonic_cue(voice: Floats, bin_hz: float) -> Floats:
    """Follow the sung line in the voice's magnitudes, and favour its harmonics over what lies between them.

    The cue is scaled by how well one pitch explains the column, so that consonants and choirs are left alone.
    """
    salience = pitch_salience(voice, bin_hz)
    reachable = np.pad(moving_max(salience, GLIDE_STEPS, axis=1), ((1, 1), (0, 0)), "edge")
    salience = salience / 2 + (reachable[:-2] + reachable[2:]) / 4
    confidence = salience.max(axis=1, keepdims=True).clip(0, 1)
    combs, _, _ = _combs(voice.shape[1], bin_hz)
    return confidence * (combs[salience.argmax(axis=1)] - COMB_LEVEL)


@lru_cache(maxsize=4)
def _combs(bins: int, bin_hz: float) -> tuple[Floats, Floats, Floats]:
    """Return each pitch's comb and the template that detects it, (pitches, bins), and the weight of each bin."""
    octaves = np.arange(0, PITCH_OCTAVES, 1 / PITCHES_PER_OCTAVE)
    fundamentals = LOWEST_PITCH_HZ * 2 ** octaves[:, None] / bin_hz
    places = np.arange(bins)
    harmonics = np.maximum(np.round(places / fundamentals), 1) * fundamentals
    variances = 1 + (0.008 * harmonics) ** 2  # the window's own width, and a voice's unsteadiness
    combs = np.exp(-np.minimum((places - harmonics) ** 2 / (2 * variances), 30))
    tilt = 1 / (1 + places / 100)
    templates = (combs - combs.mean(axis=1, keepdims=True)) * tilt
    templates /= np.linalg.norm(templates, axis=1, keepdims=True) + _TINY
    return combs.astype(np.float32), templates.astype(np.float32), tilt.astype(np.float32)


def repetition_cue(mixture: Floats, backing: Floats) -> Floats:
    """Favour whatever exceeds the backing at the moments that are most like this one.

    This is REPET-SIM (Rafii and Pardo, ISMIR 2012), on a backing from which most of the voice is already gone.
    """
    columns = len(mixture)
    if columns < 2 * NEAREST_REPEAT_COLUMNS + SIMILAR_COLUMNS:
        return np.zeros_like(mixture)
    roots = np.sqrt(backing)
    padded = np.pad(roots - roots.mean(axis=0), ((3, 3), (0, 0)), "edge")
    moments = np.hstack([padded[:-6], padded[3:-3], padded[6:]])
    moments /= np.linalg.norm(moments, axis=1, keepdims=True) + _TINY
    similarity = moments @ moments.T
    places = np.arange(columns)
    similarity[np.abs(places[:, None] - places) < NEAREST_REPEAT_COLUMNS] = -np.inf
    most_similar = np.argpartition(similarity, -SIMILAR_COLUMNS, axis=1)[:, -SIMILAR_COLUMNS:]
    expected = roots[most_similar].mean(axis=1) ** 2
    return np.log((mixture + _TINY) / (expected + _TINY)).clip(-2, 2)
