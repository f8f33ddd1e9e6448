"""Measuring a single line's pitch to a cent or two, given roughly what it is: normalised autocorrelation."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..runtime.kernels import kernel
from ..units import Floats, pitch_to_hz

HOP_S = 0.005
WINDOW_PERIODS = 3.0
SHORTEST_WINDOW_S = 0.015
PARTIALS = 12  # of the highest note are listened to
REACH_SEMITONES = 2.5  # how far the pitch may be from the guide
EARLY_HOPS = 16  # and how far from the guide's time a step may come
PULL_PER_OCTAVE = 0.1  # of correlation, in favour of the guide: it decides between a period and its multiples
PERIODIC = 0.6  # the least correlation at which a pitch is believed


@dataclass(frozen=True)
class PitchCurve:
    """A value every `HOP_S`, the first at the sound's first sample.

    pitches      MIDI numbers with A4 at 440 Hz; where there is no pitch, the guide bent to meet the pitches around
    periodicity  from 0 to 1: the correlation of one period with the next
    powers       mean squares
    """

    pitches: Floats
    periodicity: Floats
    powers: Floats


def pitch_curve(audio: Floats, rate_hz: int, guide: Floats) -> PitchCurve:
    """Measure (channels, samples) near a guide, which has a pitch every `HOP_S`."""
    import soxr

    # Dropping the high partials and then doubling the rate leaves peaks round enough for a parabola.
    low_rate_hz = min(2 * PARTIALS * pitch_to_hz(float(guide.max())), rate_hz)
    fine_rate_hz = 2 * PARTIALS * 2 * pitch_to_hz(float(guide.max()))
    low = soxr.resample(np.ascontiguousarray(audio.T), rate_hz, low_rate_hz, "LQ")
    fine = soxr.resample(low, low_rate_hz, fine_rate_hz, "LQ").T

    nearby = sliding_window_view(np.pad(guide, EARLY_HOPS, "edge"), 2 * EARLY_HOPS + 1)
    expected = fine_rate_hz / pitch_to_hz(guide)
    shortest = (fine_rate_hz / pitch_to_hz(nearby.max(axis=1) + REACH_SEMITONES)).astype(np.int64)
    longest = (fine_rate_hz / pitch_to_hz(nearby.min(axis=1) - REACH_SEMITONES)).astype(np.int64) + 1
    widths = np.maximum(WINDOW_PERIODS * expected, SHORTEST_WINDOW_S * fine_rate_hz).astype(np.int64)
    margin = int(widths.max() + longest.max() + HOP_S * fine_rate_hz)
    centres = margin + np.rint(np.arange(len(guide)) * HOP_S * fine_rate_hz).astype(np.int64)
    peak = float(np.abs(fine).max(initial=0)) + 1e-30
    padded = np.zeros((len(fine), max(centres[-1], margin + fine.shape[1]) + margin), np.float32)
    padded[:, margin : margin + fine.shape[1]] = fine / peak
    periods, periodicity, powers = _best_periods(padded, centres, widths, expected, shortest, longest)

    pitches = guide + 12 * np.log2(expected / periods)
    return PitchCurve(_bridged(pitches, periodicity > PERIODIC, guide), periodicity, powers * peak**2)


def _bridged(pitches: Floats, believed: np.ndarray, guide: Floats) -> Floats:
    """Replace what is not believed, and any value that leaps away from both its neighbours."""
    if not believed.any():
        return guide
    hops = np.arange(len(guide))
    pitches = guide + np.interp(hops, hops[believed], (pitches - guide)[believed])
    medians = np.median(sliding_window_view(np.pad(pitches, 2, "edge"), 5), axis=1)
    return np.where(np.abs(pitches - medians) > 0.3, medians, pitches)


@kernel
def _best_periods(
    audio: Floats, centres: np.ndarray, widths: np.ndarray, expected: Floats, shortest: np.ndarray, longest: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """Return for each centre the lag of the best peak of correlation, the peak's height, and the mean square."""
    periods = expected.copy()
    heights = np.zeros(len(centres))
    powers = np.zeros(len(centres))
    window = np.zeros(0, np.float32)
    for hop in range(len(centres)):
        if len(window) != widths[hop]:
            window = (np.sin(np.pi * (np.arange(widths[hop]) + 0.5) / widths[hop]) ** 2).astype(np.float32)
        before = here = 2.0
        best = 0.0
        for lag in range(shortest[hop] - 1, longest[hop] + 2):
            after, power = _correlation(audio, centres[hop] - (len(window) + lag) // 2, lag, window)
            if before < here >= after and here < 2:
                step = 0.5 * (after - before) / (2 * here - before - after)
                height = here + 0.25 * (after - before) * step
                score = height - PULL_PER_OCTAVE * abs(np.log2((lag - 1) / expected[hop]))
                if score > best:
                    best = score
                    periods[hop] = lag - 1 + step
                    heights[hop] = min(height, 1.0)
            before = here
            here = after
            powers[hop] = power
    return periods, heights, powers


@kernel
def _correlation(audio: Floats, first: int, lag: int, window: Floats) -> tuple[float, float]:
    """Return the normalised correlation of two windowed stretches a lag apart, and their mean square."""
    product = early_power = late_power = np.float32(0)
    for channel in range(len(audio)):
        early = audio[channel, first:]
        late = audio[channel, first + lag :]
        for n in range(len(window)):
            product += window[n] * early[n] * late[n]
            early_power += window[n] * early[n] * early[n]
            late_power += window[n] * late[n] * late[n]
    power = np.sqrt(float(early_power) * float(late_power))
    return float(product) / (power + 1e-12), 2 * power / len(window)
