"""Which note of a layer a click means."""

from dataclasses import replace

import numpy as np

from ...analysis.layer_view import LayerView
from ...analysis.notes.tracking import notes_at
from ...data.layer_names import BASS, VOICE
from ...data.note import Note
from ...units import (
    FRAMES_PER_S,
    HIGHEST_PITCH,
    LEVELS_PER_DB,
    LOWEST_PITCH,
    Floats,
    frame_to_seconds,
    level_to_amplitude,
    pitch_to_row,
    pitches_to_rows,
    rows_around,
)

NEAR_S, NEAR_SEMITONES = 0.08, 1.2  # how far a click may miss a note
RIDGE_REACH_ROWS = 2  # a note's ridge is a row wider than its key on either side
STEP_DB, STEP_FRAMES = 8, 20  # a step is this deep, with this much of the note beyond it
HELD_DB = 3  # beyond which the level stays within this
ORNAMENT_FRAMES = 15  # a sung note this short may be only the way into or out of a longer one
SLIDE_FRAMES, SLIDE_SEMITONES = 30, 0.5  # and so may one this short that moves so far
SYLLABLE_FRAMES = 18  # a shorter note has no ornaments, so that the notes of a run stay apart
ORNAMENT_GAP_S = 0.05
ORNAMENT_SEMITONES = 5
GROW_REACH_FRAMES = 300
GROW_UNDER_LOUDEST_DB = 36  # a click finds sound this far under the loudest activation at its time
GROW_DECAY_DB = 14  # and follows it until it has faded by this much


def _semitones_from(note: Note, time_s: float, pitch: float) -> float:
    """Return how far a pitch is from a note's key or from its curve at a time, whichever is nearer."""
    frame = min(max(int((time_s - note.onset_s) * FRAMES_PER_S), 0), len(note.bend_cents) - 1)
    bent = note.pitch + note.bend_cents[frame] / 100 if note.bend_cents else note.pitch
    return min(abs(pitch - note.pitch), abs(pitch - bent))


def detected_note_at(view: LayerView, time_s: float, pitch: float, *, exact: bool = False) -> Note | None:
    """Return the visible note under a point or, unless `exact`, the nearest within a near miss."""

    def distance(note: Note) -> float:
        away_s = max(note.onset_s - time_s, time_s - note.offset_s, 0)
        away_semitones = max(_semitones_from(note, time_s, pitch) - 0.5, 0)
        return float(np.hypot(away_s / NEAR_S, away_semitones / (NEAR_SEMITONES - 0.5)))

    nearby = view.notes.between(time_s - NEAR_S, time_s + NEAR_S)
    nearest = min(nearby, key=lambda note: (distance(note), abs(note.pitch - pitch)), default=None)
    return nearest if nearest is not None and distance(nearest) <= (0 if exact else 1) else None


def note_at(view: LayerView, time_s: float, pitch: float) -> Note | None:
    """Return what a click takes: the note there; else the nearest, unless the sound right there is stronger."""
    if found := detected_note_at(view, time_s, pitch, exact=True) or _hidden_note_at(view, time_s, pitch):
        return louder_stretch(view, found, time_s)
    nearest = detected_note_at(view, time_s, pitch)
    grown = _grown_note_at(view, time_s, pitch)
    if nearest is None or grown is None or nearest.pitch == grown.pitch:
        return nearest or grown
    frame = int(time_s * FRAMES_PER_S)
    levels = view.roll(frame - 2, frame + 3).mean(axis=1)
    return grown if levels[pitch_to_row(grown.pitch)] > levels[pitch_to_row(nearest.pitch)] else nearest


def ornaments_of(view: LayerView, note: Note) -> list[Note]:
    """Return the scoops and falls that belong to a sung note's syllable, and so come with a click on it."""
    if view.name != VOICE or note.is_copy or note.stop_frame - note.start_frame < SYLLABLE_FRAMES:
        return []
    adjoining = view.notes.between(note.onset_s - ORNAMENT_GAP_S, note.offset_s + ORNAMENT_GAP_S)
    near = [other for other in adjoining if other != note and abs(other.pitch - note.pitch) <= ORNAMENT_SEMITONES]
    return [other for other in near if _is_passing(other) and other not in view.fixed]


