"""The bands in which the selection network hears, and gathering products of spectra into them."""

from functools import cache

import numpy as np

from ...layers.band.spectra import BIN_HZ, CENTRES_HZ, triangles
from ...runtime.kernels import kernel
from ...units import Floats, Ints

BANDS = 104
BINS = int(CENTRES_HZ[BANDS - 1] / BIN_HZ)  # up to 8.9 kHz


@cache
def band_weights() -> Floats:
    """Return (BINS, BANDS). Bins are as wide at every sample rate, to within a hundredth."""
    return triangles(np.arange(BINS) * BIN_HZ, CENTRES_HZ[:BANDS])


@cache
def _triangles() -> tuple[Floats, Ints, Ints]:
    """Return each band's weights, its first bin and the bin after its last."""
    weights = np.ascontiguousarray(band_weights().T)
    return weights, (weights > 0).argmax(axis=1), BINS - (weights[:, ::-1] > 0).argmax(axis=1)


def product(first: np.ndarray, second: np.ndarray) -> Floats:
    """Return (columns, BANDS): Re(first · conj(second)), summed over the channels that both have."""
    first, second = (np.ascontiguousarray(spectra, np.complex64) for spectra in (first, second))
    return _banded_product(first, second, *_triangles())


@kernel
def _banded_product(first: np.ndarray, second: np.ndarray, weights: Floats, starts: Ints, stops: Ints) -> Floats:
    out = np.empty((first.shape[1], BANDS), np.float32)
    cells = np.empty(BINS, np.float32)
    for column in range(len(out)):
        cells[:] = 0
        for channel in range(min(len(first), len(second))):
            a, b = first[channel, column], second[channel, column]
            for f in range(BINS):
                cells[f] += a[f].real * b[f].real + a[f].imag * b[f].imag
        for band in range(BANDS):
            total = np.float32(0)
            for f in range(starts[band], stops[band]):
                total += weights[band, f] * cells[f]
            out[column, band] = total
    return out
