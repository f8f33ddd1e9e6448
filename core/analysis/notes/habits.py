"""What reading notes takes for granted about each kind of layer."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data.layer_names import BASS, OTHER, VOICE
from ...data.note import Note
from ...units import KEYS, Floats, Levels

LEAVINGS_DB = -36.0  # of the song's peak: a layer's fainter notes begin to lose their confidence
CHORD_LEAVINGS_DB = -40.0  # in `other`, where the strings of a chord are faint one by one
DOUBTED_DB = 10  # and so much lower they have none
HIDDEN_CONFIDENCE = 0.3  # under what the default sensitivity shows; a higher one, or a click, still finds it
SCALE_NOTES = 5  # a tune uses at least so many pitch classes freely


class Habits(NamedTuple):
    held: float = 0.36  # sounding: a clear note ends under this; a faint one under half its own peak
    struck_again: float = 0.42  # starting: splits a note that goes on sounding
    strike_weight: float = 0.5  # of the onset in a note's confidence
    sliding_speed: float = 0.04  # in semitones a frame: a pitch that moves this fast half counts as held
    doubt_cost: float = 0.5  # of a key in a frame, times the negative logarithm of the evidence that it sounds
    contours_only: bool = False  # nothing but a contour makes a note
    keeps_to_a_scale: bool = False  # a pitch between two keys means the one that is more used
    has_ghosts: bool = False  # an overtone may pass for a note of its own


PLAYED = Habits(has_ghosts=True)
BASS_LINE = Habits(struck_again=0.17, strike_weight=0.2)  # a repeated note's pluck is often lost with the kick's
IN_A_BAND = Habits(strike_weight=0.2)
SUNG = Habits(
    struck_again=0.3,
    strike_weight=0.4,
    sliding_speed=0.12,
    doubt_cost=1.0,
    contours_only=True,
    keeps_to_a_scale=True,
)
BY_LAYER = {VOICE: SUNG, BASS: BASS_LINE, OTHER: IN_A_BAND}
KEY_BY_KEY = Habits(held=0.3, struck_again=0.3, strike_weight=0.4)  # for the readings that give no contours


def scale_odds(sounding: Levels) -> Floats:
    """Return (KEYS,) from 0 to 1: how freely each key's pitch class is used in (KEYS, frames) of evidence."""
    classes = np.arange(KEYS) % 12
    uses = np.bincount(classes, np.square(sounding, dtype=np.float32).sum(axis=1)) + 1
    return np.minimum(uses / np.sort(uses)[-SCALE_NOTES], 1)[classes] ** 2


def with_leavings_doubted(notes: list[Note], layer: str) -> list[Note]:
    """Lower the confidence of notes that are too faint to be the layer's own. Each stays a candidate."""
    faint_db = CHORD_LEAVINGS_DB if layer == OTHER else LEAVINGS_DB
    weighed = []
    for note in notes:
        if note.energy_db < faint_db:
            trust = 1 - (faint_db - note.energy_db) / DOUBTED_DB
            note = replace(note, confidence=round(max(note.confidence * trust, 0.001), 3))
        weighed.append(note)
    return weighed
