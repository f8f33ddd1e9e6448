"""What reading notes takes for granted about each kind of layer."""

from bisect import bisect_left, insort
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...data.layer_names import BASS, OTHER, UNSPLIT, VOICE
from ...data.note import SHORTEST_NOTE_FRAMES, Note
from ...units import KEYS, LOWEST_PITCH, ROWS, Floats, Levels

LEAVINGS_DB = (-46.0, -36.0)  # of the song's peak: a layer's notes lose all their confidence at one, none at the other
HIDDEN_CONFIDENCE = 0.3  # under what the default sensitivity shows; a higher one, or a click, still finds it
RIVAL_SEMITONES = {VOICE: 2, BASS: KEYS}  # notes this near cannot sound together; singers may sing in thirds
DB_PER_CONFIDENCE = 30  # between rivals, this much loudness counts as much as certainty
SCALE_NOTES = 5  # a tune uses at least so many pitch classes freely
SUNG_BLUR_ROWS = 2.0
SUNG_PEAK = 1.9  # undoes about as much as the blur takes from a clear peak


class Habits(NamedTuple):
    held: float = 0.36  # sounding: a clear note ends under this; a faint one under half its own peak
    struck_again: float = 0.42  # starting: splits a note that goes on sounding
    strike_weight: float = 0.5  # of the onset in a note's confidence
    sliding_speed: float = 0.04  # in semitones a frame: a pitch that moves this fast half counts as held
    doubt_cost: float = 0.5  # of a key in a frame, times the negative logarithm of the evidence that it sounds
    contours_only: bool = False  # nothing but a contour makes a note
    keeps_to_a_scale: bool = False  # a pitch between two keys means the one that is more used


PLAYED = Habits()
BASS_LINE = Habits(struck_again=0.17, strike_weight=0.2)  # a repeated note's pluck is often lost with the kick's
IN_A_BAND = Habits(strike_weight=0.2)
SUNG = Habits(
    held=0.45,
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


def blurred_for_voice(salience: Floats) -> Floats:
    """Join peaks that lie close together. In a voice they are guesses at one rough or gliding pitch."""
    apart = np.arange(ROWS)[:, None] - np.arange(ROWS)
    blur = np.exp(-0.5 * (apart / SUNG_BLUR_ROWS) ** 2) * (abs(apart) < 4 * SUNG_BLUR_ROWS)
    return (SUNG_PEAK / blur[ROWS // 2].sum() * blur).astype(np.float32) @ salience


def fit_for_layer(notes: list[Note], layer: str) -> list[Note]:
    """Doubt what is too faint for a layer, and leave a bass or a singer one line. Every note stays a candidate."""
    if layer == UNSPLIT:
        return notes
    weighed = []
    for note in notes:
        if note.energy_db < LEAVINGS_DB[1]:
            trust = float(np.interp(note.energy_db, LEAVINGS_DB, (0, 1)))
            note = replace(note, confidence=round(max(note.confidence * trust, 0.001), 3))
        weighed.append(note)
    return _one_at_a_time(weighed, RIVAL_SEMITONES[layer]) if layer in RIVAL_SEMITONES else weighed


def _one_at_a_time(notes: list[Note], reach: int) -> list[Note]:
    """Among notes within `reach` semitones, hide those that lie mostly under stronger ones, and trim the others."""
    first_frame = min((note.start_frame for note in notes), default=0)
    taken = np.zeros((KEYS, max((note.stop_frame for note in notes), default=0) - first_frame), bool)
    shown, hidden = [], []
    for note in sorted(notes, key=lambda note: -note.confidence - note.energy_db / DB_PER_CONFIDENCE):
        key = note.pitch - LOWEST_PITCH
        frames = slice(note.start_frame - first_frame, note.stop_frame - first_frame)
        if note.confidence <= HIDDEN_CONFIDENCE or taken[key, frames].mean() > 0.5:
            hidden.append(replace(note, confidence=min(note.confidence, HIDDEN_CONFIDENCE)))
        else:
            taken[max(key - reach, 0) : key + reach + 1, frames] = True
            shown.append(note)
    return _trimmed_by_rivals(shown, reach) + hidden


def _trimmed_by_rivals(notes: list[Note], reach: int) -> list[Note]:
    """End each note as a rival begins. If it outlasts its rivals, as it does an ornament, it goes on after them."""
    waiting = sorted(notes)
    done = []
    while waiting:
        note = waiting.pop(0)
        begun_within = waiting[: bisect_left(waiting, note.stop_frame, key=attrgetter("start_frame"))]
        rivals = [other for other in begun_within if abs(other.pitch - note.pitch) <= reach]
        if not rivals:
            done.append(note)
            continue
        resume_frame = _end_of_run(rivals)
        if note.stop_frame - resume_frame >= SHORTEST_NOTE_FRAMES:
            insort(waiting, note.cut(resume_frame, note.stop_frame))
            note = note.cut(note.start_frame, resume_frame)
        if rivals[0].start_frame - note.start_frame >= SHORTEST_NOTE_FRAMES:
            done.append(note.cut(note.start_frame, rivals[0].start_frame))
        else:
            done.append(replace(note, confidence=HIDDEN_CONFIDENCE))
    return done


def _end_of_run(notes: list[Note]) -> int:
    """Return the frame at which sorted notes first leave room for another."""
    stop_frame = notes[0].stop_frame
    for note in notes[1:]:
        if note.start_frame - stop_frame >= SHORTEST_NOTE_FRAMES:
            break
        stop_frame = max(stop_frame, note.stop_frame)
    return stop_frame
