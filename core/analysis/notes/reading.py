"""Reading the notes of one pitched layer, block by block."""

from dataclasses import replace

import numpy as np

from ...data.audio.recording import Recording
from ...data.layer_names import BASS, UNSPLIT, VOICE
from ...data.note import Note, NoteList, keys_of
from ...data.span import Span
from ...models.base import Corrections, Model
from ...runtime.progress import Progress
from ...runtime.threads import in_parallel
from ...units import FRAMES_PER_S, amplitude_to_level
from .bass_line import one_at_a_time
from .ghosts import with_ghosts_hidden
from .habits import BY_LAYER, KEY_BY_KEY, PLAYED, with_leavings_doubted
from .sung_line import with_scoops_joined, with_the_overshadowed_doubted
from .tracking import Evidence, track_notes

STRETCH_S = 120  # tracked at once, which takes memory in proportion
STRETCH_MARGIN_S = 5


class NoteReader:
    """Gathers a model's evidence. Blocks may be read in any order, and on several threads at once.

    `roll` is (ROWS, frames) of activations as levels, and fills in as they are.
    """

    def __init__(self, model: Model, recording: Recording, layer: str) -> None:
        self._model = model
        self._recording = recording
        self._layer = layer
        self._evidence = Evidence.silent(recording.span.frame_count)
        self.roll = self._evidence.roll

    def read(self, span: Span, progress: Progress, corrections: Corrections | None = None) -> None:
        from .contours import salience_peaks

        found = self._model.decompose(self._recording, span, progress, self._layer, corrections)
        block = self._evidence.between(span.start_frame, span.stop_frame)
        block.roll[:] = amplitude_to_level(found.activations)
        block.sounding[:] = np.rint(255 * found.sounding)
        block.starting[:] = np.rint(255 * found.starting)
        if found.salience is not None:
            block.peaks[:], block.peak_cents[:] = salience_peaks(np.ascontiguousarray(found.salience, np.float32))
        self._evidence.leave_to_disk()

    def all_notes(self, progress: Progress) -> NoteList:
        """Return the candidate notes of the whole recording, once it has all been read."""
        stretches = self._recording.span.blocks(STRETCH_S)
        found: list[NoteList] = []
        for notes in in_parallel(lambda stretch: self._starting_in(stretch, progress), stretches, progress):
            found.append(_after(found[-1], notes) if found else notes)
        return NoteList.merged(found)

    def _starting_in(self, stretch: Span, progress: Progress) -> NoteList:
        """Track a stretch with margins, and further on for as long as one of its notes goes on."""
        end_s = self._recording.span.stop_s
        margin_s = STRETCH_MARGIN_S
        while True:
            heard = Span(max(stretch.start_s - STRETCH_MARGIN_S, 0), min(stretch.stop_s + margin_s, end_s))
            notes = NoteList(self.notes(heard, progress))
            self._evidence.leave_to_disk()
            own = notes.subset((notes.start_frames >= stretch.start_frame) & (notes.start_frames < stretch.stop_frame))
            if heard.stop_s == end_s or not (own.stop_frames > heard.stop_frame - FRAMES_PER_S).any():
                return own
            margin_s *= 4

    def notes(self, span: Span, progress: Progress) -> list[Note]:
        """Return the candidate notes of a span that has been read. They are cut at its edges."""
        stop_frame = min(span.stop_frame, int(self._recording.duration_s * FRAMES_PER_S))
        evidence = self._evidence.between(span.start_frame, stop_frame)
        habits = BY_LAYER.get(self._layer, PLAYED) if evidence.peaks.any() else KEY_BY_KEY
        notes = track_notes(evidence, span.start_frame, habits, progress)
        if habits.has_ghosts:
            notes = with_ghosts_hidden(notes)
        if self._layer == UNSPLIT:
            return notes
        notes = with_leavings_doubted(notes, self._layer)
        if self._layer == BASS:
            notes = one_at_a_time(notes)
        if self._layer == VOICE:
            notes = with_the_overshadowed_doubted(with_scoops_joined(notes))
        return [replace(note, layer=self._layer) for note in notes]


def _after(earlier: NoteList, later: NoteList) -> NoteList:
    """Two stretches may disagree at their border, but notes on one key must never overlap."""
    border_frame = later.start_frames.min(initial=np.iinfo(np.int64).max)
    return later.without(keys_of(earlier.where(earlier.stop_frames > border_frame)))
