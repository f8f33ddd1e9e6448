"""Which channels hold the same sound at each frequency, so that a vocoder must turn them alike.

The measure is the coherence |Σ a b*|² / (Σ |a|² Σ |b|²) of two channels' spectra, summed over a few windows and bins.
It is 1 for one sound however it is panned or delayed, and near 0 for two sounds that lie close in frequency.
The windows lie on a fixed grid, so the answer does not depend on where a vocoder started.
"""

from collections.abc import Callable

import numpy as np

from ...units import Ints

WINDOWS_EACH_WAY = 2  # half a window apart
BINS_EACH_WAY = 2  # a partial's main lobe
LEAST_COHERENCE = 0.1  # low, since a little of a shared sound is enough to place it between the speakers
MOST_CHANNELS = 8  # more are a microphone array or ambisonics, where every channel holds every sound


class Leaders:
    """`spectra_at` gives the (stems, channels, bins) of a window of `size` samples around a sample."""

    def __init__(self, spectra_at: Callable[[int], np.ndarray], size: int) -> None:
        self._spectra_at = spectra_at
        self._step = size // 2
        self._spectra: dict[int, np.ndarray] = {}
        self._middle: int | None = None
        self._leaders: Ints = np.zeros((0, 0), int)

    def at(self, centre: int) -> Ints:
        """Return (channels, bins): the loudest channel, or a channel's own number where it holds another sound."""
        middle = round(centre / self._step)
        if middle != self._middle:
            wanted = range(middle - WINDOWS_EACH_WAY, middle + WINDOWS_EACH_WAY + 1)
            known = self._spectra
            self._spectra = {n: known[n] if n in known else self._spectra_at(n * self._step) for n in wanted}
            self._leaders = _leaders_of(np.concatenate(list(self._spectra.values())))
            self._middle = middle
        return self._leaders


def _leaders_of(spectra: np.ndarray) -> Ints:
    channels = spectra.shape[1]
    powers = _with_neighbours((spectra.real**2 + spectra.imag**2).sum(axis=0)).astype(float)
    loudest = powers.argmax(axis=0)
    leaders = np.tile(loudest, (channels, 1))
    if channels > MOST_CHANNELS:
        return leaders
    for first in range(channels):
        for second in range(first):
            shared = _with_neighbours((spectra[:, first] * spectra[:, second].conj()).sum(axis=0))
            are_apart = np.abs(shared).astype(float) ** 2 < LEAST_COHERENCE * powers[first] * powers[second]
            leaders[first, are_apart & (loudest == second)] = first
            leaders[second, are_apart & (loudest == first)] = second
    return leaders


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    """Add to each bin those on either side of it."""
    sums = values.copy()
    for distance in range(1, BINS_EACH_WAY + 1):
        sums[..., distance:] += values[..., :-distance]
        sums[..., :-distance] += values[..., distance:]
    return sums
