"""Changing speed without pitch, and pitch without speed: a phase vocoder with identity phase locking.

After Laroche and Dolson (1999). It is driven one hop at a time, so playback can change speed, loop or seek freely.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..units import Floats
from .stft import OVERLAP, Stft

WINDOW_S = 0.085

Reader = Callable[[int, int], Floats]  # (first sample, count) -> (channels, count), silent outside the audio


class Vocoder:
    def __init__(self, rate_hz: int, channels: int, window_s: float = WINDOW_S) -> None:
        stft = Stft.lasting(rate_hz, window_s)
        self.size, self.hop, self._window = stft.size, stft.hop, stft.window
        self._synthesis = stft.window * np.float32(stft.hop / (stft.window**2).sum())
        self._previous: np.ndarray | None = None
        self._sum = np.zeros((channels, self.size), np.float32)

    def step(self, read: Reader, centre: int) -> Floats:
        """Add the window centred on an input sample, and return the next (channels, hop) of output.

        That window is centred `size / 2` samples after the start of what is returned.
        """
        audio = read(centre - self.size // 2 - self.hop, self.size + self.hop)
        before, now = fft.rfft(np.stack([audio[:, : self.size], audio[:, self.hop :]]) * self._window)
        if self._previous is not None:
            # One rotation for all channels keeps the stereo image, and one for each peak's bins keeps its shape.
            turn = np.angle((self._previous * before.conj()).sum(axis=0, dtype=np.complex128))
            level = np.abs(now).sum(axis=0)
            rising = np.diff(level, prepend=-1) > 0
            peaks = np.flatnonzero(rising & ~np.r_[rising[1:], False])
            hills = np.cumsum(rising & ~np.r_[False, rising[:-1]]) - 1
            now *= np.exp(1j * turn[peaks]).astype(np.complex64)[hills]
        self._previous = now
        self._sum += fft.irfft(now, self.size) * self._synthesis
        out = self._sum[:, : self.hop]
        self._sum = np.concatenate([self._sum[:, self.hop :], np.zeros_like(out)], axis=1)
        return out


def array_reader(audio: Floats) -> Reader:
    def read(first: int, count: int) -> Floats:
        out, lead = np.zeros((len(audio), count), np.float32), max(-first, 0)
        inside = audio[:, max(first, 0) : max(first + count, 0)]
        out[:, lead : lead + inside.shape[1]] = inside
        return out

    return read


def shift_pitch(audio: Floats, rate_hz: int, semitones: float, window_s: float = WINDOW_S) -> Floats:
    """Transpose (channels, samples) at unchanged length: stretch by the ratio, then resample by it."""
    import soxr

    ratio, read = 2 ** (semitones / 12), array_reader(audio)
    vocoder = Vocoder(rate_hz, len(audio), window_s)
    hops = range(-OVERLAP, int(audio.shape[1] * ratio / vocoder.hop) + OVERLAP)
    stretched = np.hstack([vocoder.step(read, round(hop * vocoder.hop / ratio)) for hop in hops])
    stretched = stretched[:, vocoder.size + vocoder.size // 2 :]
    return soxr.resample(np.ascontiguousarray(stretched.T), rate_hz * ratio, rate_hz).T[:, : audio.shape[1]]
