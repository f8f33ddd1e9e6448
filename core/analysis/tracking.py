"""From a model's evidence to notes with pitch curves. The same for every model."""

import numpy as np

from ..data.indices import joined_ranges
from ..data.note import Note
from ..runtime.progress import Progress
from ..units import (
    FRAMES_PER_S,
    FULL_SCALE_LEVEL,
    KEYS,
    LEVELS_PER_DB,
    LOWEST_PITCH,
    ROWS,
    ROWS_PER_KEY,
    Floats,
    Ints,
    Levels,
    frame_to_seconds,
    level_to_amplitude,
    row_to_pitch,
)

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
    from .segments import SHORTEST_FRAMES, segments

    notes = []
    last = int(duration_s * FRAMES_PER_S) - start_frame
    for key in range(KEYS):
        if progress is not None:
            progress.check()
        starts, stops, confidences = segments(sounding[key, :last], starting[key, :last])
        if (kept := stops - starts >= SHORTEST_FRAMES).any():
            notes += notes_at(roll, key + LOWEST_PITCH, starts[kept], stops[kept], confidences[kept], start_frame)
    return notes


def notes_at(
    roll: Levels, pitch: int, starts: Ints, stops: Ints, confidences: Floats, start_frame: int = 0
) -> list[Note]:
    """Make notes on one key, with the energy and pitch curve that the roll shows between the given columns."""
    lengths = stops - starts
    firsts = np.cumsum(lengths) - lengths
    frames = joined_ranges(starts, lengths)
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
