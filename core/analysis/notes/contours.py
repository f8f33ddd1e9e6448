"""Following continuous pitch, and deciding afterwards which key each stretch of it belongs to.

A *contour* is an unbroken line of pitch. It may hold one note with vibrato, or a whole phrase joined by slides.
"""

import numpy as np

from ...runtime.kernels import kernel
from ...units import KEYS, ROWS, ROWS_PER_KEY, Floats, Ints, Levels
from .habits import Habits

FAINTEST = 0.1  # of a peak's strength
PEAK_AREA = 1.7  # the sum of a certain pitch's salience over its three rows
WIDEST_JUMP = 1.2  # in semitones, from where a contour was heading
CROSSED = 0.85  # in semitones: a key this near to a contour loses its own evidence to the contour's note
ARRIVED = 0.3  # in semitones from a key
NO_BEND = -32768

# The costs, for each frame, of calling a stretch of contour by a key. Distances are in semitones.
FURTHEST = 1.5  # beyond this, distance costs no more
CHANGE_COST = 6.0  # of going on to another key
STRIKE_RELIEF = 5.0  # times the evidence that a note starts there is taken off that
SLIDING_WEIGHT = (
    0.05  # the least that a frame's costs count, which still puts the change of key in the middle of a slide
)
PASSING_SPEED = 0.025  # in semitones a frame
SETTLING_FRAMES = 3  # after a new note's start, its pitch should be steady
REACHED_STRIKE = 0.3  # the least evidence of a start, for a note that a contour goes on to
VIBRATO_FRAMES = 9  # half a cycle
WIDE_VIBRATO = 0.6  # in semitones, both ways from the key
STRIKE_IN_VIBRATO = 0.6  # a factor on the evidence of a start there


@kernel
def salience_peaks(salience: Floats) -> tuple[Levels, Ints]:
    """Return each key's peak in (ROWS, frames) of salience: its strength up to 255, and its cents from the key."""
    strengths = np.zeros((KEYS, salience.shape[1]), np.uint8)
    cents = np.zeros((KEYS, salience.shape[1]), np.int8)
    for row in range(1, ROWS - 1):
        key = row // ROWS_PER_KEY
        for t in range(salience.shape[1]):
            below = salience[row - 1, t]
            here = salience[row, t]
            above = salience[row + 1, t]
            strength = min((below + here + above) / PEAK_AREA, 1.0)
            if here > below and here >= above and strength > max(FAINTEST, strengths[key, t] / 255):
                # The top of the Gaussian through the three.
                fall_below = np.log(here / (below + 1e-6) + 1e-3)
                fall_above = np.log(here / (above + 1e-6) + 1e-3)
                shift = 0.5 * (fall_below - fall_above) / (fall_below + fall_above)
                strengths[key, t] = round(255 * strength)
                cents[key, t] = round(100 * (row % ROWS_PER_KEY - 1 + shift) / ROWS_PER_KEY)
    return strengths, cents


@kernel
def _trace(unvisited: Levels, cents: Ints, key: int, start: int, pitches: Floats, strengths: Levels) -> int:
    """Follow peaks on from one, clearing them. Fill in `pitches`, counted in keys, and return the frame after."""
    t = start
    while key >= 0:
        pitches[t] = key + cents[key, t] / 100
        strengths[t] = unvisited[key, t]
        unvisited[key, t] = 0
        heading = pitches[t] if t == start else 1.5 * pitches[t] - 0.5 * pitches[t - 1]
        t += 1
        if t == len(pitches):
            break
        key, nearest = -1, WIDEST_JUMP
        for other in range(max(round(heading) - 1, 0), min(round(heading) + 2, KEYS)):
            jump = abs(other + cents[other, t] / 100 - heading)
            if unvisited[other, t] and jump < nearest:
                key, nearest = other, jump
    return t


@kernel
def _speed(pitches: Floats, t: int, reach: int) -> float:
    """Return how many semitones a frame the pitch moves, from `reach` frames before one to as many after."""
    first = max(t - reach, 0)
    last = min(t + reach, len(pitches) - 1)
    return abs(pitches[last] - pitches[first]) / max(last - first, 1)


@kernel
def _steadiness(pitches: Floats, t: int, habits: Habits) -> float:
    """Return 1 on a held pitch, with or without vibrato, falling towards 0 in a slide."""
    now, overall = _speed(pitches, t, 1), _speed(pitches, t, VIBRATO_FRAMES)
    return 1 / (1 + (min(now, overall) / habits.sliding_speed) ** 2)


