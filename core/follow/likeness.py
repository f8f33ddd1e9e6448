"""How like the examples each detected note is. The decomposition favours loud sources; this does not."""

import numpy as np

from ..analysis.layer_view import LayerView, visible
from ..analysis.timbre import PARTIALS, RANGE_DB, measure_timbres
from ..data.note import NoteList
from ..data.span import Span
from ..models.spectral import BIN_HZ, BINS
from ..runtime.progress import Progress
from ..units import LOWEST_PITCH, ROWS, ROWS_PER_KEY, Floats, pitch_to_hz, row_to_pitch
from .example import COMPRESSION, Dictionary

SENSITIVITY = 0.7
CLEAN_FLOOR = 0.1  # the weight of a partial that another note covers
GOOD_FIT_DB, MISFIT_DB = 3.0, 0.8  # likeness falls by e for each MISFIT_DB of mean difference beyond a good fit


def note_likeness(view: LayerView, dictionary: Dictionary, progress: Progress) -> tuple[NoteList, Floats]:
    """Return the notes, and for each its confidence times how well its uncovered partials fit the examples'."""
    notes = visible(view.every_note, SENSITIVITY)
    timbres = measure_timbres(view.recording, notes, view.tuning_cents, progress)
    numbers = np.arange(1, PARTIALS + 1)
    f0_bins = pitch_to_hz(row_to_pitch(dictionary.rows), view.tuning_cents) / BIN_HZ
    bins = np.rint(f0_bins[:, None] * numbers).astype(int)
    peaks = np.max(
        [np.take_along_axis(dictionary.spectra, (bins + step).clip(0, BINS - 1), 1) for step in (-1, 0, 1)], axis=0
    )
    known_db = 20 / COMPRESSION * np.log10(peaks)
    known_db = np.maximum(known_db, known_db.max(axis=1, keepdims=True) - RANGE_DB)
    misfits_db = np.full(len(notes), np.inf)
    for key in np.unique(notes.keys):
        mine, near = notes.keys == key, np.abs(dictionary.rows - key * ROWS_PER_KEY - 1) <= 1
        if near.any():
            gaps_db = timbres.levels_db[mine, None] - known_db[near]
            weights = (timbres.clean[mine, None] + CLEAN_FLOOR) * (bins[near] < BINS) * numbers**-0.3 + 1e-9
            weights /= weights.sum(axis=2, keepdims=True)
            gaps_db -= (weights * gaps_db).sum(axis=2, keepdims=True)
            misfits_db[mine] = (weights * np.abs(gaps_db)).sum(axis=2).min(axis=1)
    return notes, notes.confidences * np.exp(-(misfits_db - GOOD_FIT_DB).clip(0) / MISFIT_DB)


def on_roll(notes: NoteList, values: Floats, span: Span) -> Floats:
    """Return (ROWS, frames) with each note's value along its pitch curve."""
    cells = np.zeros((ROWS, span.frame_count), np.float32)
    for index in np.flatnonzero(
        (notes.stop_frames > span.start_frame) & (notes.start_frames < span.stop_frame)
    ).tolist():
        frames = np.arange(notes.start_frames[index], notes.stop_frames[index]) - span.start_frame
        inside = (frames >= 0) & (frames < span.frame_count)
        rows = np.rint((notes[index].curve()[inside] - LOWEST_PITCH) * ROWS_PER_KEY).astype(int) + np.arange(3)[:, None]
        at = rows.clip(0, ROWS - 1), frames[inside]
        cells[at] = np.maximum(cells[at], values[index])
    return cells
