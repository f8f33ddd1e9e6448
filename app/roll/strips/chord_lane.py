"""The lane above the roll that names the chords and the changes of key."""

import math
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QLineEdit, QToolTip, QWidget

from ....core.data.music.chord import QUALITIES, Chord
from ....core.data.music.harmony import ChordSpan
from ....core.editing.harmony import chords
from ....core.editing.selecting.selection import notes_mask
from ....core.errors import NoteliftError
from ....core.project import Project
from ...widgets.theme import colour
from ..tools.base import DRAG_PX, Pointer, ToolContext
from ..viewport import FAR_PX
from .strip import Lane, Strip

HEIGHT_PX = 22
PADDING_PX = 3
FIELD_PX = 90
LONGEST_NAME = 20
FONTS_PX = (13, 10)  # the second is for a name that does not fit in the first
TIP = "Click to select its notes; double-click to retype it; drag it or its edges. Right-click for more."


class _Held(NamedTuple):
    """A chord under the pressed button, and which of its edges follow the pointer."""

    project: Project
    span: ChordSpan
    x: float
    moves_start: bool
    moves_stop: bool


class ChordCaption(Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Chords", "")
        self.setFixedHeight(HEIGHT_PX)

    def paint(self, painter: QPainter) -> None:
        painter.setPen(colour("muted"))
        place = QRectF(0, 0, self.width() - 5, HEIGHT_PX)
        painter.drawText(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, "Chords")


class _NameField(QLineEdit):
    """Enter or a click elsewhere takes the name, Tab also goes on to the next chord, and Escape drops it."""

    def __init__(self, lane: QWidget, finish: Callable[[bool], None]) -> None:
        super().__init__(lane)
        self.setAccessibleName("Chord name")
        self.setMaxLength(LONGEST_NAME)
        self.setStyleSheet("padding: 0 2px;")
        self.hide()
        self._finish = finish

    def event(self, event: QEvent) -> bool:
        keys = (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)
        if not (isinstance(event, QKeyEvent) and event.key() in keys):
            return super().event(event)
        event.accept()  # also keeps the key from the window's shortcuts
        if event.type() == QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_Escape:
                self.setModified(False)
            self._finish(event.key() == Qt.Key.Key_Tab)
        return True

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.isVisible() and event.reason() != Qt.FocusReason.PopupFocusReason:
            self._finish(False)


class ChordLane(Lane):
    menu_wanted = Signal(float, QPoint)  # the time, and the place on the screen
    refused = Signal(object)

    def __init__(self, context: ToolContext, canvas: QWidget) -> None:
        super().__init__(context, "Chord lane")
        self.setFixedHeight(HEIGHT_PX)
        self.setMouseTracking(True)
        self._context = context
        self._canvas = canvas
        self._held: _Held | None = None
        self._dragged = False
        self._typed: ChordSpan | None = None
        self._playhead_s = self.listening.time_s
        self.field = _NameField(self, self._finish_typing)
        self.document.changed.connect(self.update)
        self.document.opened.connect(self._forget)
        self.listening.moved.connect(self._light)

    def abandon(self) -> None:
        if self._held is not None and self._dragged:
            self.document.abandon_preview()
        self._held = None

    def _forget(self) -> None:
        self._held = self._typed = None
        self.field.hide()

    def follow_view(self) -> None:
        left_s = self._shown[0]
        super().follow_view()
        if self.document.is_open:  # a name keeps to the left edge, so the block that was or is there changes
            harmony = self.document.project.harmony
            for span in filter(None, map(harmony.chord_at, (left_s, self.view.start_s))):
                self.update(self._block_of(span).adjusted(-1, -1, 1, 1))
        if self._typed is not None:
            left = min(max(round(self.view.x(self._typed.start_s)), 0), self.width() - FIELD_PX)
            self.field.setGeometry(QRect(left, 0, FIELD_PX, HEIGHT_PX))

    # Painting

    def _light(self, time_s: float) -> None:
        earlier_s, self._playhead_s = self._playhead_s, time_s
        if not self.document.is_open:
            return
        harmony = self.document.project.harmony
        old, new = harmony.chord_at(earlier_s), harmony.chord_at(time_s)
        if old is not new:
            for span in filter(None, (old, new)):
                self.update(self._block_of(span))

    def paint(self, painter: QPainter) -> None:
        project, view = self.document.project, self.view
        harmony = project.harmony
        painter.fillRect(self.rect(), colour("canvas"))
        now = harmony.chord_at(self.listening.time_s)
        for span in harmony.between(view.start_s, view.stop_s):
            block = self._block_of(span)
            if not self.repainted.intersects(block):
                continue
            if span.chord is not None:
                painter.fillRect(block, _tint(span.chord, span is now))
            if span.is_own:
                painter.fillRect(block.adjusted(0, HEIGHT_PX - 4, 0, 0), colour("text"))
            if block.width() > 2 * PADDING_PX:
                painter.setPen(colour("selected" if span is now else "text" if span.chord else "disabled"))
                self._paint_name(painter, block, chords.sounding_name(project, span))
        for time_s, _ in harmony.keys.changes[1:]:
            if view.start_s <= time_s <= view.stop_s:
                painter.fillRect(round(view.x(time_s)) - 1, 0, 3, HEIGHT_PX, colour("curve"))

    def _block_of(self, span: ChordSpan) -> QRect:
        """It may reach beyond the right edge, so that its name stays as it is when it slides in."""
        left, right = (
            math.floor(min(max(self.view.x(time_s), -1), FAR_PX) + 0.501) for time_s in (span.start_s, span.stop_s)
        )
        return QRect(left + 1, 1, max(right - left - 1, 1), HEIGHT_PX - 2)

    def _paint_name(self, painter: QPainter, block: QRect, name: str) -> None:
        """Where there is no room, the name gets smaller, then loses its bass, and is then left out."""
        font = self.font()
        font.setBold(True)
        for text, size_px in ((name, FONTS_PX[0]), (name, FONTS_PX[1]), (name.partition("/")[0], FONTS_PX[1])):
            font.setPixelSize(size_px)
            painter.setFont(font)
            spare_px = block.width() - painter.fontMetrics().horizontalAdvance(text)
            if spare_px >= 0:
                place = block.adjusted(min(PADDING_PX, spare_px // 2), 0, 0, 0)
                painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, text)
                return

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.document.is_open:
            project, time_s = self.document.project, self.view.time_at(event.x())
            span, key = project.harmony.chord_at(time_s), project.keys.transposed(project.transposition).at(time_s)
            if span is not None:
                title = chords.sounding_name(project, span) + (f", in {key.name}" if key else "")
                QToolTip.showText(event.globalPos(), f"{title}\n{TIP}", self)
            return True
        return super().event(event)

    # Typing

    def retype(self, span: ChordSpan) -> None:
        if not self.view.start_s < span.stop_s or not span.start_s < self.view.stop_s:
            self.view.show_times(span.start_s - self.view.length_s / 4, self.view.length_s)
        self._typed = span
        self.follow_view()
        self.field.setText(chords.sounding_name(self.document.project, span))
        self.field.selectAll()
        self.field.show()
        self.field.setFocus()

    def _finish_typing(self, goes_on: bool) -> None:
        span, self._typed = self._typed, None
        if span is None:
            return
        if self.field.isModified():
            try:
                self.document.edit("Retype a chord", chords.retyped(self.document.project, span, self.field.text()))
            except NoteliftError as error:
                self.refused.emit(error)
                if self.field.hasFocus():
                    self._typed = span
                    return
        _, following = chords.neighbours(self.document.project.harmony, span)
        if goes_on and following is not None:
            self.retype(following)
        else:
            if self.field.hasFocus():
                self._canvas.setFocus()
            self.field.hide()

    # The mouse

    def _held_at(self, x: float) -> _Held | None:
        project, view = self.document.project, self.view
        span = project.harmony.chord_at(view.time_at(x))
        if span is None:
            return None
        left, right = view.x(span.start_s), view.x(span.stop_s)
        reach_px = min(DRAG_PX, (right - left) / 4)
        return _Held(project, span, x, moves_start=x < right - reach_px, moves_stop=x > left + reach_px)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.abandon()
        self._finish_typing(False)
        if event.button() == Qt.MouseButton.RightButton:
            self.menu_wanted.emit(self.view.time_at(event.position().x()), event.globalPosition().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            self._held = self._held_at(event.position().x())
            self._dragged = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, held = event.position().x(), self._held
        if held is None:
            under = self._held_at(x) if self.document.is_open else None
            is_edge = under is not None and under.moves_start != under.moves_stop
            self.setCursor(Qt.CursorShape.SplitHCursor if is_edge else Qt.CursorShape.ArrowCursor)
        elif self._dragged or abs(x - held.x) > DRAG_PX:
            self._dragged = True
            is_free = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            grid = None if is_free else self.document.snapping_grid
            by_s = (x - held.x) / self.view.px_per_s
            start_s, stop_s = (
                (grid.snapped(time_s + by_s) if grid else time_s + by_s) if moves else time_s
                for time_s, moves in ((held.span.start_s, held.moves_start), (held.span.stop_s, held.moves_stop))
            )
            if start_s < stop_s:
                self.document.preview(chords.moved(held.project, held.span, start_s, stop_s), (start_s, start_s))
                self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            return
        self.mouseMoveEvent(event)
        span, self._held = self._held.span, None
        if self._dragged:
            self.document.edit("Move a chord", self.document.work)
        else:
            project = self.document.project
            chosen = notes_mask(project, chords.notes_of(project, span) & project.in_reach)
            self.document.select("a chord", chosen, Pointer.of(event, 0, 0).mode(self.document))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.retype(chords.span_at(self.document.project, self.view.time_at(event.position().x())))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.view.zoom_time(self._zoom_factor(event), event.position().x())


def _tint(chord: Chord, is_lit: bool) -> QColor:
    """Roots go round the colours by fifths, so that related chords look alike. Minor chords are darker."""
    is_minor = 3 in QUALITIES[chord.quality].steps
    return QColor.fromHslF(7 * chord.root % 12 / 12, 0.32, (0.2 if is_minor else 0.27) + 0.13 * is_lit)
