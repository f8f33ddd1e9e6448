"""Which changed notes follow each other so closely that they may be one line, judging by the notes alone."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...data.change import NoteChange
from ...data.layer_names import VOICE
from ...data.note import Note, NoteId, NoteList
from ...units import FRAMES_PER_S

MOST_OVERLAP_FRAMES = 10
LEAST_HALF_S = 0.015  # from a join to the middle of either note
RUN_S = 4  # a longer line is cut up, so that hearing one place never costs the whole of it
LONGEST_NOTE_S = 8


@dataclass(frozen=True)
class _Leap:
    """The furthest that one line goes from a note to the next."""

    gap_frames: int
    semitones: int
    frames_per_semitone: float  # a gap of this counts against a pair of notes as much as a semitone between them


PLAYED = _Leap(12, 12, 4.0)
SUNG = _Leap(30, 24, 0.2)  # a slide between two notes belongs to neither, and the next note is simply the next


@dataclass(frozen=True, eq=False)
class Run:
    """Changed notes in a row, which are worked out together, and the neighbours on either side, changed or not."""

    before: NoteChange | None
    changes: tuple[NoteChange, ...]
    after: NoteChange | None

    @property
    def layer(self) -> str:
        return self.changes[0].note.layer

    @property
    def members(self) -> list[NoteChange]:
        return [change for change in (self.before, *self.changes, self.after) if change is not None]


def runs_of(changes: Sequence[NoteChange], unchanged: NoteList) -> list[Run]:
    """Put each of one layer's changes in one run. `unchanged` are the layer's other notes."""
    pieces = [piece for change in changes for piece in _pieces_of(change)]
    by_note = {piece.note.id: piece for piece in pieces}
    notes = unchanged.plus(piece.note for piece in pieces)
    changed = {index: by_note[note.id] for index, note in enumerate(notes) if note.id in by_note}
    note = changes[0].note
    following = {} if note.is_hit else _links(notes, list(changed), SUNG if note.source_layer == VOICE else PLAYED)
    preceding = {later: earlier for earlier, later in following.items()}

    def change_at(index: int | None) -> NoteChange | None:
        return None if index is None else changed.get(index) or NoteChange(notes[index])

    runs = []
    for index in changed:
        if preceding.get(index) in changed:
            continue
        line = [index]
        while following.get(line[-1]) in changed:
            line.append(following[line[-1]])
        for run in _cut_up(line, notes):
            inside = tuple(changed[member] for member in run)
            runs.append(Run(change_at(preceding.get(run[0])), inside, change_at(following.get(run[-1]))))
    return runs


def sharing_of(runs: Iterable[Run]) -> list[list[Note]]:
    """Return the notes that one layer's runs need, in groups that are separated as one and then divided by time.

    A singer's line is such a group, since it holds one pitch at a time. A played note may ring on under the next.
    """
    notes: dict[NoteId, Note] = {}
    following: dict[NoteId, NoteId] = {}
    for run in runs:
        members = [member.note for member in run.members]
        notes.update({note.id: note for note in members})
        if members[0].source_layer == VOICE:
            following.update({earlier.id: later.id for earlier, later in pairwise(members)})
    followers = set(following.values())
    groups = [[note] for note in notes.values() if note.id not in followers]
    for group in groups:
        while group[-1].id in following:
            group.append(notes[following[group[-1].id]])
    return groups


def _pieces_of(change: NoteChange) -> list[NoteChange]:
    note = change.note
    count = math.ceil((note.offset_s - note.onset_s) / LONGEST_NOTE_S)
    if count < 2:
        return [change]
    edges = np.linspace(note.start_frame, note.stop_frame, count + 1).astype(int).tolist()
    return [change.for_piece(note.cut(start, stop)) for start, stop in pairwise(edges)]


def _links(notes: NoteList, changed: list[int], leap: _Leap) -> dict[int, int]:
    """Pair notes with those that go on from them, nearest first. Only pairs with a changed note are looked for."""
    starts = notes.start_frames
    stops = notes.stop_frames
    pitches = notes.pitches
    by_stop = stops.argsort(kind="stable")
    later_ranges = np.searchsorted(starts, stops[changed, None] + [-MOST_OVERLAP_FRAMES, leap.gap_frames + 1])
    earlier_ranges = np.searchsorted(
        stops[by_stop], starts[changed, None] + [-leap.gap_frames, MOST_OVERLAP_FRAMES + 1]
    )
    pairs: set[tuple[int, int]] = set()
    for index, laters, earliers in zip(changed, later_ranges.tolist(), earlier_ranges.tolist(), strict=True):
        pairs.update((index, later) for later in range(*laters))
        pairs.update((earlier, index) for earlier in by_stop[slice(*earliers)].tolist())
    if not pairs:
        return {}

    firsts, seconds = np.array(sorted(pairs)).T
    intervals = np.abs(pitches[firsts] - pitches[seconds])
    joins = (stops[firsts] + starts[seconds]) / 2  # where they overlap; across a gap there is room anyway
    middles = (starts + stops) / 2
    room_s = np.minimum(joins - middles[firsts], middles[seconds] - joins) / FRAMES_PER_S
    possible = (intervals <= leap.semitones) & (room_s >= LEAST_HALF_S)
    distances = leap.frames_per_semitone * intervals + np.abs(starts[seconds] - stops[firsts])
    order = distances.argsort(kind="stable")
    order = order[possible[order]]
    following: dict[int, int] = {}
    taken = set()
    for earlier, later in zip(firsts[order].tolist(), seconds[order].tolist(), strict=True):
        if earlier not in following and later not in taken:
            following[earlier] = later
            taken.add(later)
    return following


def _cut_up(line: list[int], notes: NoteList) -> Iterator[list[int]]:
    """Cut a line into runs of up to `RUN_S`, or single notes, after long notes and at gaps where there is a choice."""
    starts, stops = notes.start_frames[line], notes.stop_frames[line]
    merits = np.minimum(stops - starts, FRAMES_PER_S)[:-1] + 10 * (starts[1:] - stops[:-1])
    first = 0
    while first < len(line):
        stop = max(int(np.searchsorted(stops, starts[first] + RUN_S * FRAMES_PER_S, "right")), first + 1)
        if stop < len(line):
            earliest = (first + stop) // 2
            stop = earliest + int(merits[earliest:stop].argmax()) + 1
        yield line[first:stop]
        first = stop
