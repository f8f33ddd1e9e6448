"""What the mouse does on the roll. A tool sees times and pitches, and leaves one undo step for a gesture."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from ...core import limits
from ...core.data.change import NoteChange
from ...core.data.note import Note, region_of
from ...core.data.region import Region
from ...core.editing import corrections
from ...core.editing.picking import detected_note_at, louder_stretch, note_at
from ...core.editing.shapes import polygon, stroke
from ...core.units import HIGHEST_PITCH, LOWEST_PITCH, pitch_to_name
from ..state.document import Document
from ..state.listening import Listening
from ..widgets.theme import colour
from .scene import paint_change
from .viewport import Viewport

DRAG_PX = 5


@dataclass(frozen=True)
class Pointer:
    time_s: float
    pitch: float
    alt: bool = False
    shift: bool = False


@dataclass
class ToolContext:
    """What the tools work on."""

    document: Document
    listening: Listening
    view: Viewport
    brush_semitones: float = 1.0


class Tool:
    """`path` holds the gesture so far and is empty between gestures."""

    key = title = hint = ""
    cursor = Qt.CursorShape.CrossCursor
    hovers = True  # whether the note under the pointer is outlined
    auditions = False  # whether it is heard when pressed

    def __init__(self, context: ToolContext) -> None:
        self.context, self.document, self.view = context, context.document, context.view
        self.path: list[Pointer] = []
        self.dragged = False

    def press(self, pointer: Pointer) -> None:
        self.path, self.dragged = [pointer], False
        self.begin(pointer)

    def move(self, pointer: Pointer) -> None:
        self.path.append(pointer)
        self.dragged = self.dragged or (self._point(pointer) - self._point(self.path[0])).manhattanLength() > DRAG_PX
        self.drag(pointer)

    def release(self) -> None:
        try:
            self.finish(self.path[0], self.path[-1])
        finally:
            self.abandon()

    def abandon(self) -> None:
        self.path, self.dragged = [], False
        self.document.abandon_preview()

    def begin(self, pointer: Pointer) -> None:
        pass

    def drag(self, pointer: Pointer) -> None:
        pass

    def finish(self, first: Pointer, last: Pointer) -> None:
        raise NotImplementedError

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        """Draw the gesture, or the tool's own cursor. The pen and the brush are set to the active part's colour."""

    def target(self, pointer: Pointer) -> Note | None:
        return detected_note_at(self.document.project, pointer.time_s, pointer.pitch)

    def _point(self, pointer: Pointer) -> QPointF:
        return self.view.point(pointer.time_s, pointer.pitch)


class Box(Tool):
    key, title, auditions = "box", "Box", True
    hint = "Drag a box to add the notes that it touches to the active part. Alt removes."

    def finish(self, first: Pointer, last: Pointer) -> None:
        if not self.dragged:
            self.click(first)
            return
        (start_s, stop_s), (low, high) = sorted((first.time_s, last.time_s)), sorted((first.pitch, last.pitch))
        area = Region.box(start_s, stop_s, round(low), round(high))
        self.take(area, 0, last)

    def target(self, pointer: Pointer) -> Note | None:
        note = super().target(pointer)
        return note and louder_stretch(self.document.project, note, pointer.time_s)

    def take(self, area: Region, needed: float, pointer: Pointer) -> None:
        notes = self.document.project.notes
        region = region_of(notes.where(notes.covered_by(area) > needed))
        name = "Unselect notes" if pointer.alt else "Select notes"
        self.document.select(name, region | area if pointer.alt else region, remove=pointer.alt, share=pointer.shift)

    def click(self, pointer: Pointer) -> None:
        document, listening = self.document, self.context.listening
        note = note_at(document.project, pointer.time_s, pointer.pitch)
        if note is None:
            document.touch(None)
            listening.seek(pointer.time_s)
            return
        remove = pointer.alt or document.project.covers(document.active, note)
        if listening.hear_clicks and not remove:
            listening.hear_note(document.work.change_of(note))
        document.touch(note)
        name = f"{'Unselect' if remove else 'Select'} {pitch_to_name(note.pitch)}"
        document.select(name, region_of([note]), remove=remove, share=pointer.shift)

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        if self.dragged:
            painter.drawRect(QRectF(self._point(self.path[0]), self._point(pointer)).normalized())


class Pick(Box):
    key, title, cursor = "pick", "Pick", Qt.CursorShape.ArrowCursor
    hint = "Click a note to add it to the active part, and again to take it out. Drag for several. Alt removes."


class Lasso(Box):
    key, title = "lasso", "Lasso"
    hint = "Draw around notes to add them to the active part. Alt removes."

    def finish(self, first: Pointer, last: Pointer) -> None:
        if self.dragged:
            self.take(polygon([(pointer.time_s, pointer.pitch) for pointer in self.path]), 0.5, last)
        else:
            self.click(first)

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        if self.dragged:
            painter.drawPolygon(QPolygonF([self._point(each) for each in self.path]))


class Brush(Tool):
    key, title, hovers = "brush", "Brush", False
    hint = "Paint over any sound to add it to the active part. Alt removes; [ and ] change the size."

    def radii(self) -> tuple[float, float]:
        """Half the brush's size in seconds and semitones, such that it is round on the screen."""
        semitones = self.context.brush_semitones / 2
        return semitones * self.view.key_height * self.view.length_s / self.view.width, semitones

    def newest_cells(self) -> Region:
        ends = [(pointer.time_s, pointer.pitch) for pointer in self.path[-2:]]
        duration_s = self.document.project.recording.duration_s
        return stroke(ends[0], ends[-1], *self.radii()) & Region.box(0, duration_s, LOWEST_PITCH, HIGHEST_PITCH)

    def begin(self, pointer: Pointer) -> None:
        self.drag(pointer)

    def drag(self, pointer: Pointer) -> None:
        work, first, cells = self.document.work, self.path[0], self.newest_cells()
        work = work.unselect(cells) if first.alt else work.select(self.document.active, cells, share=first.shift)
        self.document.preview(work, cells)

    def finish(self, first: Pointer, last: Pointer) -> None:
        self.document.edit("Unpaint" if first.alt else "Paint", self.document.work)

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        radius = self.radii()[1] * self.view.key_height
        painter.drawEllipse(self._point(pointer), radius, radius)


