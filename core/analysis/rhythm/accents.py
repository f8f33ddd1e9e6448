"""What marks some pulses out from others: new harmony, long low notes, the drums, and pauses."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from ...data.layer_names import KICK, SNARE
from ...data.note import NoteList
from ...units import Bools, Floats, Ints
from ..harmony.tones import Tones
from .features import CHANGE_SPANS_STEPS, FEATURES
from .hearing import Hearing
from .pulse import LOW_FADES
from .stress import stressed_tones

NEAR_S, NEAR_STEPS = 0.07, 5
NETWORK_WEIGHT, HARMONY_WEIGHT, SPECTRUM_WEIGHT, LOW_WEIGHT = 1.0, 1.0, 0.5, 0.4
HARMONY_SPANS = (1, 2, 4)  # a change is judged over so many pulses, before against after
LONGEST_PULSES = 4
STRUCK_STRENGTH, DIVIDING_STRENGTH = 0.5, 1.0  # of onsets
CHORD_WEIGHT = 1.5  # of the notes that start together
OFF_PULSE = 0.2  # of a pulse: a note further than this from one divides it
BUSY_SHARE = 0.3  # of what begins in a usual pulse
HOLD_PULSES = (1, 4)  # after a fermata's chord, nothing new starts for so many pulses


class Accents(NamedTuple):
    """Each has a value for each pulse.

    weights    how much it is like a bar line, in standard deviations
    backbeats  1 for a kick and -1 for a snare
    struck     whether anything starts on it
    chordal    whether several notes do
    light      whether it has no chord, no drum, and nothing between it and the next
    held       whether it passes in a hold or a pause of all the players
    """

    weights: Floats
    backbeats: Floats
    struck: Bools
    chordal: Bools
    light: Bools
    held: Bools

    @classmethod
    def of_clicks(cls, accented: Floats) -> "Accents":
        """A metronome's. With no accent at all, its bars start on the first click."""
        everywhere = np.ones(len(accented), bool)
        weights = 2 * _standard(accented, 0.1) + (np.arange(len(accented)) == 0)
        return cls(weights, 0 * accented, everywhere, ~everywhere, ~everywhere, ~everywhere)


def accents_at(times_s: Floats, hearing: Hearing, notes: NoteList, trust: float = 1.0) -> Accents:
    """With no `trust`, the network's bar lines do not count."""
    count = len(times_s)
    steps = hearing.steps_at(times_s)
    edges_s = np.r_[times_s, 2 * times_s[-1] - times_s[-2]]
    tones = stressed_tones(notes)
    starts, stops = (np.interp(each, edges_s, np.arange(count + 1)) for each in (tones.starts_s, tones.stops_s))
    nearest = np.rint(starts).astype(int)
    is_on = np.abs(tones.starts_s - edges_s[nearest]) < NEAR_S

    def on_pulses(values: Floats | Bools) -> Floats:
        return np.bincount(nearest, is_on * values, count + 1)[:count].astype(float)

    lengths = tones.weights * ~tones.are_sung * np.minimum(stops - starts, LONGEST_PULSES)
    weights = (
        trust * NETWORK_WEIGHT * _standard(_bar_line_odds(hearing, steps), 0.1)
        + HARMONY_WEIGHT * _harmony_changes(tones, edges_s)
        + SPECTRUM_WEIGHT * _standard(_spectral_changes(hearing, steps), 0.1)
        + LOW_WEIGHT * _standard(np.sqrt(on_pulses(lengths * np.interp(tones.pitches, LOW_FADES, (1, 0)))), 0.1)
    )
    backbeats = on_pulses(notes.are_hits & (notes.pitches == KICK)) - on_pulses(
        notes.are_hits & (notes.pitches == SNARE)
    )
    strengths = ndimage.maximum_filter1d(hearing.onsets, NEAR_STEPS)
    struck = strengths[steps] > STRUCK_STRENGTH
    is_between = np.abs(starts - nearest) > OFF_PULSE
    divided = np.bincount(starts[is_between].astype(int), minlength=count + 1)[:count] > 0
    for share in (1 / 3, 1 / 2, 2 / 3):
        divided |= strengths[hearing.steps_at(times_s + share * np.diff(edges_s))] > DIVIDING_STRENGTH
    chordal = on_pulses(tones.weights) > CHORD_WEIGHT
    begun = np.bincount((starts + OFF_PULSE).astype(int), tones.weights + notes.are_hits, count + 1)[:count]
    light = ~(chordal | divided | (backbeats != 0)) & (len(notes) > 0)
    is_busy = begun > BUSY_SHARE * np.median(begun)
    return Accents(_standard(weights, 0.1), backbeats.clip(-1, 1), struck, chordal, light, _holds(is_busy))


def _standard(values: Floats, faint: float) -> Floats:
    """Return standard deviations from the mean. Values that vary by less than `faint` stay small."""
    return (values - values.mean()) / (values.std() + faint)


def _bar_line_odds(hearing: Hearing, steps: Ints) -> Floats:
    return np.log(special.expit(ndimage.maximum_filter1d(hearing.bar_odds, NEAR_STEPS)[steps]) + 0.02)


def _spectral_changes(hearing: Hearing, steps: Ints) -> Floats:
    return hearing.features[FEATURES - 2 * len(CHANGE_SPANS_STEPS) :, steps].mean(axis=0)


def _harmony_changes(tones: Tones, edges_s: Floats) -> Floats:
    """Return how much the pitch classes of the chords and of the bass differ before and after each pulse."""
    changes = []
    for chroma in tones.chroma(edges_s):
        for span in HARMONY_SPANS:
            sums = np.cumsum(np.pad(chroma, ((span + 1, span), (0, 0))), axis=0)
            windows = sums[span:] - sums[:-span] + 0.02 * span
            windows /= np.linalg.norm(windows, axis=1, keepdims=True)
            distances = np.sqrt(np.maximum(1 - (windows[: len(chroma)] * windows[span:-1]).sum(axis=1), 0))
            distances[0] = np.median(distances)  # one side is missing there
            changes.append(_standard(distances, 0.05))
    return np.mean(changes, axis=0)


def _holds(is_busy: Bools) -> Bools:
    """Return the pulses in which little or nothing begins, where a few of them lie between others."""
    held = np.zeros(len(is_busy), bool)
    busy = np.flatnonzero([*is_busy, True])
    for before, after in zip(busy[:-1].tolist(), busy[1:].tolist(), strict=True):
        held[before + 1 : after] = HOLD_PULSES[0] <= after - before - 1 <= HOLD_PULSES[1]
    return held
