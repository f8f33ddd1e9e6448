"""Taking the jitter out of beats, while keeping the changes of tempo that are meant."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...units import Floats

SMOOTHNESSES = (1000, 100, 10, 2)
JITTER_S, STRAY_S = 0.011, 0.02  # how far clear beats may lie from an evened grid: as a root mean square, and at most
CLICK_S = 0.015  # played to a click, nearly all clear beats are this near to it, with their neighbours
CLICK_SHARE, CLICK_BEATS = 0.9, 8
FAINT_CHANCE = 0.15
JUMP = 0.1  # the tempo jumps where the beats on either side differ by this fraction
JUMP_BEATS = 5


def evened(beats_s: Floats, chances: Floats) -> Floats:
    """Return the evenest beats that still fit. Music played to a click gets one tempo, if possible a whole number."""
    if (clicks_s := _on_click(beats_s, chances)) is not None:
        return clicks_s
    edges = [0, *_jumps(beats_s), len(beats_s) - 1]
    evened_s = beats_s.copy()
    for first, last in pairwise(edges):
        inside = slice(first, last + 1)
        clicks_s = _on_click(beats_s[inside], chances[inside])
        evened_s[inside] = _smoothest(beats_s[inside], chances[inside]) if clicks_s is None else clicks_s
    return evened_s


def _jumps(beats_s: Floats) -> list[int]:
    """Return the beats at which a new tempo suddenly starts."""
    lengths = np.log(np.diff(beats_s))
    if len(lengths) < 2 * JUMP_BEATS:
        return []
    windows = sliding_window_view(lengths, JUMP_BEATS)
    means, spreads = windows.mean(axis=1), windows.std(axis=1)
    sizes = np.abs(means[JUMP_BEATS:] - means[:-JUMP_BEATS]) - spreads[JUMP_BEATS:] - spreads[:-JUMP_BEATS]
    is_peak = (sizes > JUMP) & (sizes == ndimage.maximum_filter1d(sizes, 2 * JUMP_BEATS - 1))
    jumps = np.flatnonzero(is_peak) + JUMP_BEATS
    return jumps[np.diff(jumps, prepend=0) >= JUMP_BEATS].tolist()


def _on_click(beats_s: Floats, chances: Floats) -> Floats | None:
    """Return beats of one tempo if those fit. An unclear introduction, break or ending may stray from them."""
    counts = np.arange(len(beats_s))
    clarities = chances**2 + 1e-6
    weights = clarities
    for _ in range(6):  # each fit gives less weight to the beats that the last one missed
        beat_s, start_s = np.polyfit(counts, beats_s, 1, w=np.sqrt(weights))
        weights = clarities / (1 + ((beats_s - start_s - counts * beat_s) / CLICK_S) ** 2)
    for length_s in (60 / round(60 / beat_s), beat_s):
        clicks_s = counts * length_s + np.average(beats_s - counts * length_s, weights=weights)
        misses_s = beats_s - clicks_s
        sums_s, totals = (ndimage.uniform_filter1d(each, CLICK_BEATS) for each in (misses_s * clarities, clarities))
        is_near = (np.abs(sums_s / totals) < CLICK_S) & (np.abs(misses_s) < 3 * STRAY_S)
        is_long = len(beats_s) > CLICK_BEATS**2
        if _fits(misses_s, chances) or (is_long and np.average(is_near, weights=clarities) >= CLICK_SHARE):
            return clicks_s
    return None


def _smoothest(beats_s: Floats, chances: Floats) -> Floats:
    for smoothness in SMOOTHNESSES:
        smoothed_s = _smoothed(beats_s, chances, smoothness)
        if _fits(beats_s - smoothed_s, chances):
            break
    reach_s = np.where(chances > FAINT_CHANCE, STRAY_S, np.inf)  # in rubato a beat is where it was played
    return beats_s + (smoothed_s - beats_s).clip(-reach_s, reach_s)


def _fits(misses_s: Floats, chances: Floats) -> bool:
    strays_s = ndimage.uniform_filter1d(misses_s * chances, 4)
    jitter_s = np.sqrt(np.average(misses_s**2, weights=chances**2 + 1e-6))
    return bool(jitter_s < JITTER_S and np.abs(strays_s).max() < STRAY_S)


def _smoothed(beats_s: Floats, chances: Floats, smoothness: float) -> Floats:
    """Trade nearness to the clear beats against changes of tempo, by least squares on the second differences."""
    ones = np.ones(len(beats_s) - 2)
    weights = (chances + 0.1) / smoothness
    main, first = np.convolve(ones, [1, 4, 1]), np.convolve(ones, [-2, -2])
    return solve_five_diagonals(main + weights, first, ones, weights * beats_s)


def solve_five_diagonals(main: Floats, first: Floats, second: Floats, wanted: Floats) -> Floats:
    """Solve a symmetric positive definite system, given its main diagonal and the two above, by Gauss's elimination.

    scipy.linalg could, but it would bring a second copy of OpenBLAS into the bundle.
    """
    count = len(main)
    pivots, near, far, x = ([*values.tolist(), 0.0, 0.0] for values in (main, first, second, wanted))
    for row in range(count - 1):
        next_share, further_share = near[row] / pivots[row], far[row] / pivots[row]
        pivots[row + 1] -= next_share * near[row]
        near[row + 1] -= next_share * far[row]
        x[row + 1] -= next_share * x[row]
        pivots[row + 2] -= further_share * far[row]
        x[row + 2] -= further_share * x[row]
    for row in reversed(range(count)):
        x[row] = (x[row] - near[row] * x[row + 1] - far[row] * x[row + 2]) / pivots[row]
    return np.array(x[:count])
