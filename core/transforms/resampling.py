"""Reading audio between its samples, at a rate that may change from sample to sample."""

import numpy as np

from ..runtime.kernels import kernel
from ..units import Floats

HALF_WIDTH = 16  # zero crossings of the sinc on either side
PHASES = 4096  # entries of the table from one crossing to the next
KAISER_BETA = 7.5


def _sinc_table() -> Floats:
    distances = np.arange(HALF_WIDTH * PHASES + 1) / PHASES
    taper = np.i0(KAISER_BETA * np.sqrt(1 - (distances / HALF_WIDTH) ** 2)) / np.i0(KAISER_BETA)
    return (np.sinc(distances) * taper).astype(np.float32)


_TABLE = _sinc_table()
# The same, with the taps for each place between two samples side by side, which is several times quicker to apply.
_TAPS = _TABLE[np.abs(np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1) * PHASES - np.arange(0, PHASES + 1, 2)[:, None])]


def interpolated_at(audio: Floats, places: Floats) -> Floats:
    """Return (channels, places): the audio at fractional sample numbers, and silence outside it."""
    padded = np.pad(np.asarray(audio, np.float32), ((0, 0), (2 * HALF_WIDTH, 2 * HALF_WIDTH)))
    return _interpolated_at(padded, np.asarray(places, float) + 2 * HALF_WIDTH, _TAPS)


def resampled_at(audio: Floats, places: Floats) -> Floats:
    """Like `interpolated_at` for ascending places, but where they are over a sample apart nothing aliases."""
    return _resampled_at(np.ascontiguousarray(audio, np.float32), np.ascontiguousarray(places, float), _TABLE)


@kernel
def _interpolated_at(audio: Floats, places: Floats, taps: Floats) -> Floats:
    channels, length = audio.shape
    out = np.zeros((channels, len(places)), np.float32)
    for n in range(len(places)):
        whole = int(np.floor(places[n]))
        first = whole + 1 - HALF_WIDTH
        if first < 0 or first + 2 * HALF_WIDTH > length:
            continue
        weights = taps[int((places[n] - whole) * (len(taps) - 1) + 0.5)]
        for channel in range(channels):
            samples = audio[channel, first:]
            total = np.float32(0)
            for k in range(len(weights)):
                total += weights[k] * samples[k]
            out[channel, n] = total
    return out


@kernel
def _resampled_at(audio: Floats, places: Floats, table: Floats) -> Floats:
    channels, length = audio.shape
    out = np.zeros((channels, len(places)), np.float32)
    weights = np.empty(length, np.float32)
    step = 1.0
    for n in range(len(places)):
        if n + 1 < len(places):
            step = max(places[n + 1] - places[n], 1.0)
        first = max(int(np.ceil(places[n] - HALF_WIDTH * step)), 0)
        count = min(int(np.floor(places[n] + HALF_WIDTH * step)) + 1, length) - first
        entry = np.float32((first - places[n]) * PHASES / step)
        stride = np.float32(PHASES / step)
        for k in range(count):
            weights[k] = table[np.uint32(abs(entry + np.float32(k) * stride) + np.float32(0.5))]
        for channel in range(channels):
            samples = audio[channel, first:]
            total = np.float32(0)
            for k in range(count):
                total += weights[k] * samples[k]
            out[channel, n] = total / step
    return out
