"""A singer scoops up into notes, and what sounds far fainter beside one is mostly the band's leavings."""

from bisect import bisect_left
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...data.note import SHORTEST_NOTE_FRAMES, Note
from .habits import HIDDEN_CONFIDENCE

LONGEST_SCOOP_FRAMES = 18
STEP_SEMITONES = 2
LEGATO_FRAMES = range(-11, 4)  # from one note's end to the start of the next, where they are sung in one breath
RUN_FRAMES = 30  # a quick note that is reached by a step from one this short is part of a run, and no scoop
BESIDE_DB = 4  # a note that is further than this under another sung note begins to lose its confidence
DOUBTED_DB = 10  # and so much lower it has none


def with_scoops_joined(notes: list[Note]) -> list[Note]:
    """Join a short, rising note to the one a step above into which it leads. The curve keeps the scoop."""
    hidden = [note for note in notes if note.confidence <= HIDDEN_CONFIDENCE]
    shown = sorted(note for note in notes if note.confidence > HIDDEN_CONFIDENCE)
    scoops: dict[Note, Note] = {}  # by the note that each leads into
    taken: set[Note] = set()
    for note in shown:
        scoop = _step_below(note, shown, LONGEST_SCOOP_FRAMES)
        if scoop and _rises(scoop, note) and scoop not in taken and not _step_below(scoop, shown, RUN_FRAMES):
            scoops[note] = scoop
            taken.add(scoop)
    joined = [_joined(scoops[note], note) if note in scoops else note for note in shown if note not in taken]
    return _one_at_a_time_on_each_key(joined + hidden)


def _step_below(note: Note, notes: list[Note], most_frames: int) -> Note | None:
    """Return the note, among sorted ones, that starts at most so long before another and steps up to it."""
    first, stop = (
        bisect_left(notes, note.start_frame - lead, key=attrgetter("start_frame")) for lead in (most_frames, 0)
    )
    for earlier in notes[first:stop]:
        if 0 < note.pitch - earlier.pitch <= STEP_SEMITONES and note.start_frame - earlier.stop_frame in LEGATO_FRAMES:
            return earlier
    return None


def _rises(scoop: Note, note: Note) -> bool:
    curve = scoop.curve()[: note.start_frame - scoop.start_frame]
    third = max(len(curve) // 3, 1)
    return bool(curve[-third:].mean() > curve[:third].mean())


def _joined(scoop: Note, note: Note) -> Note:
    own = scoop.curve()
    lead = np.interp(np.arange(note.start_frame - scoop.start_frame), np.arange(len(own)), own)
    bend_cents = (*np.rint(100 * (lead - note.pitch)).astype(int).tolist(), *note.bend_cents)
    confidence = max(scoop.confidence, note.confidence)
    return replace(note, onset_s=scoop.onset_s, confidence=confidence, bend_cents=bend_cents)


def _one_at_a_time_on_each_key(notes: list[Note]) -> list[Note]:
    """A note that has grown backwards cuts short, or replaces, those before it on its key."""
    kept: list[Note] = []
    for note in sorted(notes, key=lambda note: (note.pitch, -note.stop_frame)):
        if not kept or kept[-1].pitch != note.pitch or kept[-1].start_frame >= note.stop_frame:
            kept.append(note)
        elif kept[-1].start_frame - note.start_frame >= SHORTEST_NOTE_FRAMES:
            kept.append(note.cut(note.start_frame, kept[-1].start_frame))
    return kept


def with_the_overshadowed_doubted(notes: list[Note]) -> list[Note]:
    """Lower the confidence of notes that lie mostly beside a much louder one. Each stays a candidate."""
    first_frame = min((note.start_frame for note in notes), default=0)
    loudest_db = np.full(max((note.stop_frame for note in notes), default=0) - first_frame, -np.inf)
    frames = [slice(note.start_frame - first_frame, note.stop_frame - first_frame) for note in notes]
    for note, own in zip(notes, frames, strict=True):
        if note.confidence > HIDDEN_CONFIDENCE:
            loudest_db[own] = np.maximum(loudest_db[own], note.energy_db)
    weighed = []
    for note, own in zip(notes, frames, strict=True):
        under_db = np.median(loudest_db[own]) - note.energy_db
        trust = float(np.clip(1 - (under_db - BESIDE_DB) / DOUBTED_DB, 0, 1))
        weighed.append(replace(note, confidence=round(max(note.confidence * trust, 0.001), 3)))
    return weighed