@kernel
def _keys_along(pitches: Floats, start: int, sounding: Levels, starting: Levels, odds: Floats, habits: Habits) -> Ints:
    """Return the cheapest sequence of keys for a contour that begins at frame `start`, by Viterbi's method."""
    lowest, highest = KEYS - 1, 0
    for pitch in pitches:
        lowest = min(lowest, max(int(pitch), 0))
        highest = max(highest, min(int(pitch) + 1, KEYS - 1))
    costs = np.zeros(highest + 1 - lowest)
    came_from = np.empty((len(pitches), len(costs)), np.uint8)
    best = 0
    for t in range(len(pitches)):
        earlier_best, earlier_cost = best, costs[best]
        steadiness = _steadiness(pitches, t, habits)
        relief = STRIKE_RELIEF * _steadiness(pitches, min(t + SETTLING_FRAMES, len(pitches) - 1), habits)
        for state in range(len(costs)):
            key = lowest + state
            changed = earlier_cost + CHANGE_COST - relief * starting[key, start + t] / 255
            came_from[t, state] = earlier_best if changed < costs[state] else state
            distance = min(abs(pitches[t] - key), FURTHEST)
            doubt = -np.log(odds[key] * sounding[key, start + t] / 255 + 0.05)
            costs[state] = min(costs[state], changed) + max(steadiness, SLIDING_WEIGHT) * (
                distance**2 + habits.doubt_cost * doubt
            )
            if state == 0 or costs[state] < costs[best]:
                best = state
    keys = np.empty(len(pitches), np.int64)
    for t in range(len(pitches) - 1, -1, -1):
        keys[t] = lowest + best
        best = came_from[t, best]
    return keys


@kernel
def _drop_passing_keys(pitches: Floats, keys: Ints) -> None:
    """Give each key that the contour only slides through, without ever slowing, to the keys on either side."""
    first = 0
    for stop in range(1, len(keys)):
        if keys[stop] == keys[stop - 1]:
            continue
        passing = first > 0
        for t in range(first, stop):
            passing &= _speed(pitches, t, 2) > PASSING_SPEED
        if passing and (keys[first - 1] - keys[first]) * (keys[first] - keys[stop]) > 0:
            middle = (first + stop) // 2
            for t in range(first, stop):
                keys[t] = keys[first - 1] if t < middle else keys[stop]
            first = middle
        else:
            first = stop


@kernel
def _strike_on_arrival(pitches: Floats, keys: Ints, start: int, starting: Levels) -> None:
    """Where a contour slides to a new key, count any strike on the way there as that note's start."""
    for change in range(1, len(keys)):
        key = keys[change]
        if key == keys[change - 1]:
            continue
        arrival = change
        while arrival < len(keys) and keys[arrival] == key and abs(pitches[arrival] - key) > ARRIVED:
            arrival += 1
        if arrival - change < SETTLING_FRAMES:
            continue
        strongest = round(255 * REACHED_STRIKE)
        for t in range(start + change, start + min(arrival + SETTLING_FRAMES, len(keys))):
            strongest = max(strongest, starting[key, t])
            starting[key, t] = 0
        starting[key, start + change] = strongest


@kernel
def doubt_strikes_in_vibrato(pitches: Floats, keys: Ints, start: int, starting: Levels) -> None:
    """A wide vibrato comes back to its key in every cycle, which looks like a start."""
    for t in range(VIBRATO_FRAMES, len(keys) - VIBRATO_FRAMES):
        key = keys[t]
        same_key, above, below = True, False, False
        for near in range(t - VIBRATO_FRAMES, t + VIBRATO_FRAMES + 1):
            same_key &= keys[near] == key
            above |= pitches[near] > key + WIDE_VIBRATO
            below |= pitches[near] < key - WIDE_VIBRATO
        if same_key and above and below:
            starting[key, start + t] = int(STRIKE_IN_VIBRATO * starting[key, start + t])


@kernel
def gather_along_contours(
    peaks: Levels, cents: Ints, sounding: Levels, starting: Levels, odds: Floats, habits: Habits
) -> tuple[Levels, Levels, Ints]:
    """Move the evidence of every contour onto the keys of its notes. Arrays are (KEYS, frames).

    `odds`, (KEYS,) up to 1, say how likely each key is as a note's name.
    Returns the new `sounding` and `starting`, and each cell's bend in cents, or `NO_BEND` where it has no contour.
    There a key keeps its own evidence, unless the habits forbid it.
    """
    frames = peaks.shape[1]
    unvisited = peaks.copy()
    new_sounding = sounding.copy()
    new_starting = starting.copy()
    if habits.contours_only:
        new_sounding[:] = 0
    bends = np.empty((KEYS, frames), np.int16)
    bends[:] = NO_BEND
    pitches = np.empty(frames, np.float32)
    strengths = np.empty(frames, np.uint8)
    for start in range(frames):
        for first_key in range(KEYS):
            if not unvisited[first_key, start]:
                continue
            stop = _trace(unvisited, cents, first_key, start, pitches, strengths)
            keys = _keys_along(pitches[start:stop], start, sounding, starting, odds, habits)
            _drop_passing_keys(pitches[start:stop], keys)
            _strike_on_arrival(pitches[start:stop], keys, start, new_starting)
            doubt_strikes_in_vibrato(pitches[start:stop], keys, start, new_starting)
            for t in range(start, stop):
                key = keys[t - start]
                if bends[key, t] == NO_BEND or strengths[t] > new_sounding[key, t]:
                    bends[key, t] = round(100 * (pitches[t] - key))
                    new_sounding[key, t] = max(sounding[key, t], strengths[t])
                for crossed in (int(pitches[t]), int(pitches[t]) + 1):
                    if crossed < KEYS and bends[crossed, t] == NO_BEND and abs(pitches[t] - crossed) < CROSSED:
                        new_sounding[crossed, t] = 0
    return new_sounding, new_starting, bends
