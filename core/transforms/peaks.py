"""The peaks of a curve. scipy.signal finds the same, but takes most of a second to load and half of scipy with it."""

import numpy as np

from ..units import Floats, Ints


def peaks_apart(curve: Floats, least_distance: int) -> Ints:
    """Return the places of the local maxima, in order. Of two that are nearer than `least_distance`, the higher."""
    places = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])) + 1
    is_free = np.ones(len(curve), bool)
    kept = []
    for place in places[np.argsort(-curve[places], kind="stable")].tolist():
        if is_free[place]:
            kept.append(place)
            is_free[max(place - least_distance + 1, 0) : place + least_distance] = False
    return np.sort(np.array(kept, int))


def prominence(curve: Floats, place: int) -> float:
    """Return how far one must descend from a peak, on the better side, to reach higher ground or the curve's end."""
    valleys = []
    for onwards in (curve[place:], curve[place::-1]):
        higher = np.flatnonzero(onwards > curve[place])
        valleys.append(onwards[: higher[0] if len(higher) else None].min())
    return float(curve[place] - max(valleys))
