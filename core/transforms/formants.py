"""Moving a sound's formants and not its pitch: a filter from its spectral envelope to that envelope moved."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..runtime.kernels import kernel
from ..units import Floats
from .stft import OVERLAP, Stft

SLOPE_DB_PER_HZ = 0.07  # a peak that lies further under a neighbour than this is no part of the envelope
FUNDAMENTAL_DB = 20.0  # under the lowest peak that is this near to the strongest, the envelope is level
MOST_BOOST_DB = 24.0
MOST_CUT_DB = 30.0


def formants_moved(audio: Floats, stft: Stft, semitones: Floats | float, start: int = 0) -> Floats:
    """Filter (channels, samples), keeping its power. `semitones` may be given for each sample.

    The window should hold four periods or more. Windows are centred on multiples of the hop, the first sample
    having the number `start`, so that excerpts of one sound agree away from their ends.
    """
    channels, length = audio.shape
    lead = stft.size + start % stft.hop
    padded = np.pad(audio, ((0, 0), (lead, stft.size)))
    windows = sliding_window_view(padded, stft.size, axis=1)[:, :: stft.hop]
    centres = np.arange(windows.shape[1]) * stft.hop + stft.size // 2 - lead
    ratios = 2 ** (np.broadcast_to(semitones, length)[centres.clip(0, length - 1)] / 12)
    columns = np.flatnonzero(ratios != 1)
    spectra = fft.rfft(windows[:, columns] * stft.window)

    magnitudes = np.abs(spectra).mean(axis=0) + np.float32(1e-20)
    changes_db = _envelope_changes_db(20 * np.log10(magnitudes), ratios[columns], SLOPE_DB_PER_HZ * stft.bin_hz)
    gains = np.exp(changes_db * np.float32(np.log(10) / 20))
    magnitudes /= magnitudes.max(axis=1, keepdims=True)
    gains *= (np.linalg.norm(magnitudes, axis=1) / np.linalg.norm(magnitudes * gains, axis=1))[:, None]

    pieces = fft.irfft(spectra * (gains - 1), stft.size)
    pieces *= stft.window * np.float32(stft.hop / (stft.window**2).sum())
    quarters = pieces.reshape(channels, len(columns), OVERLAP, stft.hop)
    changes = np.zeros((channels, len(centres) + OVERLAP - 1, stft.hop), np.float32)
    for quarter in range(OVERLAP):
        changes[:, columns + quarter] += quarters[:, :, quarter]
    return audio + changes.reshape(channels, -1)[:, lead : lead + length]


@kernel
def _envelope_changes_db(levels_db: Floats, ratios: Floats, slope_db: float) -> Floats:
    """Return E(f / ratio) - E(f) for (columns, bins) of levels, E being each column's envelope."""
    columns, bins = levels_db.shape
    changes_db = np.empty((columns, bins), np.float32)
    for column in range(columns):
        envelope_db = _envelope_db(levels_db[column], slope_db)
        for k in range(bins):
            place = min(k / ratios[column], bins - 1.001)
            below = int(place)
            moved_db = envelope_db[below] + (place - below) * (envelope_db[below + 1] - envelope_db[below])
            changes_db[column, k] = min(max(moved_db - envelope_db[k], -MOST_CUT_DB), MOST_BOOST_DB)
    return changes_db


@kernel
def _envelope_db(levels_db: Floats, slope_db: float) -> Floats:
    """Join by straight lines those peaks of a spectrum that no neighbour overshadows. It needs no pitch."""
    bins = len(levels_db)
    shadows_db = levels_db.copy()
    strongest_db = levels_db[0]
    for k in range(1, bins):
        shadows_db[k] = max(shadows_db[k], shadows_db[k - 1] - slope_db)
        strongest_db = max(strongest_db, levels_db[k])
    for k in range(bins - 2, -1, -1):
        shadows_db[k] = max(shadows_db[k], shadows_db[k + 1] - slope_db)

    envelope_db = np.zeros(bins, np.float32)
    last = -1
    for k in range(1, bins - 1):
        level_db = levels_db[k]
        if level_db < shadows_db[k] or level_db <= levels_db[k - 1] or level_db < levels_db[k + 1]:
            continue
        if last >= 0:
            for between in range(last, k):
                envelope_db[between] = levels_db[last] + (level_db - levels_db[last]) * (between - last) / (k - last)
            last = k
        elif level_db > strongest_db - FUNDAMENTAL_DB:
            envelope_db[:k] = level_db
            last = k
    if last >= 0:
        envelope_db[last:] = levels_db[last]
    return envelope_db
