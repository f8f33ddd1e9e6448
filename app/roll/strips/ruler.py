"""The ruler above the roll: seconds and markers on top; bars, the loop and the playhead below."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPixmap, QPolygonF, QWheelEvent

from ....core.data.music.grid import Grid
from ....core.data.music.marker import Marker
from ....core.editing.changing.grid import bars_from
from ...widgets.theme import colour
from ..painting.background import GridInView, grid_in_view, grid_step_s, grid_times_s
from ..tools.base import DRAG_PX, ToolContext
from ..viewport import clock
from .strip import Strip

HEIGHT_PX, TOP_LANE_PX = 36, 15
LEAST_NUMBER_PX = 34  # between two bar numbers
WIDEST_MARKER_PX = 120
TIP = "Click to move the playhead; drag to loop; double-click to loop a bar. Ctrl+drag moves a beat."


class Ruler(Strip):
    menu_wanted = Signal(float, object, QPoint)  # the time, the marker there or None, and the place on the screen
    renaming_wanted = Signal(object)

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Time ruler", TIP)
        self.setFixedHeight(HEIGHT_PX)
        self._context = context
        self._pressed_x: float | None = None
        self._clicked_s = 0.0
        self._picture = QPixmap()
        self._shown: object = None  # all that the picture depends on
        self._dragged = False
        self._follow: Callable[[float, bool], None] = lambda *_: None  # is given the time, and whether Shift frees it
        self._step = ""  # the name of the undo step, if the drag changes the work
        for signal in (self.listening.changed, self.document.changed):
            signal.connect(self.update)
        self.follow_playhead(self._x_of)
        self.document.previewed.connect(lambda *_: self.update())
        self.document.opened.connect(self.abandon)

    def abandon(self) -> None:
        if self._pressed_x is not None and self._step:
            self.document.abandon_preview()
        self._pressed_x = None

    # Painting

    def paint(self, painter: QPainter) -> None:
        painter.drawPixmap(0, 0, self._scale_picture())
        x = round(self._x_of(self.listening.time_s)) + 0.5
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("accent"))
        corners = [QPointF(x - 6, HEIGHT_PX - 8), QPointF(x + 6, HEIGHT_PX - 8), QPointF(x, HEIGHT_PX)]
        painter.drawPolygon(QPolygonF(corners))

    def _scale_picture(self) -> QPixmap:
        """Return all but the playhead, which moves far more often than anything else."""
        project, view = self.document.project, self.view
        ratio = self.devicePixelRatioF()
        geometry = self.size(), ratio, view.start_s, view.stop_s, view.width, project.recording.start_s
        shown = geometry, project.grid, project.work.markers, self.listening.loop_s, self.listening.looping
        if shown != self._shown:
            self._shown = shown
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(self.palette().color(self.backgroundRole()))
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                self._paint_scale(painter)
        return self._picture

    def _paint_scale(self, painter: QPainter) -> None:
        listening, grid = self.listening, self.document.project.grid
        if listening.loop_s:
            left, right = map(self._x_of, listening.loop_s)
            ink = "accent" if listening.looping else "disabled"
            painter.fillRect(QRectF(left, 0, right - left, HEIGHT_PX), colour(ink, 60))
            for x in (left, right - 2):
                painter.fillRect(QRectF(x, 0, 2, HEIGHT_PX), colour(ink))
        self._paint_seconds(painter, TOP_LANE_PX - 4 if grid else HEIGHT_PX - 9)
        if grid is not None:
            self._paint_bars(painter, grid)
        for marker, rect in self._marker_rects():
            painter.fillRect(rect, colour("curve"))
            painter.fillRect(QRectF(rect.left(), 0, 1, HEIGHT_PX), colour("curve"))
            painter.setPen(colour("canvas"))
            name = self.fontMetrics().elidedText(marker.name, Qt.TextElideMode.ElideRight, WIDEST_MARKER_PX)
            painter.drawText(rect.bottomLeft() + QPointF(4, -3), name)

    def _paint_seconds(self, painter: QPainter, baseline: int) -> None:
        step_s = grid_step_s(self.view)
        offset_s = self.document.project.recording.start_s
        decimals = sum(step_s < unit_s for unit_s in (1, 0.1))
        painter.setPen(colour("muted"))
        for time_s in grid_times_s(self.view):
            x = round(self.view.x(time_s))
            painter.fillRect(x, baseline - 4, 1, 13 if baseline > TOP_LANE_PX else 5, colour("disabled"))
            painter.drawText(x + 4, baseline, clock(time_s + offset_s, decimals))

    def _paint_bars(self, painter: QPainter, grid: Grid) -> None:
        shown = grid_in_view(self.view, grid)
        for beat, x in shown.steps:
            if beat % 1 == 0:
                painter.fillRect(x, HEIGHT_PX - 5, 1, 5, colour("disabled"))
        painter.setPen(colour("text"))
        for bar, x in shown.bars_apart(LEAST_NUMBER_PX):
            painter.fillRect(x, TOP_LANE_PX + 2, 1, HEIGHT_PX, colour("muted"))
            painter.drawText(x + 4, HEIGHT_PX - 9, str(bar))
        self._paint_odd_bars(painter, grid, shown)

    def _paint_odd_bars(self, painter: QPainter, grid: Grid, shown: GridInView) -> None:
        """Underline each bar that is shorter or longer than the metre, and give its own where there is room."""
        painter.setPen(colour("curve"))
        for bar in shown.odd_bars:
            left, right = shown.bar_xs[shown.bars.index(bar) :][:2]
            painter.fillRect(left, HEIGHT_PX - 3, max(right - left, 2), 3, colour("curve"))
            signature = "{}/{}".format(*grid.signature_of(bar))
            if self.fontMetrics().horizontalAdvance(f" {bar} {signature} ") < right - left:
                painter.drawText(right - self.fontMetrics().horizontalAdvance(signature) - 3, HEIGHT_PX - 9, signature)

    def _marker_rects(self) -> list[tuple[Marker, QRectF]]:
        rects = []
        for marker in self.document.work.markers:
            left = round(self.view.x(marker.time_s))
            if -WIDEST_MARKER_PX < left < self.view.width:
                width = min(self.fontMetrics().horizontalAdvance(marker.name), WIDEST_MARKER_PX) + 8
                rects.append((marker, QRectF(left, 0, width, TOP_LANE_PX - 1)))
        return rects

    def _x_of(self, time_s: float) -> float:
        return min(max(self.view.x(time_s), -9), self.view.width + 9)

    # The mouse

    def _marker_at(self, event: QMouseEvent) -> Marker | None:
        under = (marker for marker, rect in self._marker_rects()[::-1] if rect.contains(event.position()))
        return next(under, None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        marker = self._marker_at(event)
        grid = self.document.project.grid
        time_s = self.view.time_at(x)
        self.abandon()
        if event.button() == Qt.MouseButton.RightButton:
            self.menu_wanted.emit(time_s, marker, event.globalPosition().toPoint())
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self._pressed_x = x
        self._dragged = False
        self._clicked_s = marker.time_s if marker else time_s
        if marker is not None:
            self._hold_marker(marker, time_s)
        elif grid is not None and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._hold_beat(grid, time_s)
        else:
            self._hold_loop(x)

    def _hold_loop(self, x: float) -> None:
        """A drag from one end of the loop keeps the other where it is."""
        listening = self.listening
        loop_s = self.listening.loop_s or ()
        kept_s = [loop_s[1 - end] for end, edge_s in enumerate(loop_s) if abs(self.view.x(edge_s) - x) <= DRAG_PX]
        anchor_s = kept_s[0] if kept_s else self.view.time_at(x)

        def follow(time_s: float, is_free: bool) -> None:
            start_s, stop_s = self._context.snapping(is_free).loop(anchor_s, time_s)
            listening.set_loop((anchor_s if kept_s else start_s, stop_s), listening.looping and not listening.playing)

        self._follow = follow
        self._step = ""

    def _hold_marker(self, marker: Marker, held_s: float) -> None:
        work = self.document.work

        def follow(time_s: float, is_free: bool) -> None:
            time_s = self._context.snapping(is_free).time(marker.time_s + time_s - held_s)
            moved = replace(marker, time_s=min(max(time_s, 0), self.view.duration_s))
            self.document.preview(work.with_marker(moved, marker))

        self._follow = follow
        self._step = "Move marker"

    def _hold_beat(self, grid: Grid, held_s: float) -> None:
        work = self.document.work
        beat = grid.nearest_beat(held_s)

        def follow(time_s: float, _: bool) -> None:
            self.document.preview(work.with_grid(grid.with_beat_moved(beat, grid.beats_s[beat] + time_s - held_s)))

        self._follow = follow
        self._step = "Move beat"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._pressed_x is not None and (self._dragged or abs(x - self._pressed_x) > DRAG_PX):
            self._dragged = True
            self._follow(self.view.time_at(x), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_x is None:
            return
        self.mouseMoveEvent(event)
        self._pressed_x = None
        if not self._dragged:
            self.listening.seek(self._clicked_s)
        elif self._step:
            self.document.edit(self._step, self.document.work)
        else:
            self._start_loop(self.listening.loop_s)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        marker = self._marker_at(event)
        grid = self.document.project.grid
        if marker is not None:
            self.renaming_wanted.emit(marker)
        elif grid is not None:
            self._start_loop(bars_from(grid, self.view.time_at(event.position().x()), 1))

    def _start_loop(self, loop_s: tuple[float, float] | None) -> None:
        listening = self.listening
        listening.set_loop(loop_s)
        if listening.loop_s is None:
            return
        start_s, stop_s = listening.loop_s
        if not (listening.playing and start_s <= listening.time_s < stop_s):
            listening.seek(start_s)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.view.zoom_time(self._zoom_factor(event), event.position().x())
