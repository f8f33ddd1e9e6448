"""Notes that a file or a program lists: finding what they mean, selecting and changing them, and listing our own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.locating import likeliest_layers
from ..data.change import NoteChange
from ..data.layer_names import DRUMS, KIT, VOICE, nearest_piece
from ..data.listed_note import ListedNote
from ..data.mask import Mask
from ..data.music.key import Keys
from ..data.note import Note, keys_of, mask_of
from ..data.region import Region
from ..data.work import DEFAULT_PART, Work
from ..project import Project
from ..units import FRAMES_PER_S, ROWS, Bools, pitch_to_row, seconds_to_frame
from .changing.tuning import ANY_NOTE, aimed
from .selecting import picking, pointing

DOUBTFUL_CENTS = 35  # a recording this far from A = 440 Hz can be named from either side
ENOUGH_TO_TELL = 5  # notes, before another naming is believed
CLICK_FRAMES = 3  # a click's layer is judged by this much sound on either side
SAME_HIT_S = 0.015


@dataclass(frozen=True)
class Located:
    """A listed note, and the note that it stands for; None if it lies where there is nothing to take."""

    listed: ListedNote
    note: Note | None
    ornaments: Sequence[Note] = ()

    @property
    def mask(self) -> Mask:
        note = self.note
        if note is None:
            return Mask()
        if self.listed.is_click or note.is_hit:
            return mask_of([note, *self.ornaments])
        return Mask({note.layer: Region.box(note.onset_s, note.offset_s, self.listed.pitch)})


def locate(project: Project, listed: Iterable[ListedNote]) -> list[Located]:
    """Find each listed note's layer and, for a click, its note. The order is kept."""
    listed = list(listed)
    found = {index: Located(each, _hit_meant_by(project, each)) for index, each in enumerate(listed)}
    pitched = [index for index, each in enumerate(listed) if not (found[index].note or _is_drum(project, each))]
    semitones = _naming_offset(project, [listed[index] for index in pitched])
    by_part: dict[str, list[int]] = {}
    for index in pitched:
        by_part.setdefault(listed[index].part, []).append(index)
    for indices in by_part.values():
        renamed = [replace(listed[index], pitch=listed[index].pitch + semitones) for index in indices]
        for index, each, layer in zip(indices, renamed, _layers_of(project, renamed), strict=True):
            found[index] = Located(each, _note_meant_by(project, each, layer))
    meant = {each.note for each in found.values()}
    return [_with_ornaments(project, each, meant) for each in found.values()]


def _with_ornaments(project: Project, located: Located, meant: set[Note | None]) -> Located:
    """An ornament that has a line of its own goes where that line says."""
    note = located.note
    if note is None or not located.listed.is_click:
        return located
    ornaments = picking.ornaments_of(project.layer(note.source_layer), note)
    return replace(located, ornaments=[ornament for ornament in ornaments if ornament not in meant])


def select_located(work: Work, located: Iterable[Located]) -> Work:
    """Add notes to the parts of their names, which are made as needed. Parts share the cells that several claim."""
    by_part: dict[str, list[Mask]] = {}
    for each in located:
        if each.note is not None or each.listed.layer != DRUMS:  # a drum track makes no part where there are no drums
            by_part.setdefault(each.listed.part or DEFAULT_PART, []).append(each.mask)
    for name, masks in by_part.items():
        work = add_to_named_part(work, name, Mask.union(masks))
    return work


def add_to_named_part(work: Work, name: str, mask: Mask) -> Work:
    names = [part.name for part in work.parts]
    return work.add_to_part(names.index(name), mask) if name in names else work.add_part(name, mask)


def select_listed(project: Project, listed: Iterable[ListedNote]) -> Work:
    return select_located(project.work, locate(project, listed))


def change_located(project: Project, located: Iterable[Located], keys: Keys = ANY_NOTE) -> Work:
    """Make each note sound as its line says, in place of any earlier change. `keys` are what `snap` aims at."""
    changes = [NoteChange(_as_heard(project, each), **each.listed.changes) for each in located if each.note]
    return project.work.with_changes(aimed(project, changes, keys))


def list_notes(
    project: Project, *, as_changed: bool = False, every_hit: bool = False, only: Bools | None = None
) -> list[ListedNote]:
    """Return the visible notes or `only` some, each with the name of its part, or none.

    Hits in no part are left out, unless `every_hit` is asked for.
    Notes are as they were played, or else `as_changed`: with moved notes and copies, and without muted ones.
    """
    work = project.work
    chosen = np.ones(len(project.notes), bool) if only is None else only
    notes = project.notes.where(chosen)
    listed = []
    for note, index, home in zip(notes, project.note_tracks[chosen], project.homes[chosen], strict=True):
        track = project.tracks[index]
        is_in_a_part = index < len(work.parts)
        if (note.is_hit and not is_in_a_part and not every_hit) or (note.is_copy and not as_changed):
            continue
        layer = note.source_layer if note.is_hit or home == DRUMS else home  # a key cannot change its meaning
        entry = ListedNote(
            track.name if is_in_a_part else "", note.onset_s, note.offset_s, note.pitch, note.velocity, layer=layer
        )
        if not as_changed:
            listed.append(replace(entry, bend_cents=note.bend_cents))
            continue
        change = work.change_of(note)
        if not change.muted and change.offset_s > 0:
            listed.append(_as_changed(entry, change, work.shift_semitones + track.shift_semitones))
    return listed


