"""Finding the map from a score's time to a performance's, from coarse to fine.

Both are described by which pitch classes sound and which start in each cell of time. The coarsest level has a
bounded number of cells and tries every transposition. Each finer level warps the score by the map so far and looks
only near the diagonal, so time and memory grow in proportion to the length.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...runtime.progress import Progress
from ...units import Floats, Ints
from .path import best_path

MOST_COARSE_CELLS = 700
COARSE_CELL_S, FINE_CELL_S = 0.16, 0.02
ZOOM = 3  # how much shorter the cells get at each level
REACH_CELLS = 40  # how far a level may move the map
DETOUR_COST = 0.3
LUCK = 0.05  # what a path gains in each cell merely by picking its way
ONSET_DECAY_S = 0.08
ONSET_SHARE = 0.5
SMOOTHING_CELLS = 3
TRANSPOSITIONS = tuple(sorted(range(-5, 7), key=abs))


@dataclass(frozen=True)
class Events:
    """Notes as parallel arrays."""

    onsets_s: Floats
    offsets_s: Floats
    pitches: Ints

    @property
    def end_s(self) -> float:
        return float(self.offsets_s.max())

    def warped(self, warp: "Warp") -> "Events":
        return replace(self, onsets_s=warp(self.onsets_s), offsets_s=warp(self.offsets_s))

    def backwards(self) -> "Events":
        """Return the same notes in reverse order: music of the same key and kind that is not the piece."""
        mirror_s = self.end_s + self.onsets_s.min()
        return replace(self, onsets_s=mirror_s - self.offsets_s, offsets_s=mirror_s - self.onsets_s)


@dataclass(frozen=True)
class Warp:
    """A rising map through the given points. Beyond them it goes on at its mean slope."""

    written_s: Floats
    heard_s: Floats

    def __call__(self, times_s: Floats) -> Floats:
        slope = np.ptp(self.heard_s) / np.ptp(self.written_s) if np.ptp(self.written_s) else 1.0
        beyond_s = times_s - np.clip(times_s, self.written_s[0], self.written_s[-1])
        return np.interp(times_s, self.written_s, self.heard_s) + slope * beyond_s


@dataclass(frozen=True)
class Fit:
    """`warps` apply one after the other. `likeness` is the gain for each cell of the shorter of the two, at most 1."""

    warps: tuple[Warp, ...]
    semitones: int
    likeness: float

    def heard_s(self, written_s: Floats) -> Floats:
        for warp in self.warps:
            written_s = warp(written_s)
        return written_s


def fit_score(
    written: Events, heard: Events, progress: Progress, transpositions: Sequence[int] = TRANSPOSITIONS
) -> Fit:
    cell_s = max(COARSE_CELL_S, max(written.end_s, heard.end_s) / MOST_COARSE_CELLS)
    fit = _coarse_fit(written, heard, cell_s, transpositions, progress)
    written = Events(fit.heard_s(written.onsets_s), fit.heard_s(written.offsets_s), written.pitches + fit.semitones)
    while cell_s > FINE_CELL_S:
        progress.check()
        cell_s = max(cell_s / ZOOM, FINE_CELL_S)
        count = int(heard.end_s / cell_s) + REACH_CELLS
        cells = [_cells(events, cell_s, count) for events in (heard, written)]
        gain, path = best_path(cells[0], cells[1], -REACH_CELLS, 2 * REACH_CELLS + 1, DETOUR_COST, 0.0)
        busy = min(int(np.count_nonzero(np.abs(features).max(axis=1) > 0.05)) for features in cells)
        warp = _warp_along(path, cell_s)
        written = written.warped(warp)
        fit = Fit((*fit.warps, warp), fit.semitones, gain / max(busy, 1))
    return fit


def _coarse_fit(
    written: Events, heard: Events, cell_s: float, transpositions: Sequence[int], progress: Progress
) -> Fit:
    """Try each transposition, at the written tempo and at the one that makes both equally long."""
    heard_cells = _cells(heard, cell_s, int(heard.end_s / cell_s) + 2)
    written_s = np.array([written.onsets_s.min(), written.end_s])
    heard_s = np.array([heard.onsets_s.min(), heard.end_s])
    own_length_s = np.ptp(written_s)
    matched_length_s = np.clip(np.ptp(heard_s), own_length_s / 4, own_length_s * 4)
    best = Fit((), 0, 0.0)
    best_gain = -np.inf
    for length_s in (own_length_s, matched_length_s):
        stretch = Warp(written_s, np.array([0, length_s]))
        cells = _cells(written.warped(stretch), cell_s, int(length_s / cell_s) + 2).reshape(-1, 2, 12)
        for semitones in transpositions:
            progress.check()
            moved = np.roll(cells, semitones, axis=2).reshape(-1, 24)
            # Any music in the same key is somewhat alike, and a long path should gain nothing by that.
            chance = float(heard_cells.mean(axis=0) @ moved.mean(axis=0))
            lanes = len(heard_cells) + len(moved)
            gain, path = best_path(heard_cells, moved, -len(heard_cells), lanes, DETOUR_COST, max(chance, 0) + LUCK)
            if gain > best_gain:
                best_gain = gain
                best = Fit((stretch, _warp_along(path, cell_s)), semitones, 0.0)
    return best


def _cells(events: Events, cell_s: float, count: int) -> Floats:
    """Return (count, 24): how much each pitch class sounds, and how much it starts, in each cell."""
    sounding, starting = np.zeros((2, count + 2, 12), np.float32)
    classes = events.pitches % 12
    for times_s, sign in ((events.onsets_s, 1), (events.offsets_s, -1)):
        cells, shares = np.divmod(np.clip(times_s / cell_s, 0, count), 1)
        np.add.at(sounding, (cells.astype(int), classes), sign * (1 - shares))
        np.add.at(sounding, (cells.astype(int) + 1, classes), sign * shares)
    sounding = np.sqrt(np.maximum(np.cumsum(sounding, axis=0) - 0.01, 0))
    inside = (events.onsets_s >= 0) & (events.onsets_s < count * cell_s)
    np.add.at(starting, ((events.onsets_s[inside] / cell_s).astype(int), classes[inside]), 1)
    starting = _decaying(np.sqrt(starting), ONSET_DECAY_S / cell_s)
    halves = [np.sqrt(1 - ONSET_SHARE) * _unit(sounding, 0.1), np.sqrt(ONSET_SHARE) * _unit(starting, 0.5)]
    return np.concatenate(halves, axis=1)[:count].astype(np.float32)


def _decaying(values: Floats, decay_cells: float) -> Floats:
    """Let each row ring on in the later ones, falling by 1/e over `decay_cells`. Each pass doubles the reach."""
    ringing = values.copy()
    reach = 1
    while reach < len(ringing):
        ringing[reach:] += np.exp(-reach / decay_cells) * ringing[:-reach]
        reach *= 2
    return ringing


def _unit(chroma: Floats, faint: float) -> Floats:
    """Centre each cell and scale it to length 1, unless it is fainter than `faint`."""
    centred = chroma - chroma.mean(axis=1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), faint)


def _warp_along(path: Ints, cell_s: float) -> Warp:
    """Round off the path's staircase."""
    heard_s, written_s = (ndimage.gaussian_filter1d(path + 0.5, SMOOTHING_CELLS, axis=0, mode="nearest") * cell_s).T
    return Warp(written_s, heard_s)
