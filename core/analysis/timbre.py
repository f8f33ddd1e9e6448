"""What each note sounds like, as numbers that can be compared between notes."""

from dataclasses import dataclass

import numpy as np

from ..data.note import Note, NoteList
from ..data.recording import Recording
from ..data.span import Span
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..transforms.stft import Stft
from ..units import FRAMES_PER_S, Floats, pitch_to_hz

WINDOW_S = 0.12
PARTIALS = 14
RANGE_DB = 45  # weaker partials count as this far under the strongest
LONGEST_S = 1.0  # of a note that is looked at


@dataclass(frozen=True)
class Timbres:
    """Arrays with an entry for each note.

    levels_db  (notes, PARTIALS) the level of each partial
    clean      (notes, PARTIALS) from 0 to 1: for how much of the time no other note has a partial there
    pans       from -1 (left) to 1 (right)
    decays_db  how far the level falls each second
    """

    levels_db: Floats
    clean: Floats
    pans: Floats
    decays_db: Floats


def measure_timbres(recording: Recording, notes: NoteList, tuning_cents: float, progress: Progress) -> Timbres:
    stft, numbers = Stft.lasting(recording.rate_hz, WINDOW_S), np.arange(1, PARTIALS + 1)

    def measure(span: Span) -> list[Floats]:
        starting = notes.where((notes.start_frames >= span.start_frame) & (notes.start_frames < span.stop_frame))
        if not starting:
            return []
        wider = Span(span.start_s, span.stop_s + 1)
        spectra = np.abs(stft.forward(recording.normalised(wider.padded()), wider)[:2])
        spectra = np.pad(spectra, ((0, 0), (0, 0), (1, 3)))
        times_s = stft.times_s(wider)

        def f0_bins(note: Note, columns: np.ndarray) -> Floats:
            curve = note.curve()
            frames = ((times_s[columns] - note.onset_s) * FRAMES_PER_S).astype(int).clip(0, len(curve) - 1)
            return pitch_to_hz(curve[frames], tuning_cents)[:, None] / stft.bin_hz

        def one(note: Note) -> Floats:
            first, stop = np.searchsorted(times_s, (note.onset_s + 0.03, min(note.offset_s, note.onset_s + LONGEST_S)))
            columns = np.arange(first, max(stop - 1, first + 1)).clip(0, len(times_s) - 1)
            places = f0_bins(note, columns) * numbers
            weights = np.ones_like(places)
            for other in notes.between(note.onset_s, note.onset_s + min(note.offset_s - note.onset_s, LONGEST_S)):
                if other is not note:
                    theirs = f0_bins(other, columns)
                    number = np.maximum(np.rint(places / theirs), 1)
                    overlaps = np.abs(places - number * theirs) < 2 + 0.003 * places
                    during = (times_s[columns] > other.onset_s - 0.03) & (times_s[columns] < other.offset_s + 0.06)
                    # A much higher harmonic of the other note is likely to be the weaker of the two.
                    weights *= 1 - overlaps * during[:, None] * np.minimum(1.3 * np.sqrt(numbers / number), 0.97)
            bins = np.minimum(np.rint(places).astype(int), spectra.shape[2] - 3)
            peaks = np.max([spectra[:, columns[:, None], bins + step] for step in range(3)], axis=0) + 1e-6
            partials_db = 20 * np.log10(peaks.mean(axis=0))
            levels_db = (weights**2 * partials_db).sum(axis=0) / (weights**2).sum(axis=0)
            strong = weights**2 * peaks.mean(axis=0)
            pan = (strong * (peaks[-1] - peaks[0]) / (peaks[-1] + peaks[0])).sum() / strong.sum()
            ages_s = times_s[columns] - times_s[columns].mean()
            trend_db = (strong.mean(axis=0) * (partials_db - levels_db)).sum(axis=1) / strong.mean(axis=0).sum()
            decay_db = -(ages_s @ trend_db) / (ages_s @ ages_s + 0.01)
            return np.r_[np.maximum(levels_db, levels_db.max() - RANGE_DB), weights.mean(axis=0), pan, decay_db]

        return [one(note) for note in starting]

    blocks, rows = recording.span.blocks(), []
    for done, found in enumerate(in_parallel(measure, blocks, progress), 1):
        rows += found
        progress.update(done / len(blocks))
    table = np.array(rows).reshape(-1, 2 * PARTIALS + 2)
    return Timbres(table[:, :PARTIALS], table[:, PARTIALS:-2], table[:, -2], table[:, -1])
