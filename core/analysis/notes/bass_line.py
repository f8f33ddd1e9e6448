"""A bass plays one note at a time, however long the last one rings."""

from bisect import bisect_left, insort
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...data.note import SHORTEST_NOTE_FRAMES, Note
from .habits import HIDDEN_CONFIDENCE

DB_PER_CONFIDENCE = 30  # between rivals, this much loudness counts as much as certainty


def one_at_a_time(notes: list[Note]) -> list[Note]:
    """Hide the notes that lie mostly under stronger ones, and trim the others."""
    first_frame = min((note.start_frame for note in notes), default=0)
    taken = np.zeros(max((note.stop_frame for note in notes), default=0) - first_frame, bool)
    shown, hidden = [], []
    for note in sorted(notes, key=lambda note: -note.confidence - note.energy_db / DB_PER_CONFIDENCE):
        frames = slice(note.start_frame - first_frame, note.stop_frame - first_frame)
        if note.confidence <= HIDDEN_CONFIDENCE or taken[frames].mean() > 0.5:
            hidden.append(replace(note, confidence=min(note.confidence, HIDDEN_CONFIDENCE)))
        else:
            taken[frames] = True
            shown.append(note)
    return _trimmed_by_rivals(shown) + hidden


def _trimmed_by_rivals(notes: list[Note]) -> list[Note]:
    """End each note as a rival begins. If it outlasts its rivals, as it does an ornament, it goes on after them."""
    waiting = sorted(notes)
    done = []
    while waiting:
        note = waiting.pop(0)
        rivals = waiting[: bisect_left(waiting, note.stop_frame, key=attrgetter("start_frame"))]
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
