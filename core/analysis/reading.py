"""Reading the notes of one pitched layer, block by block."""

import numpy as np

from ..data.note import Note
from ..data.recording import Recording
from ..data.span import Span
from ..models.base import Model
from ..runtime.progress import Progress
from ..units import KEYS, ROWS, amplitude_to_level
from .tracking import track_notes


class NoteReader:
    """Gathers a model's evidence. Blocks may be read in any order, and on several threads at once.

    `roll` is (ROWS, frames) of activations as levels, and fills in as they are. The notes' `layer` is left to the
    caller; `layer` here only says what kind of sound to expect.
    """

    def __init__(self, model: Model, recording: Recording, layer: str) -> None:
        self._model, self._recording, self._layer = model, recording, layer
        self.roll = np.zeros((ROWS, recording.span.frame_count), np.uint8)
        self._sounding, self._starting = np.zeros((2, KEYS, recording.span.frame_count), np.uint8)

    def read(self, span: Span, progress: Progress) -> None:
        found = self._model.decompose(self._recording, span, progress)
        frames = np.s_[:, span.start_frame : span.stop_frame]
        self.roll[frames] = amplitude_to_level(found.activations)
        self._sounding[frames] = np.rint(255 * found.sounding)
        self._starting[frames] = np.rint(255 * found.starting)

    def notes(self, span: Span, progress: Progress) -> list[Note]:
        """Return the candidate notes of a span that has been read. They are cut at its edges."""
        frames = np.s_[:, span.start_frame : span.stop_frame]
        evidence = self.roll[frames], self._sounding[frames], self._starting[frames]
        return track_notes(*evidence, span.start_frame, self._recording.duration_s, progress)
