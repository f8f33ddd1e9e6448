"""From a model's evidence to notes with pitch curves. The same for every model."""

from dataclasses import dataclass

import numpy as np

from ...data.indices import joined_ranges
from ...data.note import SHORTEST_NOTE_FRAMES, Note
from ...runtime.progress import Progress
from ...runtime.scratch import leave_to_disk, scratch_zeros
from ...units import (
    FULL_SCALE_LEVEL,
    KEYS,
    LEVELS_PER_DB,
    LOWEST_PITCH,
    ROWS,
    Floats,
    Ints,
    Levels,
    frame_to_seconds,
    level_to_amplitude,
    pitch_to_row,
    pitches_to_rows,
    row_to_pitch,
    rows_around,
)
from .habits import Habits, scale_odds

CURVE_REACH_ROWS = 3
WIDEST_BEND_CENTS = 1200
# All curves share these numbers, each of which would otherwise be an object of its own.
_CENTS = np.arange(-WIDEST_BEND_CENTS, WIDEST_BEND_CENTS + 1).astype(object)


@dataclass(frozen=True)
class Evidence:
    """A `Decomposition` packed into bytes. `roll` is (ROWS, frames) of levels; the others are (KEYS, frames).

    `peaks` and `peak_cents` are the peaks of its salience (see `contours.salience_peaks`), and zero if it has none.
    """

    roll: Levels
    sounding: Levels
    starting: Levels
    peaks: Levels
    peak_cents: Ints

    @classmethod
    def silent(cls, frames: int) -> "Evidence":
        sounding, starting, peaks, peak_cents = scratch_zeros(4 * KEYS, frames).reshape(4, KEYS, frames)
        return cls(scratch_zeros(ROWS, frames), sounding, starting, peaks, peak_cents.view(np.int8))

    def leave_to_disk(self) -> None:
        leave_to_disk(self.roll)
        leave_to_disk(self.sounding)  # and so the other three

    def between(self, start_frame: int, stop_frame: int) -> "Evidence":
        """Return a view of some frames."""
        return Evidence(*(array[:, start_frame:stop_frame] for array in vars(self).values()))


def track_notes(evidence: Evidence, start_frame: int, habits: Habits, progress: Progress) -> list[Note]:
    """Return every candidate note. The evidence's first frame is `start_frame` of the recording."""
    from .contours import NO_BEND, gather_along_contours
    from .segments import segments

    # Views with gaps would have the kernels compiled a second time.
    _, sounding, starting, peaks, peak_cents = vars(evidence).values()
    sounding, starting, peaks, peak_cents = map(np.ascontiguousarray, (sounding, starting, peaks, peak_cents))
    odds = scale_odds(sounding) if habits.keeps_to_a_scale else np.ones(KEYS)
    sounding, starting, bends = gather_along_contours(peaks, peak_cents, sounding, starting, odds, habits)
    has_contours = peaks.any()
    notes = []
    for key in range(KEYS):
        progress.check()
        starts, stops, confidences = segments(sounding[key], starting[key], habits)
        kept = stops - starts >= SHORTEST_NOTE_FRAMES
        if not kept.any():
            continue
        pitch = key + LOWEST_PITCH
        starts = starts[kept]
        stops = stops[kept]
        confidences = confidences[kept]
        frames = joined_ranges(starts, stops - starts)
        if has_contours:
            cents = _filled(bends[key, frames], bends[key, frames] != NO_BEND, stops - starts)
        else:
            cents = _ridge_cents(evidence.roll, pitch, frames)
        notes += _notes(evidence.roll, pitch, starts, stops, confidences, cents, start_frame)
    return notes


def notes_at(
    roll: Levels, pitch: int, starts: Ints, stops: Ints, confidences: Floats, start_frame: int = 0
) -> list[Note]:
    """Make notes on one key, with the energy and pitch curve that the roll shows between the given columns."""
    cents = _ridge_cents(roll, pitch, joined_ranges(starts, stops - starts))
    return _notes(roll, pitch, starts, stops, confidences, cents, start_frame)


def _ridge_cents(roll: Levels, pitch: int, frames: Ints) -> Floats:
    """Return how far from a key the roll's weight lies in some frames."""
    distance = np.arange(-CURVE_REACH_ROWS, CURVE_REACH_ROWS + 1)
    rows = np.clip(pitch_to_row(pitch) + distance, 0, ROWS - 1)
    # The taper keeps a neighbour a semitone away from pulling the curve to itself.
    taper = np.cos(np.pi * distance / (2 * CURVE_REACH_ROWS + 3))[:, None]
    weights = (level_to_amplitude(roll[rows[:, None], frames]) * taper) ** 2
    return 100 * (row_to_pitch(rows) - pitch) @ weights / (weights.sum(axis=0) + 1e-30)


def _filled(cents: Ints, known: np.ndarray, lengths: Ints) -> Floats:
    """Bridge the gaps in the curves of some notes, which are laid end to end. A note with no curve is steady."""
    out = cents.astype(float)
    firsts = np.cumsum(lengths) - lengths
    for index in np.flatnonzero(np.add.reduceat(~known, firsts)):
        own = slice(firsts[index], firsts[index] + lengths[index])
        found = np.flatnonzero(known[own])
        out[own] = np.interp(np.arange(lengths[index]), found, cents[own][found]) if len(found) else 0
    return out


def _notes(
    roll: Levels, pitch: int, starts: Ints, stops: Ints, confidences: Floats, cents: Floats, start_frame: int
) -> list[Note]:
    """Make notes on one key. `cents` holds their curves end to end; their energy is the roll's along those."""
    lengths = stops - starts
    firsts = np.cumsum(lengths) - lengths
    cents = cents.clip(-WIDEST_BEND_CENTS, WIDEST_BEND_CENTS)
    rows = rows_around(pitches_to_rows(pitch + cents / 100))
    amplitudes = level_to_amplitude(roll[rows, joined_ranges(starts, lengths)])
    # A sine of amplitude 1 spreads over rows that sum to about 2.
    energies = np.maximum.reduceat(amplitudes.sum(axis=0), firsts) / 2
    energies_db = 20 * np.log10(np.maximum(energies, 10 ** (-FULL_SCALE_LEVEL / LEVELS_PER_DB / 20)))
    bends = _CENTS[np.rint(cents).astype(int) + WIDEST_BEND_CENTS].tolist()
    notes = []
    columns = (x.tolist() for x in (starts + start_frame, lengths, firsts, energies_db, confidences))
    for start, length, first, energy_db, confidence in zip(*columns, strict=True):
        onset_s = frame_to_seconds(start)
        offset_s = frame_to_seconds(start + length)
        curve = tuple(bends[first : first + length])
        notes.append(Note(onset_s, offset_s, pitch, round(energy_db, 1), round(confidence, 3), curve))
    return notes
