"""A constant-Q transform built from windows on one FFT, which inverts exactly (a painless Gabor frame).

Bin k has the pitch of the roll's row k, and the bins go on to 7040 Hz. Two more bands, one below and one above,
complete the spectrum. The transform is circular over its block, so callers pad blocks by `MARGIN_S`.
"""

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import pairwise

import numpy as np
from scipy import fft

from ..units import FRAMES_PER_S, ROWS_PER_KEY, Floats, Ints, pitch_to_hz, row_to_pitch

BINS = 291
BINS_PER_OCTAVE = 12 * ROWS_PER_KEY
HALF_WIDTH_BINS = 1.3
HALF_WIDTH_HZ = 3.0  # added to every window, so that bass windows are shorter than strict constant Q makes them
CARRIED_BINS = 18  # the band above takes its mask from this many top bins


@dataclass(frozen=True)
class _Bands:
    """Neighbouring bands that need the same number of coefficients per frame."""

    first: int  # counting the band below as -1 and the band above as BINS
    per_frame: int
    index: Ints  # (bands, coefficients) into the spectrum
    window: np.ndarray  # the same shape, complex

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.index))


class ConstantQ:
    """The transform of blocks that last `length_s` seconds. Get one from `constant_q`, which keeps them."""

    def __init__(self, rate_hz: int, length_s: int, tuning_cents: float) -> None:
        self.sample_count = rate_hz * length_s
        self.frame_count = FRAMES_PER_S * length_s
        spectrum_size = self.sample_count // 2 + 1
        centres_hz = pitch_to_hz(row_to_pitch(np.arange(-1.0, BINS + 1)), tuning_cents)
        halves_hz = centres_hz * (2 ** (HALF_WIDTH_BINS / BINS_PER_OCTAVE) - 1) + HALF_WIDTH_HZ
        lows_hz, highs_hz = centres_hz - halves_hz, centres_hz + halves_hz
        lows_hz[0] = 0
        highs_hz[-1] = max(rate_hz / 2 + 1, highs_hz[-1])
        per_frame = np.ceil((highs_hz - lows_hz) / FRAMES_PER_S + 0.01).astype(int)
        per_frame[-1] = fft.next_fast_len(int(per_frame[-1]))

        self._groups: list[_Bands] = []
        self._overlap = np.zeros(spectrum_size, np.float32)
        cuts = sorted({0, 1, BINS + 1, BINS + 2, *(np.flatnonzero(np.diff(per_frame)) + 1).tolist()})
        for start, stop in pairwise(cuts):
            size = int(per_frame[start]) * self.frame_count
            index = (lows_hz[start:stop, None] * length_s).astype(int) + np.arange(size)
            distance = ((index / length_s - centres_hz[start:stop, None]) / halves_hz[start:stop, None]).astype("f4")
            # The two outer bands stay flat on their far side.
            distance = distance.clip(0 if start == 0 else -1, 0 if start == BINS + 1 else 1)
            window = (0.5 + 0.5 * np.cos(np.float32(np.pi) * distance)) * (index < spectrum_size)
            index = np.minimum(index, spectrum_size - 1)
            self._overlap += np.bincount(index.ravel(), window.ravel() ** 2, spectrum_size)
            # The phase ramp moves each coefficient from the start of its time slot to the middle.
            ramp = np.exp(1j * np.pi * np.arange(size) / size).astype(np.complex64)
            self._groups.append(_Bands(start - 1, int(per_frame[start]), index, window * ramp))

    def _spectrum(self, audio: Floats) -> np.ndarray:
        return fft.rfft(audio, norm="forward")

    @staticmethod
    def _coefficients(spectrum: np.ndarray, bands: _Bands) -> np.ndarray:
        pieces = spectrum.take(bands.index, axis=-1)
        pieces *= bands.window
        return fft.ifft(pieces, norm="forward", overwrite_x=True)

    def _pooled(self, coefficients: np.ndarray, bands: _Bands) -> Floats:
        summed = np.abs(coefficients).sum(axis=0)
        total = reduce(np.add, (summed[:, slot :: bands.per_frame] for slot in range(bands.per_frame)))
        return total * np.float32(2 / (bands.per_frame * len(coefficients)))

    def forward(self, audio: Floats) -> list[np.ndarray]:
        """Transform (channels, samples) into complex arrays, one for each group of bands."""
        spectrum = self._spectrum(audio)
        return [self._coefficients(spectrum, bands) for bands in self._groups]

    def pool(self, coefficients: list[np.ndarray]) -> Floats:
        """Return magnitudes as (BINS, frames), averaged over channels. A sine of amplitude 1 peaks at 1."""
        return np.vstack([self._pooled(*pair) for pair in zip(coefficients[1:-1], self._groups[1:-1], strict=True)])

    def magnitudes(self, audio: Floats) -> Floats:
        """Return `pool(forward(audio))` without the cost of the outer bands."""
        spectrum = self._spectrum(audio)
        return np.vstack([self._pooled(self._coefficients(spectrum, bands), bands) for bands in self._groups[1:-1]])

    def inverse(self, coefficients: list[np.ndarray], mask: Floats | None = None) -> Floats:
        """Return (channels, samples), after applying a (BINS + 2, frames) mask as `with_outer_bands` makes it."""
        spectrum = np.zeros((len(coefficients[0]), len(self._overlap)), np.complex64)
        for values, bands in zip(coefficients, self._groups, strict=True):
            if mask is not None:
                values = values * _interpolated(mask[bands.rows.start + 1 : bands.rows.stop + 1], bands.per_frame)
            pieces = fft.fft(values, norm="forward") * bands.window.conj()
            for band, first in enumerate(bands.index[:, 0].tolist()):
                target = spectrum[:, first : first + pieces.shape[-1]]
                target += pieces[:, band, : target.shape[-1]]
        return fft.irfft(spectrum / self._overlap, self.sample_count, norm="forward")


def with_outer_bands(mask: Floats, magnitudes: Floats) -> Floats:
    """Extend a (BINS, frames) mask by a band each way. Whoever has the top partials gets what lies above them."""
    weights = magnitudes[-CARRIED_BINS:]
    above = (mask[-CARRIED_BINS:] * weights).sum(axis=0) / (weights.sum(axis=0) + np.float32(1e-20))
    return np.vstack([mask[0], mask, above])


def _interpolated(mask: Floats, per_frame: int) -> Floats:
    """Resample (bands, frames) linearly to `per_frame` values a frame."""
    if per_frame == 1:
        return mask
    position = np.clip((np.arange(mask.shape[1] * per_frame) + 0.5) / per_frame - 0.5, 0, mask.shape[1] - 1)
    left = position.astype(int)
    lower = mask[:, left]
    return lower + (mask[:, np.minimum(left + 1, mask.shape[1] - 1)] - lower) * (position - left).astype(np.float32)


@lru_cache(maxsize=8)
def constant_q(rate_hz: int, length_s: int, tuning_cents: float) -> ConstantQ:
    return ConstantQ(rate_hz, length_s, tuning_cents)
