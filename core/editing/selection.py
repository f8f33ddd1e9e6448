"""Selections from rows of a notes file, and from simple rules."""

from collections.abc import Iterable
from dataclasses import replace

from ..data.change import NoteChange
from ..data.listed_note import ListedNote
from ..data.note import Note, region_of
from ..data.region import Region
from ..data.work import DEFAULT_PART, Work
from ..project import Project
from ..units import FRAMES_PER_S, ROWS, level_to_amplitude, pitch_to_row
from .picking import note_at

DOUBTFUL_CENTS = 35


def note_meant_by(project: Project, row: ListedNote) -> Note | None:
    """Return the note that a row of a notes file stands for."""
    if row.offset_s == row.onset_s:
        return note_at(project, row.onset_s, row.pitch)
    if row.onset_s >= project.recording.duration_s or row.offset_s <= 0 or not 0 <= pitch_to_row(row.pitch) < ROWS:
        return None
    return Note(max(row.onset_s, 0), min(row.offset_s, project.recording.duration_s), round(row.pitch))


def _in_own_tuning(project: Project, rows: Iterable[ListedNote]) -> list[ListedNote]:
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


def select_listed(project: Project, rows: Iterable[ListedNote]) -> Work:
    """Add rows to the parts of their names, which are made as needed. Parts share the cells that several claim."""
    regions: dict[str, list[Region]] = {}
    for row in _in_own_tuning(project, rows):
        found = regions.setdefault(row.part or DEFAULT_PART, [])
        if (note := note_meant_by(project, row)) is not None:
            clicked = row.offset_s == row.onset_s
            found.append(region_of([note]) if clicked else Region.box(note.onset_s, note.offset_s, row.pitch))
    work = project.work
    for name, found in regions.items():
        if all(part.name != name for part in work.parts):
            work = work.add_part(name)
        work = work.select([part.name for part in work.parts].index(name), Region.union(found), share=True)
    return work


def change_listed(project: Project, rows: Iterable[ListedNote]) -> Work:
    """Apply each row's shift and gain to its note."""
    work = project.work
    for row in _in_own_tuning(project, rows):
        if (note := note_meant_by(project, row)) is not None:
            work = work.with_change(replace(NoteChange(note), **row.changes))
    return work


def everything(project: Project) -> Region:
    return region_of(project.notes)


def on_key(project: Project, pitch: int) -> Region:
    return region_of(project.notes.where(project.notes.pitches == pitch))


def inverted(project: Project, index: int) -> Work:
    """Give a part exactly the notes that belong to no part."""
    free = region_of(project.notes.where(project.owners < 0))
    return project.work.with_part(index, replace(project.work.parts[index], region=free))


def list_notes(project: Project) -> list[ListedNote]:
    """Return the visible notes as rows, each with the name of its part, or none."""
    names = [*(part.name for part in project.work.parts), ""]
    return [
        ListedNote(names[owner], note.onset_s, note.offset_s, note.pitch, note.velocity)
        for note, owner in zip(project.notes, project.owners, strict=True)
    ]
