"""From the gain of a beat at each step to the likeliest pulse.

It is the best path through a Markov chain, found by dynamic programming in time proportional to the length.
"""

import numpy as np
from scipy import ndimage

from ...runtime.progress import Progress
from ...units import Floats, Ints
from .features import STEPS_PER_S

BPM_RANGE = (48, 215)
USUAL_BPM, USUAL_OCTAVES = 112, 0.8  # the centre and the spread of the prior on the tempo
STIFFNESS = 50  # the cost of a change of tempo, for each unit of its logarithm
ROUNDING_COST = 0.8  # the cost of a change by one step, which a steady tempo between two whole lengths needs
JUMP_COST = 12.0  # no change costs more, so a sudden one is not spread over several beats
REPEAT_WEIGHT = 3.0  # for each second
REPEAT_SPAN_S = 11
REPEAT_MULTIPLES = (1, 2, 4)


def pulse_steps(gains: Floats, onsets: Floats, progress: Progress, bpm_range: tuple[float, float] = BPM_RANGE) -> Ints:
    """Return the steps whose `gains` sum highest, less the costs of the tempo and of changing it.

    A tempo is cheap if it is usual, and if the `onsets` around repeat at it. A state is a beat's step and the
    length of the beat that led to it.
    """
    lengths = np.arange(int(60 * STEPS_PER_S / bpm_range[1]), int(60 * STEPS_PER_S / bpm_range[0]) + 2)
    shortest, longest = int(lengths[0]), int(lengths[-1])
    changing = change_costs(lengths)
    keeping = tempo_costs(lengths, onsets)
    kinds = np.arange(len(lengths))

    # `leaving[s, k]` is the best sum that ends on a beat at step s and goes on with length k; only the latest are kept.
    leaving = np.zeros((longest, len(lengths)))
    came_by = np.zeros((len(gains), len(lengths)), np.uint8)
    for first in range(0, len(gains), shortest):  # no beat of one batch leads to another of it
        progress.check()
        steps = np.arange(first, min(first + shortest, len(gains)))
        arriving = leaving[(steps[:, None] - lengths) % longest, kinds] + gains[steps, None]
        arriving -= keeping[steps // STEPS_PER_S]
        choices = arriving[:, None, :] - changing
        came_by[steps] = choices.argmax(axis=2)
        leaving[steps % longest] = np.take_along_axis(choices, came_by[steps, :, None], axis=2)[..., 0]

    last_steps = np.arange(max(len(gains) - longest, 0), len(gains))
    runs_out = last_steps[:, None] + lengths >= len(gains)
    endings = np.where(runs_out, leaving[last_steps % longest], -np.inf)
    last, kind = np.unravel_index(endings.argmax(), endings.shape)
    step = int(last_steps[last])
    path = []
    while step >= 0:
        path.append(step)
        kind = came_by[step, kind]
        step -= int(lengths[kind])
    return np.array(path[::-1])


def change_costs(lengths: Ints) -> Floats:
    steps_apart = np.abs(lengths[:, None] - lengths)
    beyond_rounding = np.maximum(steps_apart - 1, 0) / np.minimum(lengths[:, None], lengths)
    return np.minimum(ROUNDING_COST * (steps_apart > 0) + STIFFNESS * np.log1p(beyond_rounding), JUMP_COST)


def tempo_costs(lengths: Ints, onsets: Floats) -> Floats:
    """Return (seconds, lengths): the cost of one beat of each length."""
    correlations = _autocorrelations(onsets, int(lengths[-1] + 1) * max(REPEAT_MULTIPLES))
    # A length is rounded to a step, so its multiple may be some steps out.
    repeats = [ndimage.maximum_filter1d(correlations, times | 1)[:, lengths * times] for times in REPEAT_MULTIPLES]
    octaves = np.log2(60 * STEPS_PER_S / lengths / USUAL_BPM)
    rates = 0.5 * (octaves / USUAL_OCTAVES) ** 2 - REPEAT_WEIGHT * np.mean(repeats, axis=0)
    return rates * lengths / STEPS_PER_S


def _autocorrelations(onsets: Floats, lags: int) -> Floats:
    """Return (seconds, lags): around each second, how alike the onsets are to themselves so many steps later."""
    seconds = len(onsets) // STEPS_PER_S + 1
    centred = onsets - ndimage.uniform_filter1d(onsets, 2 * STEPS_PER_S)
    padded = np.pad(centred, (lags, lags + STEPS_PER_S))
    sums = np.empty((seconds, lags))
    for lag in range(lags):
        early, late = (padded[lags + shift :][: seconds * STEPS_PER_S] for shift in (-(lag // 2), lag - lag // 2))
        sums[:, lag] = (early * late).reshape(seconds, STEPS_PER_S).sum(axis=1)
    sums = ndimage.uniform_filter1d(sums, REPEAT_SPAN_S, axis=0, mode="constant")
    return np.clip(sums / (sums[:, :1] + 1), -1, 1)
