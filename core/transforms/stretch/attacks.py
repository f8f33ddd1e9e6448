"""Finding attacks: the moments at which many bands at once grow louder than they have lately been."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...units import Floats
from ..reading import Reader
from ..stft import Stft

WINDOW_S = 0.016  # so a hop is 4 ms
MEMORY_HOPS = 8  # longer than the period of a bass note, whose every pulse would otherwise count
LAG_HOPS = 3  # what a window is compared with hardly overlaps it
APART_HOPS = 12  # of two attacks within this distance, only the stronger counts
BANDS = 20
FLOOR = 1e-4  # of a window's power; a band under it is not heard
LEAST_RISE_DB = 1.5  # on average over the bands
CELL_HOPS = 128


class Attacks:
    """The attacks of a sound, found as they are asked for. They do not depend on the order of asking."""

    def __init__(self, read: Reader, rate_hz: int) -> None:
        self._read = read
        self._stft = Stft.lasting(rate_hz, WINDOW_S)
        top = self._stft.bins_up_to(16000)
        self._band_starts = np.unique(np.geomspace(1, top, BANDS, endpoint=False).astype(int))
        self._cells: dict[int, list[int]] = {}

    def between(self, first: int, stop: int) -> list[int]:
        """Return the sample numbers of the attacks in a range, in order."""
        cell_size = CELL_HOPS * self._stft.hop
        found = []
        cells = {}
        for index in range(first // cell_size, stop // cell_size + 1):
            cells[index] = self._cells[index] if index in self._cells else self._find(index)
            found += cells[index]
        self._cells = cells
        return [attack for attack in found if first <= attack < stop]

    def _find(self, cell: int) -> list[int]:
        first_hop = cell * CELL_HOPS
        rises_db = self._rises_db(first_hop - APART_HOPS, CELL_HOPS + 2 * APART_HOPS)
        around_db = sliding_window_view(rises_db, 2 * APART_HOPS + 1)
        strongest = around_db.argmax(axis=1) == APART_HOPS
        hops = first_hop + np.flatnonzero(strongest & (around_db[:, APART_HOPS] > LEAST_RISE_DB))
        return [self._sharpened(hop * self._stft.hop) for hop in hops.tolist()]

    def _sharpened(self, rough: int) -> int:
        """Return the sample near an attack's window that best parts a quiet stretch from a loud one."""
        first = rough - self._stft.size
        return first + loudening(self._read(first, 2 * self._stft.size))

    def _rises_db(self, first_hop: int, count: int) -> Floats:
        """Return how far the bands stand above their recent maximum, on average, at each of some hops."""
        stft = self._stft
        history = MEMORY_HOPS + LAG_HOPS - 1
        first = (first_hop - history) * stft.hop - stft.size // 2
        audio = self._read(first, (history + count - 1) * stft.hop + stft.size)
        windows = sliding_window_view(audio, stft.size, axis=1)[:, :: stft.hop]
        powers = np.square(np.abs(fft.rfft(windows * stft.window)), dtype=float).sum(axis=0)
        bands = np.add.reduceat(powers, self._band_starts, axis=1)
        recent = sliding_window_view(bands, MEMORY_HOPS, axis=0).max(axis=2)[:count]
        now = bands[history:]
        floor = FLOOR * now.sum(axis=1, keepdims=True) + 1e-40
        return 10 * np.log10(np.maximum((now + floor) / (recent + floor), 1)).mean(axis=1)


def loudening(audio: Floats, floor: float = 1e-4) -> int:
    """Return the likeliest sample of (channels, samples) at which weaker noise gives way to stronger.

    Power under `floor` times the mean counts as silence.
    """
    if audio.shape[1] < 3:
        return 0
    powers = np.square(np.diff(audio), dtype=float).sum(axis=0)  # differences favour the highs, which are sharp
    sums = np.cumsum(powers + floor * powers.mean() + 1e-40)
    counts_before = np.arange(1, len(sums))
    counts_after = len(sums) - counts_before
    before = sums[:-1] / counts_before
    after = (sums[-1] - sums[:-1]) / counts_after
    costs = counts_before * np.log(before) + counts_after * np.log(after)
    return int(np.where(after > before, costs, np.inf).argmin()) + 1
