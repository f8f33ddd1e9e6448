"""A short-time Fourier transform on one grid of times for the whole recording, so that spans fit together exactly.

Column j is centred on sample j * hop. With a Hann window and a hop of a quarter, overlap-add inverts it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..data.span import Span
from ..units import FRAMES_PER_S, Floats, Ints

OVERLAP = 4


@dataclass(frozen=True)
class Stft:
    rate_hz: int
    size: int  # a multiple of OVERLAP

    @classmethod
    def lasting(cls, rate_hz: int, window_s: float) -> "Stft":
        """Choose a quick size near the given duration, which must be well under `MARGIN_S`."""
        return cls(rate_hz, OVERLAP * fft.next_fast_len(max(int(window_s * rate_hz / OVERLAP), 2), real=True))

    @property
    def hop(self) -> int:
        return self.size // OVERLAP

    @property
    def bin_hz(self) -> float:
        return self.rate_hz / self.size

    def bins_up_to(self, top_hz: float) -> int:
        return min(int(top_hz / self.bin_hz), self.size // 2) + 1

    @cached_property
    def window(self) -> Floats:
        """Scaled so that a sine of amplitude 1 has magnitude 1."""
        return (4 / self.size * np.sin(np.pi * np.arange(self.size) / self.size) ** 2).astype(np.float32)

    def columns(self, span: Span) -> Ints:
        """Return the columns whose windows touch the span."""
        first = span.start_s * self.rate_hz // self.hop - OVERLAP // 2 + 1
        return np.arange(first, (span.stop_s * self.rate_hz - 1) // self.hop + OVERLAP // 2 + 1)

    def times_s(self, span: Span) -> Floats:
        return self.columns(span) * self.hop / self.rate_hz

    def frames(self, span: Span) -> Ints:
        """Return the roll's frame under each of the span's columns, counted from the start of `span.padded()`."""
        return self.columns(span) * self.hop * FRAMES_PER_S // self.rate_hz - span.padded().start_frame

    def forward(self, padded_audio: Floats, span: Span) -> np.ndarray:
        """Transform (channels, samples), which cover `span.padded()`, into (channels, columns, bins)."""
        columns = self.columns(span)
        first = columns[0] * self.hop - self.size // 2 - span.padded().start_s * self.rate_hz
        windows = np.lib.stride_tricks.sliding_window_view(padded_audio[:, first:], self.size, axis=1)
        return fft.rfft(windows[:, :: self.hop][:, : len(columns)] * self.window)

    def inverse(self, spectra: np.ndarray, span: Span) -> Floats:
        """Return (channels, samples) for exactly the span."""
        pieces = fft.irfft(spectra, self.size, overwrite_x=True)
        pieces *= self.window * np.float32(self.hop / (self.window**2).sum())
        channels, count, _ = pieces.shape
        quarters = pieces.reshape(channels, count, OVERLAP, self.hop)
        audio = quarters[:, OVERLAP - 1 :, 0].copy()
        for quarter in range(1, OVERLAP):
            audio += quarters[:, OVERLAP - 1 - quarter : count - quarter, quarter]
        first = span.start_s * self.rate_hz % self.hop
        return audio.reshape(channels, -1)[:, first : first + span.length_s * self.rate_hz]

    def masked(self, spectra: np.ndarray, mask: Floats, span: Span) -> Floats:
        """Invert under a mask, (columns, bins) or one per channel, that covers only the lower bins."""
        bins = mask.shape[-1]
        return self.inverse(with_upper_bins(spectra, spectra[..., :bins] * mask, mask), span)


def with_upper_bins(spectra: np.ndarray, lower: np.ndarray, mask: Floats) -> np.ndarray:
    """Complete a source's lower bins: above them it gets the share that it has of their top quarter."""
    bins = lower.shape[-1]
    out = np.empty_like(spectra)
    out[..., :bins] = lower
    if bins < spectra.shape[-1]:
        weights = np.abs(spectra[..., 3 * bins // 4 : bins])
        share = (weights * mask[..., 3 * bins // 4 :]).sum(axis=-1) / (weights.sum(axis=-1) + np.float32(1e-30))
        np.multiply(spectra[..., bins:], share[..., None], out=out[..., bins:])
    return out
