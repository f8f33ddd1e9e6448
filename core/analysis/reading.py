"""Reading the notes of one pitched layer, block by block."""

import numpy as np

from ..data.layer_names import VOICE
from ..data.note import Note
from ..data.recording import Recording
from ..data.span import Span
from ..models.base import Model
from ..runtime.progress import Progress
from ..units import FRAMES_PER_S, amplitude_to_level
from .ghosts import with_ghosts_hidden
from .habits import KEY_BY_KEY, PLAYED, SUNG, blurred_for_voice, fit_for_layer
from .tracking import Evidence, track_notes


class NoteReader:
    """Gathers a model's evidence. Blocks may be read in any order, and on several threads at once.

    `roll` is (ROWS, frames) of activations as levels, and fills in as they are. The notes' `layer` is left to the
    caller; `layer` here only says what kind of sound to expect.
    """

    def __init__(self, model: Model, recording: Recording, layer: str) -> None:
        self._model = model
        self._recording = recording
        self._layer = layer
        self._evidence = Evidence.silent(recording.span.frame_count)
        self.roll = self._evidence.roll

    def read(self, span: Span, progress: Progress) -> None:
        from .contours import salience_peaks

        found = self._model.decompose(self._recording, span, progress, self._layer)
        block = self._evidence.between(span.start_frame, span.stop_frame)
        block.roll[:] = amplitude_to_level(found.activations)
        block.sounding[:] = np.rint(255 * found.sounding)
        block.starting[:] = np.rint(255 * found.starting)
        if found.salience is not None:
            salience = blurred_for_voice(found.salience) if self._layer == VOICE else found.salience
            block.peaks[:], block.peak_cents[:] = salience_peaks(np.ascontiguousarray(salience, np.float32))

    def notes(self, span: Span, progress: Progress) -> list[Note]:
        """Return the candidate notes of a span that has been read. They are cut at its edges."""
        stop_frame = min(span.stop_frame, int(self._recording.duration_s * FRAMES_PER_S))
        evidence = self._evidence.between(span.start_frame, stop_frame)
        if evidence.peaks.any():
            habits = SUNG if self._layer == VOICE else PLAYED
            notes = with_ghosts_hidden(track_notes(evidence, span.start_frame, habits, progress))
        else:
            notes = track_notes(evidence, span.start_frame, KEY_BY_KEY, progress)
        return fit_for_layer(notes, self._layer)
