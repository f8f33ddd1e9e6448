"""Notes as the rhythm hears them: a player leans on the beats, so the louder ones say more."""

from dataclasses import replace

import numpy as np

from ...data.note import NoteList
from ..harmony.tones import Tones

LOUDNESS_DB = 60  # a note that is so much quieter than the loud ones of its layer counts a tenth
LOUD_QUANTILE = 0.8


def stressed_tones(notes: NoteList) -> Tones:
    levels_db = np.array([note.energy_db for note in notes], float)
    for layer in set(notes.layers.tolist()):
        own = notes.layers == layer
        levels_db[own] -= np.quantile(levels_db[own], LOUD_QUANTILE)
    tones = Tones.of(notes)
    return replace(tones, weights=tones.weights * 10 ** (np.minimum(levels_db, 0) / LOUDNESS_DB))
