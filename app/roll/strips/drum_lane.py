"""The drum hits under the roll: a line for each piece of the kit, on the roll's own time axis."""

import numpy as np
from PySide6.QtCore import QPoint, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent

from ....core.data.layer_names import KIT
from ....core.data.note import Note
from ....core.editing.changing import corrections
from ....core.editing.changing.grid import starting_in
from ....core.editing.selecting import pointing, selection
from ....core.units import FRAMES_PER_S, Bools, Ints
from ...widgets.theme import colour
from ..canvas import Canvas
from ..painting.background import paint_time_lines
from ..painting.look import SELECTED
from ..painting.note_bars import MARK_PX, changes_among, paint_bars, paint_change_mark
from ..tools.base import DRAG_PX, Pointer, StrokeTool, ToolContext
from ..tools.correcting import Draw, Erase
from ..tools.note_drag import NoteDrag, may_drag
from ..tools.selecting import Pick, click_note, click_nothing
from ..wheel import apply_wheel
from .strip import Lane, Strip

LINE_PX = 15
NEAR_PX = 5
KEYS_FROM_THE_TOP = list(reversed(KIT))
HIT_OPACITY = 100  # hits have no glow behind them


def _key_at(y: float) -> int:
    return KEYS_FROM_THE_TOP[min(max(int(y // LINE_PX), 0), len(KIT) - 1)]


def _top_of(key: int) -> int:
    return LINE_PX * KEYS_FROM_THE_TOP.index(key) if key in KIT else 0


class DrumNames(Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Drum names", "Click a name to select all its hits.")
        self.setFixedHeight(LINE_PX * len(KIT))

    def paint(self, painter: QPainter) -> None:
        painter.fillRect(0, 0, self.width(), 1, colour("line"))
        painter.setPen(colour("muted"))
        for key, name in KIT.items():
            place = QRectF(0, _top_of(key), self.width() - 5, LINE_PX)
            painter.drawText(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        project = self.document.project
        key = _key_at(event.position().y())
        chosen = selection.notes_mask(project, selection.on_key(project, key, hits=True))
        self.document.select(KIT[key].lower(), chosen, Pointer.of(event, 0, key).mode(self.document))


class DrumLane(Lane):
    """Draw and Erase add and remove hits. With any other tool a click or a box selects, and Pick drags in time."""

    menu_wanted = Signal(object, QPoint)

    def __init__(self, context: ToolContext, canvas: Canvas) -> None:
        super().__init__(context, "Drum lane")
        self._context = context
        self._canvas = canvas
        self._path: list[Pointer] = []
        self._drag: NoteDrag | None = None
        self.setFixedHeight(LINE_PX * len(KIT))
        self.document.changed.connect(self.update)
        self.document.previewed.connect(self._follow_gesture)
        self.listening.moved.connect(lambda _: self.update())
        canvas.gesture_ended.connect(self._abandon)

    def _follow_gesture(self) -> None:
        """A stroke on the roll reaches no hit."""
        if not (self._canvas.tool.path and isinstance(self._canvas.tool, StrokeTool)):
            self.update()

    def paint(self, painter: QPainter) -> None:
        view, project = self.view, self.document.project
        area = self.repainted.boundingRect()
        painter.setClipRect(area)
        for number in range(len(KIT)):
            stripe = "canvas" if number % 2 else "white_key"
            painter.fillRect(0, number * LINE_PX, self.width(), LINE_PX, colour(stripe))
        paint_time_lines(painter, view, project, self.height())
        painter.fillRect(0, 0, self.width(), 1, colour("line"))
        hits = self._hits_between(view.time_at(area.left() - 2 * MARK_PX), view.time_at(area.right() + 2 * MARK_PX))
        indices, boxes = self._boxes(np.flatnonzero(hits))
        paint_bars(painter, boxes, project, indices, HIT_OPACITY)
        for change, rect in changes_among(project, indices, boxes):
            paint_change_mark(painter, change, rect)
        painter.fillRect(QRectF(round(view.x(self.listening.time_s)), 0, 1, self.height()), colour("accent"))
        if self._is_boxing():
            first, last = self._path[0], self._path[-1]
            top, bottom = sorted(_top_of(int(pointer.pitch)) for pointer in (first, last))
            painter.setPen(QPen(colour(SELECTED), 1))
            painter.setBrush(colour(SELECTED, 30))
            left, right = sorted((view.x(first.time_s), view.x(last.time_s)))
            painter.drawRect(QRectF(left, top, right - left, bottom - top + LINE_PX - 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        pointer = self._pointer(event)
        self._canvas.abandon_gesture()
        if event.button() == Qt.MouseButton.LeftButton:
            self._path = [pointer]
        elif event.button() == Qt.MouseButton.RightButton:
            self.menu_wanted.emit(self._hit_at(pointer), event.globalPosition().toPoint())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._path:
            return
        first = self._path[0]
        pointer = self._pointer(event)
        self._path.append(pointer)
        if self._drag is None and self._is_boxing() and isinstance(self._canvas.tool, Pick):
            hit = self._hit_at(first)
            if hit is not None and may_drag(self._context, hit, first):
                self._drag = NoteDrag(self._context, hit, first, pointer)
        if self._drag is not None:
            self._drag.follow(pointer)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag is not None:
            self._drag.finish()
        elif self._is_boxing():
            self._box(self._path[0], self._path[-1])
        elif self._path:
            self._click(self._path[0])
        self._abandon()

    def wheelEvent(self, event: QWheelEvent) -> None:
        apply_wheel(self.view, event)

    def _abandon(self) -> None:
        self._path = []
        self._drag = None
        self.document.abandon_preview()
        self.update()

    def _is_boxing(self) -> bool:
        if not self._path or self._drag is not None:
            return False
        first = self._path[0]
        first_x = self.view.x(first.time_s)
        return any(
            abs(self.view.x(each.time_s) - first_x) > DRAG_PX or each.pitch != first.pitch for each in self._path
        )

    def _click(self, pointer: Pointer) -> None:
        document = self.document
        tool = self._canvas.tool
        hit = self._hit_at(pointer)
        if isinstance(tool, Draw):
            document.edit("Draw hit", corrections.draw_hit(document.project, pointer.time_s, int(pointer.pitch)))
        elif hit is None:
            click_nothing(self._context, pointer)
        elif isinstance(tool, Erase):
            document.edit("Erase", corrections.erase_notes(document.project, [hit]))
        else:
            click_note(self._context, hit, KIT[int(pointer.pitch)].lower(), pointer.mode(document))

    def _box(self, first: Pointer, last: Pointer) -> None:
        project = self.document.project
        top, bottom = sorted(KEYS_FROM_THE_TOP.index(int(pointer.pitch)) for pointer in (first, last))
        chosen = self._hits_between(*sorted((first.time_s, last.time_s)))
        if steps_s := self._context.snapping().box(first.time_s, last.time_s):
            chosen = starting_in(project, *steps_s) & project.notes.are_hits
        chosen &= project.in_reach & np.isin(project.notes.pitches, KEYS_FROM_THE_TOP[top : bottom + 1])
        if isinstance(self._canvas.tool, Erase):
            self.document.edit("Erase", corrections.erase_notes(project, project.notes.where(chosen)))
        else:
            self.document.select("hits", selection.notes_mask(project, chosen), last.mode(self.document))

    def _pointer(self, event: QMouseEvent) -> Pointer:
        return Pointer.of(event, self.view.time_at(event.position().x()), _key_at(event.position().y()))

    def _hit_at(self, pointer: Pointer) -> Note | None:
        project = self.document.project
        time_s = pointer.time_s
        key = int(pointer.pitch)
        near_s = NEAR_PX * self.view.length_s / self.view.width
        displaced = pointing.displaced_note_at(project, time_s, key, project.notes.are_hits & project.shown)
        return displaced or pointing.hit_at(project, time_s, key, near_s)

    def _hits_between(self, start_s: float, stop_s: float) -> Bools:
        project = self.document.project
        places = project.places
        sounding = (places.stop_frames > start_s * FRAMES_PER_S) & (places.start_frames < stop_s * FRAMES_PER_S)
        return sounding & project.notes.are_hits & project.shown

    def _boxes(self, indices: Ints) -> tuple[Ints, Ints]:
        """Return some hits and their (n, 4) boxes. Of hits that look the same, as they do from afar, one is enough."""
        project = self.document.project
        lefts = self.view.columns(project.places.start_frames[indices] / FRAMES_PER_S)
        rights = self.view.columns(project.places.stop_frames[indices] / FRAMES_PER_S)
        lines = (project.notes.pitches[indices, None] == KEYS_FROM_THE_TOP).argmax(axis=1)
        heights = np.full(len(indices), LINE_PX - 5)
        boxes = np.column_stack([lefts, lines * LINE_PX + 2, np.maximum(rights - lefts - 1, 1), heights])
        looks = (lefts * len(KIT) + lines) * 2 + project.selected[indices]
        kept = np.union1d(np.unique(looks, return_index=True)[1], np.flatnonzero(project.places.changed[indices]))
        return indices[kept], boxes[kept]
