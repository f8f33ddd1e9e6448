"""Counting the pulses: which of them are beats, which start bars, and in what metre.

Each way of counting expects its own pattern of accents. The best path through its places in the bar may cut a bar
short, lengthen it, or wait through a fermata. The ways are compared by how well their paths correlate with the
accents, less the costs of an unusual metre, tempo or length of bar.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...data.note import NoteList
from ...units import Bools, Floats, Ints, frame_to_seconds
from .accents import Accents


class Counting(NamedTuple):
    beats: int  # in a bar
    pulses: int  # in a beat

    @property
    def size(self) -> int:
        return self.beats * self.pulses


# The costs of their rarity, in units of correlation.
COUNTINGS = {
    Counting(4, 1): 0.0,
    Counting(3, 1): 0.05,
    Counting(2, 1): 0.15,
    Counting(5, 1): 0.2,
    Counting(7, 1): 0.22,
    Counting(4, 2): 0.03,
    Counting(3, 2): 0.06,
    Counting(2, 2): 0.16,
    Counting(2, 3): 0.1,
    Counting(3, 3): 0.12,
    Counting(4, 3): 0.12,
}
GROUPS, BEATS_KNOWN = (1, 2, 3), (1,)
HALF_BAR_ACCENT, BEAT_ACCENT = 0.35, 0.25  # where a bar line has 1; the second only among pulses that are no beats
BACKBEAT_WEIGHT = 0.4
ODD_BAR_COST = 9.0
WAIT_COST, PHRASE_COST, HELD_ACCENT = 0.1, 3.0, 0.3
USUAL_BPM, USUAL_DOTTED_BPM, TEMPO_COST = 100, 75, 0.15  # the cost is for each squared octave away
USUAL_BAR_S, BAR_COST = 2.4, 0.05
LIGHT_COST, LIGHT_BPM = 0.4, (115, 150)  # fast beats that are light are rather the notes of slower ones
UNSTRUCK_COST = 0.6  # for beats on which nothing is played

GROUPING_ACCENT, THREES_MARGIN = 0.7, 0.13
GROUPING_PULSES = 96  # the bars are taken to be regular for so long
CHORDAL_COST = 0.08  # for chords on pulses that are no beats
NEAR_BEATS = 0.06
LEAST_THIRDS = 0.15  # of the beats


class Count(NamedTuple):
    """`places` gives each pulse's place in its bar from 0, or -1 where it is waited through."""

    counting: Counting
    places: Ints


def count_pulses(times_s: Floats, accents: Accents, groups: Collection[int] = GROUPS) -> Count:
    """`groups` says how many pulses a beat may have. If only one, the beats are known, and none is waited through."""
    counts = {}
    for counting, rarity in COUNTINGS.items():
        if counting.pulses in groups and (counting.pulses == 1 or len(times_s) > counting.size):
            may_wait = accents.held & (counting.pulses == 1 and len(groups) > 1)
            total, places = _best_places(_fits(counting, accents), may_wait)
            count = Count(counting, places)
            counts[total / len(times_s) - rarity - _oddness(count, times_s, accents)] = count
    return counts[max(counts)]


def groups_in_threes(accents: Accents) -> bool:
    """Whether quick notes are accented in threes much rather than in twos."""
    totals = {2: 0.0, 3: 0.0}
    for counting in COUNTINGS:
        if counting.pulses > 1:
            fits = _fits(counting, accents, GROUPING_ACCENT)
            pulses = np.arange(len(fits))[:, None]
            by_phase = fits[pulses, (pulses + np.arange(counting.size)) % counting.size]
            by_stretch = np.add.reduceat(by_phase, np.arange(0, len(fits), GROUPING_PULSES))
            totals[counting.pulses] = max(totals[counting.pulses], by_stretch.max(axis=1).sum() / len(fits))
    return totals[3] > totals[2] + THREES_MARGIN