def _is_passing(note: Note) -> bool:
    """Say whether a note is too brief, or too much of a slide, to be a syllable of its own."""
    curve = note.curve()
    if len(curve) <= ORNAMENT_FRAMES:
        return True
    third = len(curve) // 3
    moved = abs(curve[-third:].mean() - curve[:third].mean())
    return len(curve) <= SLIDE_FRAMES and bool(moved >= SLIDE_SEMITONES)


def louder_stretch(view: LayerView, note: Note, time_s: float) -> Note:
    """Return the note, or only the stretch of it around a time if its level steps well down on either side.

    That is one player passing over a key that another holds, as a singer does over a chord. A decay has no step.
    """
    is_one_player = view.name in (VOICE, BASS)
    if note.stop_frame - note.start_frame < 2 * STEP_FRAMES or note in view.fixed or is_one_player:
        return note
    roll = view.roll(note.start_frame, note.stop_frame)
    rows = rows_around(pitches_to_rows(note.curve()), RIDGE_REACH_ROWS)
    ridge = level_to_amplitude(roll[rows, np.arange(roll.shape[1])]).sum(axis=0)
    ridge_db = 20 * np.log10(np.convolve(ridge, np.ones(5) / 5, "same") + 1e-9)
    at = min(max(int(time_s * FRAMES_PER_S) - note.start_frame, 0), len(ridge) - 1)
    quiet_db = ridge_db[max(at - 3, 0) : at + 4].max() - STEP_DB

    def frames_to_step(onwards_db: Floats) -> int:
        for frame in np.flatnonzero(onwards_db[:-STEP_FRAMES] < quiet_db).tolist():
            before_db = onwards_db[max(frame - 8, 0) : frame + 1].max()
            after_db = onwards_db[frame : frame + 2 * STEP_FRAMES]
            low_db, middle_db, high_db = np.percentile(after_db, (20, 50, 80))
            is_held = high_db - low_db < HELD_DB  # unlike a dip or a decay
            if is_held and middle_db < min(quiet_db, before_db - STEP_DB):
                return max(frame, 3)
        return len(onwards_db)

    middle = note.start_frame + at
    start = middle + 1 - frames_to_step(ridge_db[at::-1])
    stop = middle + frames_to_step(ridge_db[at:])
    return note if (start, stop) == (note.start_frame, note.stop_frame) else note.cut(start, stop)


def _hidden_note_at(view: LayerView, time_s: float, pitch: float) -> Note | None:
    """A candidate that the sensitivity hides: the click is the evidence that it lacked."""
    under = [note for note in view.every_note.between(time_s, time_s) if _semitones_from(note, time_s, pitch) <= 0.5]
    return min(under, key=lambda note: abs(note.pitch - pitch), default=None)


def _grown_note_at(view: LayerView, time_s: float, pitch: float) -> Note | None:
    key = round(pitch)
    frame = int(time_s * FRAMES_PER_S)
    if not (LOWEST_PITCH <= key <= HIGHEST_PITCH and 0 <= time_s <= view.recording.duration_s):
        return None
    start = frame - GROW_REACH_FRAMES
    roll = view.roll(start, frame + GROW_REACH_FRAMES)
    row = pitch_to_row(key)
    ridge = roll[row - 1 : row + 2].max(axis=0).astype(int)
    around = slice(GROW_REACH_FRAMES - 3, GROW_REACH_FRAMES + 4)
    level = ridge[around].max()
    if level <= max(int(roll[:, around].max()) - LEVELS_PER_DB * GROW_UNDER_LOUDEST_DB, LEVELS_PER_DB * 30):
        return None
    fading = ridge < level - LEVELS_PER_DB * GROW_DECAY_DB
    for other in view.notes.between(frame_to_seconds(start), frame_to_seconds(start + len(ridge))):
        if other.pitch == key:
            fading[max(other.start_frame - start, 0) : max(other.stop_frame - start, 0)] = True
    fading[around] = False
    fading[[0, -1]] = True
    faded = np.flatnonzero(fading)
    after = np.searchsorted(faded, GROW_REACH_FRAMES)
    first = max(faded[after - 1] + 1, -start)
    (note,) = notes_at(roll, key, np.array([first]), np.array([faded[after]]), np.ones(1), start)
    return replace(note, layer=view.name)
