"""Correcting what was detected. Each function returns new work; none changes how the mixture sounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.note import Note, NoteList, region_of
from ..data.region import Region
from ..data.work import Work
from ..errors import NoteliftError
from ..project import SHORTEST_REMNANT_FRAMES, Project, remnants_of
from ..units import HIGHEST_PITCH, LOWEST_PITCH, frame_to_seconds, seconds_to_frame

DRAWN_ENERGY_DB = -20.0  # where no other note sounds to compare with


def erase(project: Project, region: Region) -> Work:
    """Remove activations, and with them their place in any part."""
    return _erased(project.work, region).unselect(region)


def erase_note(project: Project, note: Note) -> Work:
    return erase(project, _own_cells(project, note))


def draw(project: Project, start_s: float, stop_s: float, pitch: int) -> Work:
    """Add a note, about as loud as those that sound with it, in place of anything on its key."""
    last = seconds_to_frame(project.recording.duration_s)
    start, stop = max(seconds_to_frame(start_s), 0), min(seconds_to_frame(stop_s), last)
    if stop - start < SHORTEST_REMNANT_FRAMES or not LOWEST_PITCH <= pitch <= HIGHEST_PITCH:
        return project.work
    others = [note.energy_db for note in project.notes.between(start_s, stop_s)] or [DRAWN_ENERGY_DB]
    note = Note(frame_to_seconds(start), frame_to_seconds(stop), pitch, round(float(np.median(others)), 1))
    return _with_drawn(project.work, [note])


def split(project: Project, note: Note, time_s: float) -> Work:
    frame = seconds_to_frame(time_s)
    if min(frame - note.start_frame, note.stop_frame - frame) < SHORTEST_REMNANT_FRAMES:
        raise NoteliftError("That is too near the end of the note to split it.")
    return _with_drawn(project.work, [note.cut(note.start_frame, frame), note.cut(frame, note.stop_frame)])


def merge_with_next(project: Project, note: Note) -> Work:
    """Join a note with the next one on its key, across any gap between them."""
    later = project.notes.where((project.notes.pitches == note.pitch) & (project.notes.start_frames > note.start_frame))
    if not later:
        raise NoteliftError("There is no later note on this key to join it with.")
    other = later[0]
    bend = (note.bend_cents + (0,) * (other.start_frame - note.start_frame))[: other.start_frame - note.start_frame]
    energy_db = max(note.energy_db, other.energy_db)
    joined = replace(note, offset_s=other.offset_s, energy_db=energy_db, bend_cents=bend + other.bend_cents)
    return _in_parts_of(note, joined, project, _with_drawn(project.work, [joined]))


def move(project: Project, note: Note, semitones: int) -> Work:
    """Say that a note really is at another pitch, as when it was found in the wrong octave."""
    if not LOWEST_PITCH <= note.pitch + semitones <= HIGHEST_PITCH:
        raise NoteliftError("That would move the note off the keyboard.")
    if semitones == 0:
        return project.work
    moved = replace(note, pitch=note.pitch + semitones)
    return _in_parts_of(note, moved, project, _with_drawn(erase_note(project, note), [moved]))


def _own_cells(project: Project, note: Note) -> Region:
    """A note's cells, less the keys of the neighbours that its pitch curve strays into."""
    near = [other for other in project.notes.between(note.onset_s, note.offset_s) if other.pitch != note.pitch]
    return region_of([note]) - region_of(replace(other, bend_cents=()) for other in near)


def _erased(work: Work, region: Region) -> Work:
    drawn = NoteList(work.drawn)
    touched = drawn.covered_by(region) > 0
    remnants = [piece for note in drawn.where(touched) for piece in remnants_of(note, region)]
    return replace(work, erased=work.erased | region, drawn=(*drawn.where(~touched), *remnants))


def _with_drawn(work: Work, notes: Sequence[Note]) -> Work:
    work = _erased(work, region_of(replace(note, bend_cents=()) for note in notes))
    return replace(work, drawn=(*work.drawn, *(replace(note, confidence=1.0) for note in notes)))


def _in_parts_of(old: Note, new: Note, before: Project, work: Work) -> Work:
    """Put a note into the parts that held the one it replaces."""
    for index in range(len(work.parts)):
        if before.covers(index, old):
            work = work.select(index, region_of([new]), share=True)
    return work
