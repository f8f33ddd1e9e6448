"""Where between the loudspeakers a player stands, and taking away what stands elsewhere.

A *place* is an angle θ: a source there sounds as (cos θ, sin θ) in the left and right channel. 0 is left, π/4 the
middle and π/2 right; beyond those, one channel is inverted. Spectra are (2, columns, bins).
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..units import Floats

PLACES = 90  # that are told apart, over half a circle
BLUR_PLACES = 1.0
NEAR_PLACES = 3
KNOWN_ODDS = 20  # for a player to stand where it does in the rest of the song
NEIGHBOURHOOD = (9, 3)  # columns and bins, over which another source is taken to stay in one place
DIFFUSE = 0.003  # of a cell's power is taken to come from everywhere, which keeps the cancelling tame
_TINY = np.float32(1e-20)


class Place(NamedTuple):
    angle: float
    share: float  # of the player's sound lies near it
    lead: float  # from 0 to 1: by how much it beats the next likeliest place


MIDDLE = Place(np.pi / 4, 1.0, 1.0)


def cell_places(spectra: np.ndarray) -> tuple[Floats, Floats]:
    """Return each cell's place, as an index below `PLACES`, and a weight that is high where one source has it alone."""
    left, right = spectra
    cross = left * right.conj()
    powers = np.square(np.abs(spectra))
    # Over three columns, two sources do not keep in phase, and so show as less than coherent.
    tilt, together, total = (
        ndimage.uniform_filter1d(x, 3, axis=0) for x in (powers[0] - powers[1], 2 * cross.real, powers.sum(axis=0))
    )
    total = np.maximum(total, _TINY)
    coherence = np.minimum(np.square(tilt / total) + np.square(together / total), 1)
    indices = np.rint(np.arctan2(together, tilt) * (PLACES / (2 * np.pi))).astype(int) % PLACES
    return indices, np.sqrt(total) * np.square(np.square(np.square(coherence)))


def histogram(indices: Floats, weights: Floats) -> Floats:
    return ndimage.gaussian_filter1d(np.bincount(indices.ravel(), weights.ravel(), PLACES), BLUR_PLACES, mode="wrap")


def steps_from(index: float) -> Floats:
    """Return how many places each lies to the right of one, the shorter way round."""
    return (np.arange(PLACES) - index + PLACES // 2) % PLACES - PLACES // 2


def likeliest_place(indices: Floats, in_layer: Floats, in_selection: Floats, known_angle: float | None = None) -> Place:
    """Return the place at which a selection is strong, and stronger than the rest of its layer.

    Where two players double each other, both places are so. A `known_angle` then decides.
    """
    own = histogram(indices, in_selection) + 1e-30
    odds = own * np.square(own / (histogram(indices, in_layer) + 1e-30))
    if known_angle is not None:
        odds[np.abs(steps_from(known_angle * PLACES / np.pi)) <= NEAR_PLACES] *= KNOWN_ODDS
    best = int(odds.argmax())
    away = steps_from(best)
    near = np.abs(away) <= NEAR_PLACES
    centre = best + np.average(away[near], weights=own[near] ** 2 + 1e-70)
    next_best = odds[np.abs(away) > 2 * NEAR_PLACES].max()
    return Place(float(centre * np.pi / PLACES), float(own[near].sum() / own.sum()), float(1 - next_best / odds[best]))


def turned(spectra: np.ndarray, angle: float) -> np.ndarray:
    """Return what lies along a place and what lies across it. Turning by the opposite angle undoes that."""
    cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
    return np.array([cos * spectra[0] + sin * spectra[1], cos * spectra[1] - sin * spectra[0]])


def leakage(along: np.ndarray, across: np.ndarray) -> Floats:
    """Return the factor by which `across` predicts `along` around each cell (the minimum-variance beamformer).

    The player has no sound across its own place, so whatever is predicted is someone else's.
    """
    shared = ndimage.uniform_filter((along * across.conj()).real, NEIGHBOURHOOD)
    power = ndimage.uniform_filter(np.square(np.abs(across)) + DIFFUSE * np.square(np.abs(along)), NEIGHBOURHOOD)
    most = 0.5 / DIFFUSE**0.5  # only rounding in the running sums can exceed it
    return (shared / np.maximum(power, _TINY)).clip(-most, most)
