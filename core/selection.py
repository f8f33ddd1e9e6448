"""What a click or a notes file selects."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .notes.note import Note, NoteRow, region_of
from .notes.tracking import notes_at
from .project import Project
from .region import Region
from .units import (
    FRAMES_PER_S,
    HIGHEST_PITCH,
    LEVELS_PER_DB,
    LOWEST_PITCH,
    ROWS,
    frame_to_seconds,
    level_to_amplitude,
    pitch_to_row,
)
from .work import DEFAULT_PART, NoteChange, Work

NEAR_S, NEAR_SEMITONES = 0.08, 1.2  # how far a click may miss a note
DOUBTFUL_CENTS = 35
GROW_REACH_FRAMES = 300
GROW_UNDER_LOUDEST_DB = 36  # a click finds sound this far under the loudest activation at its time
GROW_DECAY_DB = 14  # and follows it until it has faded by this much


def detected_note_at(project: Project, time_s: float, pitch: float, *, exact: bool = False) -> Note | None:
    """Return the visible note under a point or, unless `exact`, the nearest within a near miss."""

    def distance(note: Note) -> float:
        away_s = max(note.onset_s - time_s, time_s - note.offset_s, 0)
        curve = note.curve()
        bent = curve[min(max(int((time_s - note.onset_s) * FRAMES_PER_S), 0), len(curve) - 1)]
        away_semitones = max(min(abs(pitch - note.pitch), abs(pitch - bent)) - 0.5, 0)
        return float(np.hypot(away_s / NEAR_S, away_semitones / (NEAR_SEMITONES - 0.5)))

    nearby = [n for n in project.notes.between(time_s - NEAR_S, time_s + NEAR_S) if abs(n.pitch - pitch) < 3]
    nearest = min(nearby, key=lambda note: (distance(note), abs(note.pitch - pitch)), default=None)
    return nearest if nearest is not None and distance(nearest) <= (0 if exact else 1) else None


def note_at(project: Project, time_s: float, pitch: float) -> Note | None:
    """Return what a click takes: the note there; else the nearest, unless the sound right there is stronger."""
    if found := detected_note_at(project, time_s, pitch, exact=True) or _hidden_note_at(project, time_s, pitch):
        return found
    nearest, grown = detected_note_at(project, time_s, pitch), _grown_note_at(project, time_s, pitch)
    if nearest is None or grown is None or nearest.pitch == grown.pitch:
        return nearest or grown
    frame = int(time_s * FRAMES_PER_S)
    levels = project.roll(frame - 2, frame + 3).mean(axis=1)
    return grown if levels[pitch_to_row(grown.pitch)] > levels[pitch_to_row(nearest.pitch)] else nearest


def _hidden_note_at(project: Project, time_s: float, pitch: float) -> Note | None:
    """A candidate that the sensitivity hides: the click is the evidence that it lacked."""
    found = (note for note in project.every_note.between(time_s, time_s) if abs(note.pitch - pitch) <= 0.5)
    return next(found, None)


def _grown_note_at(project: Project, time_s: float, pitch: float) -> Note | None:
    key, frame = round(pitch), int(time_s * FRAMES_PER_S)
    if not (LOWEST_PITCH <= key <= HIGHEST_PITCH and 0 <= time_s <= project.recording.duration_s):
        return None
    start = frame - GROW_REACH_FRAMES
    roll = project.roll(start, frame + GROW_REACH_FRAMES)
    row = pitch_to_row(key)
    ridge = roll[row - 1 : row + 2].max(axis=0).astype(int)
    around = slice(GROW_REACH_FRAMES - 3, GROW_REACH_FRAMES + 4)
    level = ridge[around].max()
    if level <= max(int(roll[:, around].max()) - LEVELS_PER_DB * GROW_UNDER_LOUDEST_DB, LEVELS_PER_DB * 30):
        return None
    fading = ridge < level - LEVELS_PER_DB * GROW_DECAY_DB
    for other in project.notes.between(frame_to_seconds(start), frame_to_seconds(start + len(ridge))):
        if other.pitch == key:
            fading[max(other.start_frame - start, 0) : max(other.stop_frame - start, 0)] = True
    fading[around], fading[[0, -1]] = False, True
    faded = np.flatnonzero(fading)
    first, stop = faded[np.searchsorted(faded, GROW_REACH_FRAMES) - 1 :][:2]
    return notes_at(roll, key, np.array([max(first + 1, -start)]), np.array([stop]), np.ones(1), start)[0]


def note_of_row(project: Project, row: NoteRow) -> Note | None:
    """Return the note that a row of a notes file stands for."""
    if row.offset_s == row.onset_s:
        return note_at(project, row.onset_s, row.pitch)
    if row.onset_s >= project.recording.duration_s or row.offset_s <= 0 or not 0 <= pitch_to_row(row.pitch) < ROWS:
        return None
    return Note(max(row.onset_s, 0), min(row.offset_s, project.recording.duration_s), round(row.pitch))


def _in_own_tuning(project: Project, rows: Iterable[NoteRow]) -> list[NoteRow]:
    """A recording near a quarter tone off can be named from either side. Read the rows the way that fits its sound."""
    rows, roll, cents = list(rows), project.analysis.roll, project.analysis.tuning_cents
    if abs(cents) < DOUBTFUL_CENTS:
        return rows

    def sound_under(semitones: int) -> float:
        cells = [
            (pitch_to_row(row.pitch + semitones), int((row.onset_s + row.offset_s) / 2 * FRAMES_PER_S)) for row in rows
        ]
        inside = (
            roll[row - 1 : row + 2, frame] for row, frame in cells if 0 < row < ROWS and 0 <= frame < roll.shape[1]
        )
        return sum(float(level_to_amplitude(levels).sum()) for levels in inside)

    other = -1 if cents > 0 else 1
    return [replace(row, pitch=row.pitch + other) for row in rows] if sound_under(other) > 2 * sound_under(0) else rows


def select_rows(project: Project, rows: Iterable[NoteRow]) -> Work:
    """Add rows to the parts of their names, which are made as needed. Parts share the cells that several claim."""
    regions: dict[str, list[Region]] = {}
    for row in _in_own_tuning(project, rows):
        found = regions.setdefault(row.part or DEFAULT_PART, [])
        if (note := note_of_row(project, row)) is not None:
            clicked = row.offset_s == row.onset_s
            found.append(region_of([note]) if clicked else Region.box(note.onset_s, note.offset_s, row.pitch))
    work = project.work
    for name, found in regions.items():
        if all(part.name != name for part in work.parts):
            work = work.add_part(name)
        work = work.select([part.name for part in work.parts].index(name), Region.union(found), share=True)
    return work


def change_rows(project: Project, rows: Iterable[NoteRow]) -> Work:
    """Apply each row's shift and gain to its note."""
    work = project.work
    for row in _in_own_tuning(project, rows):
        if (note := note_of_row(project, row)) is not None:
            work = work.with_change(NoteChange(note, row.shift_semitones, row.gain_db))
    return work


def everything(project: Project) -> Region:
    return region_of(project.notes)


def on_key(project: Project, pitch: int) -> Region:
    return region_of(project.notes.where(project.notes.pitches == pitch))


def inverted(project: Project, index: int) -> Work:
    """Give a part exactly the notes that belong to no part."""
    free = region_of(project.notes.where(project.owners < 0))
    return project.work.with_part(index, replace(project.work.parts[index], region=free))


def rows_of(project: Project) -> list[NoteRow]:
    """Return the visible notes as rows, each with the name of its part, or none."""
    names = [*(part.name for part in project.work.parts), ""]
    return [
        NoteRow(names[owner], note.onset_s, note.offset_s, note.pitch, note.velocity)
        for note, owner in zip(project.notes, project.owners, strict=True)
    ]
