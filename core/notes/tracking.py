"""From a model's evidence to notes with pitch curves. The same for every model."""

import numpy as np

from ..blocks import Progress
from ..units import (
    FRAMES_PER_S,
    FULL_SCALE_LEVEL,
    KEYS,
    LEVELS_PER_DB,
    LOWEST_PITCH,
    ROWS,
    ROWS_PER_KEY,
    Bools,
    Floats,
    Ints,
    Levels,
    frame_to_seconds,
    level_to_amplitude,
    row_to_pitch,
)
from .note import Note

FAINT = 0.12  # sounding: the least that a candidate needs
HELD = 0.3  # sounding: a clear note ends under this; a faint one under half its own peak
STRUCK_AGAIN = 0.3  # starting: splits a note that goes on sounding
STRUCK = 0.1  # starting: places the onset of a note that was not sounding
SHORTEST_FRAMES = 5
ONSET_REACH_FRAMES = 6
STRIKE_WEIGHT = 0.4  # of the onset in a note's confidence
CURVE_REACH_ROWS = 3


def track_notes(
    roll: Levels,
    sounding: Levels,
    starting: Levels,
    start_frame: int,
    duration_s: float,
    progress: Progress | None = None,
) -> list[Note]:
    """Return every candidate note. The evidence is a `Decomposition`'s times 255; its first frame is `start_frame`."""
    notes = []
    last = int(duration_s * FRAMES_PER_S) - start_frame
    for key in range(KEYS):
        if progress is not None:
            progress.check()
        starts, stops, confidences = _segments(sounding[key, :last], starting[key, :last])
        if len(starts):
            notes += notes_at(roll, key + LOWEST_PITCH, starts, stops, confidences, start_frame)
    return notes


def _runs(inside: Bools, cuts: Ints) -> tuple[Ints, Ints]:
    """Return the starts and stops of the true runs, cut also at the given indices."""
    edges = np.union1d(np.flatnonzero(np.diff(inside, prepend=False, append=False)), cuts)
    kept = inside[edges[:-1]]
    return edges[:-1][kept], edges[1:][kept]


def _segments(sounding: Levels, starting: Levels) -> tuple[Ints, Ints, Floats]:
    """Cut one key's evidence into notes: starts, stops and confidences."""
    peaks = 1 + np.flatnonzero((starting[1:-1] > starting[:-2]) & (starting[1:-1] >= starting[2:]))
    peaks = peaks[starting[peaks] > 255 * STRUCK]
    near = np.clip(peaks[:, None] + np.arange(-SHORTEST_FRAMES, SHORTEST_FRAMES + 1), 0, len(starting) - 1)
    peaks = peaks[starting[peaks] >= starting[near].max(axis=1)]
    found: list[tuple[int, int, float]] = []  # start, stop and the strength of the onset
    for start, stop in zip(*_runs(sounding > 255 * FAINT, peaks[starting[peaks] > 255 * STRUCK_AGAIN]), strict=True):
        if stop - start < SHORTEST_FRAMES:
            continue
        piece = sounding[start:stop]
        held = piece > min(255 * HELD, piece.max() / 2)
        edges = start + np.flatnonzero(np.diff(held, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            low, high = np.searchsorted(peaks, (max(first - ONSET_REACH_FRAMES, start - 3), first + ONSET_REACH_FRAMES))
            strike = 0.0
            if high > low:
                first = int(peaks[low + starting[peaks[low:high]].argmax()])
                strike = starting[first] / 255
            elif first == 0:
                strike = 1.0  # it began before the recording did
            if found and strike < STRUCK_AGAIN and first - found[-1][1] < SHORTEST_FRAMES:
                first, _, strike = found.pop()  # a flicker, not a new note
            elif found:
                found[-1] = (found[-1][0], min(found[-1][1], first), found[-1][2])
            found.append((first, end, strike))
    found = [note for note in found if note[1] - note[0] >= SHORTEST_FRAMES]
    starts, stops = (np.array([note[column] for note in found], np.int64) for column in (0, 1))
    confidences = [
        (1 - STRIKE_WEIGHT) * sounding[first:end].mean() / 255 + STRIKE_WEIGHT * strike for first, end, strike in found
    ]
    return starts, stops, np.array(confidences)


def notes_at(
    roll: Levels, pitch: int, starts: Ints, stops: Ints, confidences: Floats, start_frame: int = 0
) -> list[Note]:
    """Make notes on one key, with the energy and pitch curve that the roll shows between the given columns."""
    lengths = stops - starts
    firsts = np.cumsum(lengths) - lengths
    frames = np.arange(lengths.sum()) + np.repeat(starts - firsts, lengths)
    distance = np.arange(-CURVE_REACH_ROWS, CURVE_REACH_ROWS + 1)
    rows = np.clip((pitch - LOWEST_PITCH) * ROWS_PER_KEY + 1 + distance, 0, ROWS - 1)
    amplitudes = level_to_amplitude(roll[rows[:, None], frames])
    # The taper keeps a neighbour a semitone away from pulling the curve to itself.
    weights = (amplitudes * np.cos(np.pi * distance / (2 * CURVE_REACH_ROWS + 3))[:, None]) ** 2
    bends = np.rint(100 * (row_to_pitch(rows) - pitch) @ weights / (weights.sum(axis=0) + 1e-30)).astype(int).tolist()
    # A sine of amplitude 1 spreads over rows that sum to about 2.
    energies = np.maximum.reduceat(amplitudes[abs(distance) <= 1].sum(axis=0), firsts) / 2
    energies_db = 20 * np.log10(np.maximum(energies, 10 ** (-FULL_SCALE_LEVEL / LEVELS_PER_DB / 20)))
    columns = (x.tolist() for x in (starts + start_frame, lengths, firsts, energies_db, confidences))
    return [
        Note(
            frame_to_seconds(start),
            frame_to_seconds(start + length),
            pitch,
            round(energy_db, 1),
            round(confidence, 3),
            tuple(bends[first : first + length]),
        )
        for start, length, first, energy_db, confidence in zip(*columns, strict=True)
    ]
