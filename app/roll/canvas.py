"""The roll as a widget: it keeps the scene as a picture, draws what moves on top, and hands the mouse to a tool."""

import math

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, Qt, Signal
from PySide6.QtGui import (
    QHelpEvent,
    QImage,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QSinglePointEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from ...core.data.note import Note
from ...core.errors import NoteliftError
from ..widgets.theme import colour
from .painting.look import SELECTED, Look
from .painting.note_bars import describe_change
from .picture import Picture
from .readout import describe_point
from .tools.base import Pointer, StrokeTool, Tool, ToolContext
from .wheel import apply_wheel

MARKED_HARMONICS = 8
OUTSIDE_LOOP_OPACITY = 55


class Canvas(QWidget):
    pointed = Signal(str, object)  # a description of what is under the pointer, and its key or None
    menu_wanted = Signal(object, QPoint)  # the note under the pointer or None, and the place on the screen
    tool_changed = Signal()
    gesture_ended = Signal()  # from outside, so any gesture beside the roll must end too
    refused = Signal(object)

    def __init__(self, context: ToolContext, tool: Tool) -> None:
        super().__init__(accessibleName="Piano roll", mouseTracking=True, focusPolicy=Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.document = context.document
        self.listening = context.listening
        self.view = context.view
        self.look = Look()
        self.tool = tool
        self.hovered: Note | None = None
        self._pointer: Pointer | None = None
        self._panning_from: QPointF | None = None
        self._playhead_x = 0
        self._picture = Picture(self, self.document, self.view, self.look)
        self.document.opened.connect(self.abandon_gesture)
        self.document.layers_leaving.connect(self.abandon_gesture)
        self.document.history.indexChanged.connect(self._forget_hover)
        self.listening.changed.connect(self.update)
        self.listening.moved.connect(self._move_playhead)

    def use(self, tool: Tool) -> None:
        self.abandon_gesture()
        self.tool = tool
        self.setCursor(tool.cursor)
        self.tool_changed.emit()

    def end_gesture(self) -> None:
        """Keep a stroke as far as it has come, because something else is about to act on the work."""
        try:
            if self.tool.path:
                self.tool.release()
        except NoteliftError as error:  # PySide would reword it on its way out of an event handler
            self.refused.emit(error)
        self.gesture_ended.emit()

    def abandon_gesture(self) -> None:
        self.tool.abandon()
        self._forget_hover()
        self.gesture_ended.emit()

    def redraw(self) -> None:
        self._picture.redraw()

    def picture(self) -> QImage:
        """Return the scene as it is now, without the pointer and the playhead."""
        self._picture.settle()
        return self._picture.current().toImage()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.document.is_open:
            return
        view, listening = self.view, self.listening
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture.current())
            if listening.looping and listening.loop_s:
                left, right = (round(min(max(view.x(edge_s), 0), view.width)) for edge_s in listening.loop_s)
                painter.fillRect(0, 0, left, view.height, colour("canvas", OUTSIDE_LOOP_OPACITY))
                painter.fillRect(right, 0, view.width - right, view.height, colour("canvas", OUTSIDE_LOOP_OPACITY))
            self._playhead_x = self._x_of(listening.time_s)
            painter.fillRect(self._playhead_x, 0, 1, view.height, colour("accent"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.hovered is not None:
                self._paint_hover(painter, self.hovered)
            if self._pointer is not None:
                painter.setPen(QPen(colour(SELECTED), 1))
                painter.setBrush(colour(SELECTED, 30))
                self.tool.paint(painter, self._pointer)

    def _paint_hover(self, painter: QPainter, note: Note) -> None:
        change = self.document.work.change_of(note)
        rect = self.view.rect(change.onset_s, change.offset_s, change.pitch - 0.5, change.pitch + 0.5)
        painter.setPen(QPen(colour("text"), 1.6))
        painter.drawRoundedRect(rect, 3, 3)
        for number in range(2, MARKED_HARMONICS + 1):
            y = self.view.y(change.pitch + 12 * math.log2(number))
            painter.setPen(QPen(colour("text", 190 - 14 * number), 1, Qt.PenStyle.DotLine))
            painter.drawLine(QPointF(max(rect.left(), 0), y), QPointF(min(rect.right(), self.width()), y))
            painter.drawText(QPointF(rect.right() + 4, y + 4), f"×{number}")

    def _x_of(self, time_s: float) -> int:
        return round(min(max(self.view.x(time_s), -9), self.width() + 9))

    def _move_playhead(self, time_s: float) -> None:
        for x in (self._playhead_x, self._x_of(time_s)):
            self.update(QRect(x - 1, 0, 3, self.height()))

    def _forget_hover(self) -> None:
        self.hovered = None
        self.update()

    def _point_at(self, event: QSinglePointEvent) -> Pointer:
        at = event.position()
        self._pointer = Pointer.of(event, self.view.time_at(at.x()), self.view.pitch_at(at.y()))
        return self._pointer

    def _works_the_tool(self, event: QMouseEvent) -> bool:
        is_rubbing = self.tool.rubs_out and event.button() == Qt.MouseButton.RightButton
        return is_rubbing or event.button() == Qt.MouseButton.LeftButton

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view.resize(max(self.width(), 1), max(self.height(), 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.MiddleButton:
            self._panning_from = event.position()
        elif self._works_the_tool(event):
            self.tool.press(self._point_at(event))
        elif event.button() == Qt.MouseButton.RightButton:
            self.abandon_gesture()
            self.menu_wanted.emit(self.tool.target(self._point_at(event)), event.globalPosition().toPoint())
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._panning_from is not None:
            moved = event.position() - self._panning_from
            self._panning_from = event.position()
            self.view.pan(moved.x(), moved.y())
            return
        before = self._pointer, self.hovered, self.tool.dragged
        pointer = self._point_at(event)
        if self.tool.path:
            self.tool.move(pointer)
        self.hovered = self.tool.target(pointer) if self.tool.hovers and not self.tool.dragged else None
        if self.hovered is not None and self.tool.auditions and not self.tool.path:
            self.listening.expect_note(self.hovered)
        if not self.tool.path:
            self.setCursor(self.tool.cursor_at(pointer))
        pitch = round(self.document.work.change_of(self.hovered).pitch if self.hovered else pointer.pitch)
        text = describe_point(self.document, pointer.time_s, pointer.pitch, self.hovered, with_level=not self.tool.path)
        self.pointed.emit(text, pitch)
        if (
            isinstance(self.tool, StrokeTool)
            and before[0] is not None
            and (self.hovered, self.tool.dragged) == before[1:]
        ):
            self.update(self.tool.extent(before[0]) | self.tool.extent(pointer))
        else:
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.MiddleButton:
            self._panning_from = None
        elif self._works_the_tool(event) and self.tool.path:
            if (pointer := self._point_at(event)) != self.tool.path[-1]:
                self.tool.move(pointer)
            self.end_gesture()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self._forget_hover()
        self.pointed.emit("", None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        apply_wheel(self.view, event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.view.zoom_time(math.exp(event.value()), event.position().x())
            return True
        if isinstance(event, QHelpEvent):
            change = self.hovered and self.document.work.change_of(self.hovered)
            QToolTip.showText(event.globalPos(), describe_change(change) if change else "", self)
            return True
        return super().event(event)
