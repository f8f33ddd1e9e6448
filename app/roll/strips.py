"""The keyboard, the ruler and the overview that frame the roll."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QWidget

from ...core.editing.selection import on_key
from ...core.units import FRAMES_PER_S, HIGHEST_PITCH, LOWEST_PITCH, pitch_to_name
from ..widgets.theme import colour
from .canvas import ZOOM_PER_NOTCH, apply_wheel
from .scene import BLACK_KEYS, grid_step_s, grid_times_s
from .tools import DRAG_PX, ToolContext
from .viewport import clock

KEYBOARD_WIDTH_PX = 54


class _Strip(QWidget):
    def __init__(self, context: ToolContext, name: str, tip: str) -> None:
        super().__init__(accessibleName=name, toolTip=tip)
        self.document, self.listening, self.view = context.document, context.listening, context.view
        self.view.changed.connect(self.update)
        font = self.font()
        font.setPixelSize(11)
        self.setFont(font)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.document.is_open:
            with QPainter(self) as painter:
                self.paint(painter)

    def paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def _zoom_factor(self, event: QWheelEvent) -> float:
        return ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)


class Keyboard(_Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(
            context, "Keyboard", "Click a key to hear it; double-click to select all its notes (Alt removes)."
        )
        self.setFixedWidth(KEYBOARD_WIDTH_PX)
        self._lit: int | None = None

    def light(self, _: str, pitch: int | None) -> None:
        if pitch != self._lit:
            self._lit = pitch
            self.update()

    def paint(self, painter: QPainter) -> None:
        view, width = self.view, self.width() - 1
        painter.fillRect(0, 0, width, self.height(), colour("#c4cad4"))
        for pitch in view.pitches():
            key = QRectF(0, view.y(pitch + 0.5), width, view.key_height)
            if pitch % 12 in BLACK_KEYS:
                painter.fillRect(QRectF(0, round(key.center().y()), width, 1), colour("muted"))
                painter.fillRect(key.adjusted(0, 0, -0.45 * width, 0), colour("panel"))
            elif pitch % 12 in (0, 5):
                painter.fillRect(QRectF(0, round(key.bottom()) - 1, width, 1), colour("muted"))
            if pitch == self._lit:
                painter.fillRect(key, colour("accent"))
        painter.setPen(colour("canvas"))
        for pitch in view.pitches():
            if pitch == self._lit or (pitch % 12 == 0 and abs(pitch - (self._lit or 0)) * view.key_height > 10):
                place = QRectF(0, view.y(pitch) - 8, width - 3, 16)
                painter.drawText(
                    place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, pitch_to_name(pitch)
                )

    def _key_at(self, event: QMouseEvent) -> int:
        return min(max(round(self.view.pitch_at(event.position().y())), LOWEST_PITCH), HIGHEST_PITCH)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.modifiers():
            self.mouseDoubleClickEvent(event)
        else:
            self.listening.hear_pitch(self._key_at(event))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        pitch = self._key_at(event)
        remove = bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)
        name = f"{'Unselect' if remove else 'Select'} every {pitch_to_name(pitch)}"
        self.document.select(name, on_key(self.document.project, pitch), remove=remove)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.view.zoom_pitch(self._zoom_factor(event), event.position().y())
        else:
            apply_wheel(self.view, event)


class Ruler(_Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Time ruler", "Click to move the playhead; drag to set a loop, or to move its ends.")
        self.setFixedHeight(26)
        self._pressed_x: float | None = None
        self._anchor_s, self._dragged = 0.0, False
        self.listening.changed.connect(self.update)
        self.listening.moved.connect(lambda _: self.update())

    def paint(self, painter: QPainter) -> None:
        view, listening, height = self.view, self.listening, self.height()
        if listening.loop_s:
            left, right = (min(max(view.x(edge_s), -9), view.width + 9) for edge_s in listening.loop_s)
            ink = "accent" if listening.looping else "disabled"
            painter.fillRect(QRectF(left, 0, right - left, height), colour(ink, 60))
            for x in (left, right - 2):
                painter.fillRect(QRectF(x, 0, 2, height), colour(ink))
        step_s, offset_s = grid_step_s(view), self.document.project.recording.start_s
        painter.setPen(colour("muted"))
        for time_s in grid_times_s(view):
            x = round(view.x(time_s))
            painter.fillRect(x, height - 9, 1, 9, colour("disabled"))
            painter.drawText(x + 4, height - 9, clock(time_s + offset_s, (step_s < 1) + (step_s < 0.1)))
        x = round(min(max(view.x(listening.time_s), -9), view.width + 9)) + 0.5
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("accent"))
        painter.drawPolygon(QPolygonF([QPointF(x - 6, height - 8), QPointF(x + 6, height - 8), QPointF(x, height)]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, loop_s = event.position().x(), self.listening.loop_s or ()
        others_s = [loop_s[1 - end] for end, edge_s in enumerate(loop_s) if abs(self.view.x(edge_s) - x) <= DRAG_PX]
        self._pressed_x, self._dragged, self._anchor_s = x, False, others_s[0] if others_s else self.view.time_at(x)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_x is not None and (self._dragged or abs(event.position().x() - self._pressed_x) > DRAG_PX):
            self._dragged = True
            self.listening.set_loop(
                (self._anchor_s, self.view.time_at(event.position().x())),
                self.listening.looping and not self.listening.playing,
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        listening, self._pressed_x = self.listening, None
        if not self._dragged:
            listening.seek(self.view.time_at(event.position().x()))
        elif listening.loop_s:
            listening.set_loop(listening.loop_s)
            if not (listening.playing and listening.loop_s[0] <= listening.time_s < listening.loop_s[1]):
                listening.seek(listening.loop_s[0])

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.view.zoom_time(self._zoom_factor(event), event.position().x())


class Overview(_Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Overview", "The whole recording. Click or drag to look at another place.")
        self.setFixedHeight(40)
        self._waveform = QPixmap()
        self._drawn: object = None
        self._grip_s = 0.0
        self.listening.changed.connect(self.update)
        self.listening.moved.connect(lambda _: self.update())

    def _x(self, time_s: float) -> float:
        return time_s / self.view.duration_s * self.width()

    def _picture(self) -> QPixmap:
        waveform, ratio = self.document.waveform, self.devicePixelRatioF()
        if waveform is not None and self._drawn != (waveform, self.size(), ratio):
            self._drawn, self._waveform = (waveform, self.size(), ratio), QPixmap(self.size() * ratio)
            self._waveform.fill(colour("canvas"))
            width, middle = self._waveform.width(), self._waveform.height() / 2
            peaks, _, step = waveform.view(0, self.view.duration_s, 4 * width)
            starts = (np.arange(width) / width * self.view.duration_s * FRAMES_PER_S / step).astype(int)
            heights = np.maximum.reduceat(peaks[0], starts.clip(0, peaks.shape[1] - 1)) / 255 * (middle - 3)
            with QPainter(self._waveform) as painter:
                painter.setPen(colour("disabled"))
                painter.drawLines([QLineF(x, middle - h, x, middle + h) for x, h in enumerate(heights.tolist())])
            self._waveform.setDevicePixelRatio(ratio)
        return self._waveform

    def paint(self, painter: QPainter) -> None:
        painter.drawPixmap(0, 0, self._picture())
        if self.listening.loop_s:
            left, right = map(self._x, self.listening.loop_s)
            painter.fillRect(QRectF(left, self.height() - 3, max(right - left, 2), 3), colour("accent"))
        painter.fillRect(QRectF(round(self._x(self.listening.time_s)), 0, 1, self.height()), colour("accent"))
        left, right = round(self._x(self.view.start_s)), round(self._x(self.view.stop_s))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(colour("muted"))
        painter.setBrush(colour("text", 24))
        painter.drawRoundedRect(QRectF(left + 0.5, 0.5, max(right - left - 1, 3), self.height() - 1), 3, 3)

    def _time_at(self, event: QMouseEvent) -> float:
        return event.position().x() / self.width() * self.view.duration_s

    def mousePressEvent(self, event: QMouseEvent) -> None:
        grip_s = self._time_at(event) - self.view.start_s
        self._grip_s = grip_s if 0 <= grip_s <= self.view.length_s else self.view.length_s / 2
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.view.show_times(self._time_at(event) - self._grip_s, self.view.length_s)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.listening.seek(self._time_at(event))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.view.zoom_time(self._zoom_factor(event), self.view.width / 2)
