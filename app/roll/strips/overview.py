"""The whole recording as a small waveform."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QPixmap, QWheelEvent

from ....core.units import FRAMES_PER_S
from ...widgets.theme import colour
from ..tools.base import ToolContext
from .strip import Strip


class Overview(Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Overview", "The whole recording. Click or drag to look at another place.")
        self.setFixedHeight(32)
        self._waveform = QPixmap()
        self._drawn: object = None
        self._grip_s = 0.0
        self.listening.changed.connect(self.update)
        self.follow_playhead(self._x)

    def _x(self, time_s: float) -> float:
        return time_s / self.view.duration_s * self.width()

    def _picture(self) -> QPixmap:
        waveform = self.document.waveform
        ratio = self.devicePixelRatioF()
        if waveform is not None and self._drawn != (waveform, self.size(), ratio):
            self._drawn = (waveform, self.size(), ratio)
            self._waveform = QPixmap(self.size() * ratio)
            self._waveform.fill(colour("canvas"))
            width = self._waveform.width()
            middle = self._waveform.height() / 2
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
        left = round(self._x(self.view.start_s))
        right = round(self._x(self.view.stop_s))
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