class Erase(Brush):
    key, title, hovers = "erase", "Erase", True
    hint = "Click a note that was not played, or rub over it. This corrects the analysis and leaves the sound alone."

    def begin(self, pointer: Pointer) -> None:
        self._cells = self.newest_cells()

    def drag(self, pointer: Pointer) -> None:
        self._cells |= self.newest_cells()
        if self.dragged:
            self.document.preview(corrections.erase(self.document.project, self._cells), self._cells)

    def finish(self, first: Pointer, last: Pointer) -> None:
        project, note = self.document.project, None if self.dragged else self.target(first)
        self.document.edit(
            "Erase", corrections.erase_note(project, note) if note else corrections.erase(project, self._cells)
        )

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        painter.setPen(colour("danger"))
        painter.setBrush(colour("danger", 40))
        super().paint(painter, pointer)


class Draw(Tool):
    key, title, hovers = "draw", "Draw", False
    hint = "Drag along a key to draw a note that was missed. This corrects the analysis and leaves the sound alone."

    def begin(self, pointer: Pointer) -> None:
        if self.context.listening.hear_clicks:
            self.context.listening.hear_pitch(round(pointer.pitch))

    def finish(self, first: Pointer, last: Pointer) -> None:
        start_s, stop_s = sorted((first.time_s, last.time_s))
        self.document.edit("Draw note", corrections.draw(self.document.project, start_s, stop_s, round(first.pitch)))
        self.document.touch(Note(start_s, stop_s, round(first.pitch)))

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        first = self.path[0] if self.path else pointer
        rect = self.view.note_rect(Note(first.time_s, pointer.time_s, round(first.pitch))).normalized()
        painter.drawRoundedRect(rect.adjusted(-1, 0, 1, 0), 3, 3)


