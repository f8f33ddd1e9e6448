"""What the band network is given: the mid and side of a spectrogram, gathered into bands.

The lowest bands are single bins, whose phases tell a kick from a bass note. Above them bands widen with frequency.
Windows have the same duration at every sample rate, so nothing is resampled.
"""

from functools import cache

import numpy as np

from ...data.span import MARGIN_S, Span
from ...transforms.stft import OVERLAP, Stft
from ...units import Floats

COLUMNS_PER_S = 50
BIN_HZ = COLUMNS_PER_S / OVERLAP
RHYTHM_WINDOW_S = 0.09
SINGLE_BINS = 64
MENDED_BINS = 32  # up to 350 Hz, in which drums and bass get phases of their own
FINE_BINS = 256  # up to 3.2 kHz, in which the sung line is sought
BANDS = 112
TOP_HZ = 14500
CENTRES_HZ = np.r_[
    np.arange(SINGLE_BINS) * BIN_HZ,
    np.geomspace((SINGLE_BINS + 1) * BIN_HZ, TOP_HZ, BANDS - SINGLE_BINS),
]


def band_stft(rate_hz: int) -> Stft:
    """Return the transform with windows of 80 ms."""
    return Stft(rate_hz, OVERLAP * max(round(rate_hz / COLUMNS_PER_S), 1))


def rhythm_stft(rate_hz: int) -> Stft:
    """Return the transform for drums and bass, whose longer windows tell a bass's partials from a guitar's."""
    return Stft.lasting(rate_hz, RHYTHM_WINDOW_S)


def padded_spectra(stft: Stft, padded_audio: Floats, span: Span, bins: int | None = None) -> np.ndarray:
    """Transform all of (channels, samples), which cover `span.padded()`: a network needs the margins as context."""
    silence = ((0, 0), (MARGIN_S * stft.rate_hz, MARGIN_S * stft.rate_hz))
    return stft.forward(np.pad(padded_audio, silence), span.padded(), bins)


def columns_inside(stft: Stft, span: Span) -> slice:
    """Locate the span's own columns among those of `padded_spectra`."""
    columns = stft.columns(span) - stft.columns(span.padded())[0]
    return slice(columns[0], columns[-1] + 1)


def spread(masks: Floats, weights: Floats) -> Floats:
    """Turn masks over bands into masks over bins."""
    return masks @ weights.T


def triangles(bins_hz: Floats, centres_hz: Floats) -> Floats:
    """Return (bins, bands) weights that sum to 1 for each bin. The last band takes everything above it."""
    weights = [np.interp(bins_hz, centres_hz, band) for band in np.eye(len(centres_hz))]
    return np.stack(weights, axis=1).astype(np.float32)


@cache
def band_weights(stft: Stft) -> Floats:
    """Return the (bins, BANDS) weights that gather bins into bands and, transposed, spread masks back.

    Bands are counted in bins, so with a longer window than `band_stft`'s they lie lower than `CENTRES_HZ`.
    """
    return triangles(np.arange(stft.size // 2 + 1) * BIN_HZ, CENTRES_HZ)


def lowest_bins(spectrum: np.ndarray) -> np.ndarray:
    """Return (..., FINE_BINS), filled with silence where the sample rate is too low to have them all."""
    out = np.zeros((*spectrum.shape[:-1], FINE_BINS), np.complex64)
    count = min(spectrum.shape[-1], FINE_BINS)
    out[..., :count] = spectrum[..., :count]
    return out


def real_product(first: np.ndarray, second: np.ndarray) -> Floats:
    """Return Re(first · conj(second))."""
    return np.ascontiguousarray((first * second.conj()).real)


def power_of(spectra: np.ndarray) -> Floats:
    magnitudes = np.abs(spectra)
    return np.square(magnitudes, out=magnitudes)


def band_powers(mid: np.ndarray, sides: np.ndarray, stft: Stft) -> Floats:
    """Return (3, columns, BANDS): the power of the mid, that of the sides, and the product of mid and first side.

    `mid` is the channels' mean, (columns, bins). `sides` is (any number, columns, bins): channels less the mid.
    """
    weights = band_weights(stft)
    powers = np.zeros((3, len(mid), BANDS), np.float32)
    powers[0] = power_of(mid) @ weights
    if len(sides):
        powers[1] = power_of(sides).mean(axis=0) @ weights
        powers[2] = real_product(mid, sides[0]) @ weights
    return powers
