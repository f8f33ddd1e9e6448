"""Changing the pitch and timing of one periodic line, period by period.

The sound is laid out as a table with a period to each line, so that going along a line is the phase within a period
and going down the table is time. The output runs along the lines at the new pitch and down the table at the new
speed. Every period keeps its shape, so nothing sounds phasey, and all channels are read alike. Where the new phase
equals the old one, the output is the input.
"""

import numpy as np

from ..runtime.kernels import kernel
from ..units import Floats
from .resampling import HALF_WIDTH, interpolated_at, resampled_at

HARMLESS_RATIO = 1.06  # raising the pitch by no more than this aliases only the very top of the band


def warped_by_periods(audio: Floats, cycles: Floats, sources: Floats, leads: Floats, blends: Floats) -> Floats:
    """Return sound whose sample n is like sample `sources[n]` of (channels, samples). Formants move with the pitch.

    cycles  for each sample of the audio, how many periods have gone by
    leads   for each sample of the output, by how many periods its phase is ahead of its source's
    blends  for each sample of the output, from near 0 to 1: over how much of a period it passes to the next line.
            Periodic sound wants 1. In noise, mixing two lines would be a comb filter.
    """
    samples = np.arange(len(cycles), dtype=float)
    width = int(np.ceil(1 / np.diff(cycles).min()))  # entries to a period: as many as the longest has samples
    entries = (cycles - cycles[0]) * width
    table = interpolated_at(audio, np.interp(np.arange(entries[-1]), entries, samples))

    old_entries = np.interp(sources, samples, entries)
    new_entries = np.maximum.accumulate(old_entries + leads * width)
    first = int(np.floor(new_entries[0])) - HALF_WIDTH
    wanted = np.arange(first, new_entries[-1] + HALF_WIDTH)
    places = np.interp(wanted, new_entries, np.arange(len(sources)))
    times = np.interp(places, np.arange(len(sources)), old_entries)
    rewritten = _read_down(table, width, first, times, blends[places.astype(int)])
    rises = np.diff(new_entries) > HARMLESS_RATIO * np.diff(entries)[sources[1:].astype(int).clip(0, len(cycles) - 2)]
    return (resampled_at if rises.any() else interpolated_at)(rewritten, new_entries - first)


@kernel
def _read_down(table: Floats, width: int, first: int, times: Floats, blends: Floats) -> Floats:
    """Return entries with the phases of `first`, `first + 1`, ... as they are at the given times, counted in entries.

    Each is a Catmull-Rom cubic through the four nearest entries that have its phase.
    """
    channels, length = table.shape
    out = np.zeros((channels, len(times)), np.float32)
    for n in range(len(times)):
        lines = (times[n] - first - n) / width
        line = int(np.floor(lines))
        x = min(max((lines - line - 0.5) / blends[n] + 0.5, 0.0), 1.0)
        weights = (
            -0.5 * x * (1 - x) ** 2,
            1 + x * x * (1.5 * x - 2.5),
            1 + (1 - x) ** 2 * (1.5 * (1 - x) - 2.5),
            -0.5 * x * x * (1 - x),
        )
        for k in range(4):
            entry = first + n + (line + k - 1) * width
            if 0 <= entry < length:
                for channel in range(channels):
                    out[channel, n] += weights[k] * table[channel, entry]
    return out