def _as_changed(entry: ListedNote, change: NoteChange, semitones: float) -> ListedNote:
    """Put a note where it now sounds. `semitones` transposes it further, unless it is a hit."""
    if entry.layer != DRUMS:
        entry = replace(entry, pitch=min(max(round(change.pitch + semitones), 0), 127))
    bend_cents = np.rint(100 * (change.curve() - round(change.pitch))).astype(int).tolist()
    return replace(entry, onset_s=max(change.onset_s, 0), offset_s=change.offset_s, bend_cents=tuple(bend_cents))


def _is_drum(project: Project, listed: ListedNote) -> bool:
    named_so = listed.part.casefold() == DRUMS and DRUMS in project.analysis.readings
    return listed.layer == DRUMS or named_so


def _hit_meant_by(project: Project, listed: ListedNote) -> Note | None:
    """A line means a hit if it says that it is drums, or if it fits a hit and no pitched note."""
    if DRUMS not in project.analysis.readings:
        return None
    if _is_drum(project, listed):
        key = nearest_piece(listed.pitch)
        return pointing.hit_at(project, listed.onset_s, key) if key else None
    hit = pointing.hit_at(project, listed.onset_s, int(listed.pitch), SAME_HIT_S) if listed.pitch in KIT else None
    if hit is None:
        return None
    if listed.is_click:
        return None if pointing.visible_note_at(project, listed.onset_s, listed.pitch, exact=True) else hit
    return hit if max(abs(hit.onset_s - listed.onset_s), abs(hit.offset_s - listed.offset_s)) < SAME_HIT_S else None


def _layers_of(project: Project, listed: Sequence[ListedNote]) -> list[str]:
    rows = np.array([pitch_to_row(each.pitch) for each in listed])
    margins = np.array([CLICK_FRAMES if each.is_click else 0 for each in listed])
    starts = np.array([seconds_to_frame(each.onset_s) for each in listed]) - margins
    stops = np.array([seconds_to_frame(each.offset_s) for each in listed]) + margins
    return likeliest_layers(project.analysis, rows, starts, np.maximum(stops, starts + 1))


def _note_meant_by(project: Project, listed: ListedNote, layer: str) -> Note | None:
    if listed.is_click:
        view = project.layer(layer)
        found = picking.note_at(view, listed.onset_s, listed.pitch)
        if found is None and layer == VOICE:  # a rough voice can show an octave too high
            found = picking.note_at(view, listed.onset_s, listed.pitch + 12)
        return found or pointing.visible_note_at(project, listed.onset_s, listed.pitch)
    duration_s = project.recording.duration_s
    if listed.onset_s >= duration_s or listed.offset_s <= 0 or not 0 <= pitch_to_row(listed.pitch) < ROWS:
        return None
    return Note(max(listed.onset_s, 0), min(listed.offset_s, duration_s), round(listed.pitch), layer=layer)


def _as_heard(project: Project, located: Located) -> Note:
    """Give a rectangle the level and the curve of the note that was found under its middle."""
    note = located.note
    assert note is not None
    if located.listed.is_click or note.is_hit:
        return note
    middle_s = (note.onset_s + note.offset_s) / 2
    for found in project.layer(note.layer).every_note.between(middle_s, middle_s):
        if found.pitch == note.pitch:
            lead = (0,) * max(found.start_frame - note.start_frame, 0)
            bend_cents = lead + found.cut(max(note.start_frame, found.start_frame), note.stop_frame).bend_cents
            return replace(note, energy_db=found.energy_db, bend_cents=bend_cents)
    return note


def _naming_offset(project: Project, listed: Sequence[ListedNote]) -> int:
    """Return the semitone by which a score plainly differs from our names for a recording a quarter tone off."""
    cents = project.analysis.tuning_cents
    distinct = {(round((each.onset_s + each.offset_s) / 2 * FRAMES_PER_S), round(each.pitch)) for each in listed}
    if abs(cents) < DOUBTFUL_CENTS or len(distinct) < ENOUGH_TO_TELL:
        return 0
    frames, pitches = np.array(list(distinct)).T
    sounding = keys_of(project.notes.where(~project.notes.are_hits))

    def share_found(semitones: int) -> float:
        rows = np.array([pitch_to_row(pitch + semitones) for pitch in pitches])
        return float(sounding.count(rows, frames, frames + 1).mean())

    other = -1 if cents > 0 else 1
    return other if share_found(other) > max(2 * share_found(0), 0.3) else 0
