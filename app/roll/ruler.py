"""The ruler above the roll, with the playhead and the loop."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPolygonF, QWheelEvent

from ..widgets.theme import colour
from .background import grid_step_s, grid_times_s
from .strip import Strip
from .tools.base import DRAG_PX, ToolContext
from .viewport import clock


class Ruler(Strip):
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
