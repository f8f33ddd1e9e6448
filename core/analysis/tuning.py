"""How far a recording is from A = 440 Hz."""

import numpy as np
from scipy import fft

from ..data.recording import Recording
from ..units import hz_to_pitch

PROBES = 120
WINDOW_S = 0.18
BAND_HZ = (150.0, 2500.0)  # lower peaks are imprecise; higher ones are mostly upper partials, off the tempered scale


def estimate_tuning_cents(recording: Recording) -> float:
    """Return the circular mean, from -50 to 50, of the deviations of spectral peaks all over the recording."""
    size = fft.next_fast_len(max(int(WINDOW_S * recording.rate_hz), 16), real=True)
    if len(recording.samples) < size:
        return 0.0
    window = (np.hanning(size) / recording.peak).astype(np.float32)[:, None]
    top = int(BAND_HZ[1] * size / recording.rate_hz)
    starts = np.linspace(0, len(recording.samples) - size, PROBES).astype(int)
    spectra = [np.abs(fft.rfft(recording.samples[s : s + size] * window, axis=0)[:top]).mean(axis=1) for s in starts]
    level = np.log(np.array(spectra) + 1e-9)
    left, middle, right = level[:, :-2], level[:, 1:-1], level[:, 2:]
    peaks = (middle > left) & (middle > right) & (middle > level.max(axis=1, keepdims=True) - 3.5)
    left, middle, right = left[peaks], middle[peaks], right[peaks]
    hz = (np.nonzero(peaks)[1] + 1 + 0.5 * (left - right) / (left - 2 * middle + right)) * recording.rate_hz / size
    votes = np.exp(middle / 2 + 2j * np.pi * hz_to_pitch(hz)) * (hz > BAND_HZ[0])
    return round(float(np.angle(votes.sum())) / (2 * np.pi) * 100, 1)
