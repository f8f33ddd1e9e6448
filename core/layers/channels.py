"""Telling a source from its backing by where each stands among the channels.

A network gives every channel nearly the same mask. Here the mask only says how much of a cell is the source, and
a Wiener filter (Duong, Vincent and Gribonval, IEEE TASLP 2010) shares that out by the sources' spatial covariances.
"""

import numpy as np

from ..units import Floats
from .moving import moving_mean
from .wiring import folded_to_stereo

SOURCE_REACH_BINS = 15  # a source stands in one place at all pitches, whereas neighbouring bins hold other instruments
BACKING_REACH_COLUMNS = 3
LOCAL_WEIGHT = 0.5
DIFFUSE = 0.004  # no source is taken to come from one direction alone
_TINY = np.float32(1e-20)


def stereo_source(spectra: np.ndarray, mask: Floats) -> np.ndarray:
    """Return the source in stereo spectra, (2, columns, bins): S (S + B)⁻¹ x, with covariances S and B."""
    left, right = spectra
    cross = left * right.conj()
    observed = np.array([np.abs(left) ** 2, np.abs(right) ** 2, cross.real, cross.imag])
    of_source = observed * np.square(np.square(mask))  # a high power trusts only cells that one source has to itself
    of_backing = observed * np.square(np.square(1 - mask))

    source = _direction(moving_mean(of_source.mean(axis=1, keepdims=True), SOURCE_REACH_BINS, axis=2)) * mask
    lasting = _direction(of_backing.mean(axis=1, keepdims=True))
    passing = _direction(moving_mean(of_backing, BACKING_REACH_COLUMNS, axis=1))
    total = source + (lasting + LOCAL_WEIGHT * (passing - lasting)) * (1 - mask)

    total_cross = total[2] + 1j * total[3]
    determinant = total[0] * total[1] - np.square(total[2]) - np.square(total[3])
    solved_left = (total[1] * left - total_cross * right) / determinant
    solved_right = (total[0] * right - total_cross.conj() * left) / determinant
    source_cross = source[2] + 1j * source[3]
    source_left = source[0] * solved_left + source_cross * solved_right
    source_right = source[1] * solved_right + source_cross.conj() * solved_left
    return np.array([source_left, source_right])


def _direction(covariance: Floats) -> Floats:
    """Scale covariances, stacked as (left power, right power, real and imaginary cross term), to a trace of 1."""
    direction = covariance / (covariance[0] + covariance[1] + _TINY)
    direction[:2] += DIFFUSE
    return direction


def channel_gains(source: np.ndarray) -> Floats:
    """Return (channels, 1, 1): how much of a source's mid lies on each channel of its spectra, by least squares."""
    mid = folded_to_stereo(source).mean(axis=0)
    return (source * mid.conj()).real.sum(axis=(1, 2), keepdims=True) / (np.vdot(mid, mid).real + _TINY)


def channel_masks(magnitudes: Floats, mask: Floats) -> Floats:
    """Return a mask for each of any number of channels, (channels, columns, bins), from the sources' levels in them."""

    def placed(share: Floats) -> Floats:
        levels = np.mean(np.square(magnitudes * np.square(share)), axis=1, keepdims=True)
        levels = moving_mean(levels, SOURCE_REACH_BINS, axis=2)
        return share * (levels / (levels.sum(axis=0) + _TINY) + DIFFUSE)

    source = placed(mask)
    return source / (source + placed(1 - mask))