def divides_in_three(beats_s: Floats, notes: NoteList) -> bool:
    """Whether notes start on both later thirds of the beats, and seldom halfway. Swing has only the last third."""
    places = np.interp(frame_to_seconds(notes.start_frames), beats_s, np.arange(len(beats_s)))

    def beats_with(part: float) -> int:
        return len(np.unique(places[np.abs(places % 1 - part) < NEAR_BEATS].astype(int)))

    thirds = min(beats_with(1 / 3), beats_with(2 / 3))
    return thirds > max(1.5 * beats_with(1 / 2), LEAST_THIRDS * len(beats_s))


def _fits(counting: Counting, accents: Accents, beat_accent: float = BEAT_ACCENT) -> Floats:
    """Return (pulses, places): how well each pulse suits each place in the bar."""
    beat, within = np.divmod(np.arange(counting.size), counting.pulses)
    is_beat = within == 0
    is_strong = is_beat & ((beat == 0) | ((beat == 2) & (counting.beats == 4)))
    floor = beat_accent if counting.pulses > 1 else 0
    pattern = floor * is_beat + (1 - floor) * np.where(beat == 0, 1, HALF_BAR_ACCENT) * is_strong
    backbeat = np.where(is_strong, 1.0, -1.0) * is_beat
    fits = np.outer(accents.weights, _standard(pattern)) + BACKBEAT_WEIGHT * np.outer(
        accents.backbeats, _standard(backbeat)
    )

    # A phrase comes to rest on a strong beat, and the next starts on a bar line or its upbeat.
    turns = np.diff(accents.held.astype(int))
    fits[accents.held] = 0
    fits[:-2][(turns[:-1] > 0) & accents.held[2:]] *= HELD_ACCENT  # a long chord stands out wherever it falls
    fits[:-1][turns > 0] -= PHRASE_COST * ~is_strong
    fits[1:][turns < 0] -= PHRASE_COST * ((beat < counting.beats - 1) & (np.arange(counting.size) > 0))
    return fits


def _standard(pattern: Floats) -> Floats:
    return (pattern - pattern.mean()) / pattern.std()


def _best_places(fits: Floats, may_wait: Bools) -> tuple[float, Ints]:
    """Return the best sum of fits less the costs of odd bars and waits, and its places."""
    size = fits.shape[1]
    moves = np.full((size, size), -np.inf)  # to each place, from each
    moves[0, 1:] = moves[-1, -1] = -ODD_BAR_COST
    moves[np.arange(size), np.arange(size) - 1] = 0
    waiting = np.where(np.eye(size), -WAIT_COST, moves)
    came_from = np.zeros(fits.shape, int)
    every, totals = np.arange(size), fits[0]
    for pulse in range(1, len(fits)):
        choices = totals + (waiting if may_wait[pulse] else moves)
        came_from[pulse] = choices.argmax(axis=1)
        totals = choices[every, came_from[pulse]] + fits[pulse]
    places = np.zeros(len(fits), int)
    places[-1] = totals.argmax()
    for pulse in range(len(fits) - 1, 0, -1):
        places[pulse - 1] = came_from[pulse, places[pulse]]
    places[may_wait & (np.diff(places, prepend=-1) == 0)] = -1
    return float(totals.max()), places


def _oddness(count: Count, times_s: Floats, accents: Accents) -> float:
    counting = count.counting
    pulse_s = float(np.median(np.diff(times_s)))
    bpm = 60 / (pulse_s * counting.pulses)
    cost = TEMPO_COST * np.log2(bpm / (USUAL_DOTTED_BPM if counting.pulses == 3 else USUAL_BPM)) ** 2
    cost += BAR_COST * np.log2(pulse_s * counting.size / USUAL_BAR_S) ** 2
    cost += UNSTRUCK_COST * (1 - accents.struck[count.places % counting.pulses == 0].mean())
    if counting.pulses == 1:
        cost += LIGHT_COST * accents.light.mean() * np.interp(bpm, LIGHT_BPM, (0, 1))
    else:
        cost += CHORDAL_COST * accents.chordal[count.places % counting.pulses > 0].mean()
    return float(cost)