class Split(Tool):
    key, title, cursor = "split", "Split and Join", Qt.CursorShape.SplitHCursor
    hint = "Click a note to split it there. Shift-click or Alt-click joins it with the next note on its key."

    def finish(self, first: Pointer, last: Pointer) -> None:
        if (note := self.target(first)) is None:
            return
        if first.shift or first.alt:
            self.document.edit("Join notes", corrections.merge_with_next(self.document.project, note))
        else:
            self.document.edit("Split note", corrections.split(self.document.project, note, first.time_s))


class Correct(Tool):
    key, title, cursor = "correct", "Correct Pitch", Qt.CursorShape.SizeVerCursor
    hint = "Drag a note that was found at the wrong pitch to the right one. This leaves the sound alone."

    def begin(self, pointer: Pointer) -> None:
        self._note, self._semitones = self.target(pointer), 0
        self.document.touch(self._note)

    def drag(self, pointer: Pointer) -> None:
        if self._note is not None:
            pitch = min(max(self._note.pitch + round(pointer.pitch - self.path[0].pitch), LOWEST_PITCH), HIGHEST_PITCH)
            if pitch - self._note.pitch != self._semitones:
                self._semitones = pitch - self._note.pitch
                self.context.listening.hear_pitch(pitch)

    def finish(self, first: Pointer, last: Pointer) -> None:
        if self._note is not None:
            self.document.edit("Correct pitch", corrections.move(self.document.project, self._note, self._semitones))
            self.document.touch(replace(self._note, pitch=self._note.pitch + self._semitones))

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        if self.path and self._note is not None:
            painter.setPen(QPen(colour("text"), 1.5, Qt.PenStyle.DotLine))
            painter.drawRoundedRect(self.view.note_rect(self._note, self._semitones), 3, 3)


class Repitch(Tool):
    key, title, cursor, auditions = "repitch", "Repitch", Qt.CursorShape.SizeVerCursor, True
    hint = "Drag a note up or down to change how it sounds. Shift or Alt moves it freely between semitones."

    def target(self, pointer: Pointer) -> Note | None:
        """A moved note can be taken where it now sounds."""
        for change in self.document.work.changes:
            note = change.note
            if (
                note.onset_s <= pointer.time_s <= note.offset_s
                and abs(note.pitch + change.shift_semitones - pointer.pitch) <= 0.5
            ):
                return note
        return super().target(pointer)

    def begin(self, pointer: Pointer) -> None:
        note = self.target(pointer)
        self.document.touch(note)
        self._start = self._change = self.document.work.change_of(note) if note else None
        if self._change is not None:
            self.context.listening.hear_note(self._change)

    def drag(self, pointer: Pointer) -> None:
        if self._start is None or self._change is None or not self.dragged:
            return
        shift = self._start.shift_semitones + pointer.pitch - self.path[0].pitch
        shift = float(
            np.clip(
                round(shift, 2 if pointer.shift or pointer.alt else 0),
                -limits.MOST_SHIFT_SEMITONES,
                limits.MOST_SHIFT_SEMITONES,
            )
        )
        if not math.isclose(shift, self._change.shift_semitones):
            self._change = replace(self._start, shift_semitones=shift)
            self.context.listening.hear_note(self._change)

    def finish(self, first: Pointer, last: Pointer) -> None:
        if isinstance(self._change, NoteChange) and self._change != self._start:
            self.document.edit("Repitch note", self.document.work.with_change(self._change))

    def paint(self, painter: QPainter, pointer: Pointer) -> None:
        if self.dragged and self._change is not None:
            paint_change(painter, self.view, self._change)


TOOL_GROUPS = ((Pick, Brush, Box, Lasso), (Draw, Erase, Split, Correct), (Repitch,))
