"""The scene as a picture that is kept, of which only what has changed is drawn again."""

import math
import time
from collections import deque

import numpy as np
from PySide6.QtCore import QObject, QRect, QRectF, QTimer
from PySide6.QtGui import QPainter, QPixmap, QRegion
from PySide6.QtWidgets import QWidget

from ...core.project import Project
from ...core.units import FRAMES_PER_S
from ..state.document import Document
from ..state.pyramid import step_for
from ..widgets.theme import colour
from .painting.look import Look
from .painting.note_names import WIDEST_NAME_PX
from .painting.scene import paint_scene
from .viewport import Viewport

SPREAD_FRAMES = 4  # a brush's soft edge; and the glow is smoothed from one column to the next
GRADUAL_STRIPS = 4
STRIP_EVERY_MS = 5
SLOW_SCENE_S = 0.01  # where the whole scene takes longer, a gesture is shown roughly first
SETTLE_MS = 90  # and exactly within this time


class Picture(QObject):
    """It asks its widget to repaint whenever it is out of date."""

    def __init__(self, widget: QWidget, document: Document, view: Viewport, look: Look) -> None:
        super().__init__(widget)
        self._widget = widget
        self._document = document
        self._view = view
        self._look = look
        self._pixmap = QPixmap()
        self._stale = QRegion()
        self._drawn: Project | None = None
        self._shown = view.shown  # what the pixmap holds, wherever it is not stale
        self._strips: deque[int] = deque()  # the numbers of those that wait for a gradual redraw
        self._strip_timer = QTimer(self, singleShot=True, interval=STRIP_EVERY_MS)
        self._strip_timer.timeout.connect(self._redraw_next_strip)
        self._is_slow = False
        self._rough_px = 0  # from the left edge: how far the pixmap is only roughly right
        self._settle_timer = QTimer(self, singleShot=True, interval=SETTLE_MS)
        self._settle_timer.timeout.connect(self._settle_gradually)
        view.changed.connect(self._follow_view)
        document.changed.connect(self._redraw_changes)
        document.previewed.connect(self._redraw_range)

    def current(self) -> QPixmap:
        """Return the scene as it is now, without the pointer and the playhead."""
        widget = self._widget
        ratio = widget.devicePixelRatioF()
        if self._pixmap.size() != widget.size() * ratio:
            self._pixmap = QPixmap(widget.size() * ratio)
            self._pixmap.setDevicePixelRatio(ratio)
            self._stale = QRegion(widget.rect())
        if not self._stale.isEmpty() and self._document.is_open:
            for strip in self._stale & QRegion(widget.rect()):  # type: ignore[attr-defined]
                self._draw(strip)
            self._drawn = self._document.project
            self._stale = QRegion()
        return self._pixmap

    def _draw(self, strip: QRect) -> None:
        started_s = time.perf_counter()
        with QPainter(self._pixmap) as painter:
            painter.setFont(self._widget.font())
            painter.setClipRect(strip)
            paint_scene(painter, self._view, self._document, self._look)
        taken_s = time.perf_counter() - started_s
        if taken_s > SLOW_SCENE_S or strip == self._widget.rect():  # an analysis can slow even a strip so much
            self._is_slow = taken_s > SLOW_SCENE_S

    def redraw(self) -> None:
        self._rough_px = 0
        self._redraw_between(0, self._widget.width())

    def settle(self) -> None:
        """Have whatever is rough, or waits its turn, drawn exactly."""
        self._redraw_between(0, self._widget.width() if self._strips else self._rough_px)
        self._rough_px = 0

    def _settle_gradually(self) -> None:
        if self._rough_px > self._widget.width() / GRADUAL_STRIPS:
            self._rough_px = 0
            self._redraw_gradually()
        else:
            self.settle()

    def _leave_rough(self, width_px: int) -> None:
        self._rough_px = max(self._rough_px, width_px)
        if not self._settle_timer.isActive():
            self._settle_timer.start()

    def _redraw_between(self, left: int, right: int) -> None:
        strip = QRect(left, 0, right - left, self._widget.height()) & self._widget.rect()
        self._stale |= QRegion(strip)
        self._widget.update(strip)

    def _follow_view(self) -> None:
        """Panning by whole pixels slides the picture, and draws only what comes into view."""
        view, earlier, ratio = self._view, self._shown, self._pixmap.devicePixelRatio()
        self._shown = view.shown
        by_px = view.slide_px(earlier, ratio)
        if self._strips:  # what they were to mend is moving
            self._redraw_gradually()
        may_be_rough = view.is_in_gesture and self._is_slow
        if may_be_rough and (by_px is None or abs(by_px) > view.width / 2):
            start_s, length_s, _, _ = earlier
            self._stretch(view.x(start_s), view.x(start_s + length_s))
        elif by_px is None or self._pixmap.isNull():
            self.redraw()
        elif by_px:
            self._pixmap.scroll(round(by_px * ratio), 0, self._pixmap.rect())
            self._stale.translate(by_px, 0)
            self._redraw_between(*((0, by_px) if by_px > 0 else (view.width + by_px, view.width)))
            names_px = max(by_px, 0) + max(self._rough_px, 2 * WIDEST_NAME_PX)  # names keep to the left edge
            if may_be_rough:
                self._leave_rough(names_px)
            else:
                self._redraw_between(0, names_px)
            self._widget.update()

    def _stretch(self, left: float, right: float) -> None:
        """Show a zoom, or the turn of a page, by moving the picture's edges."""
        old = self._pixmap
        self._pixmap = QPixmap(old.size())
        self._pixmap.setDevicePixelRatio(old.devicePixelRatio())
        if left > 0 or right < self._view.width:
            self._pixmap.fill(colour("canvas"))
        with QPainter(self._pixmap) as painter:
            painter.drawPixmap(QRectF(left, 0, right - left, self._widget.height()), old, QRectF(old.rect()))
        self._widget.update()
        if min(right, self._view.width) - max(left, 0) > self._view.width / 2:
            self._leave_rough(self._view.width)
        else:  # too little is left to look at meanwhile
            self._redraw_gradually()

    def _redraw_changes(self) -> None:
        """A click changes only the selection, and that only in a narrow strip."""
        old, new = self._drawn, self._document.project
        if old is not None and _is_further_analysed(old, new):
            self._redraw_gradually()
        elif old is not None and _differ_only_in_selection(old, new):
            start_frame, stop_frame = (old.work.selection ^ new.work.selection).frame_range()
            self._redraw_range(start_frame / FRAMES_PER_S, stop_frame / FRAMES_PER_S)
        else:
            self.redraw()

    def _redraw_gradually(self) -> None:
        """Drawing the whole scene at once, above all beside an analysis, would hold up the user's input."""
        self._strips.extend([number for number in range(GRADUAL_STRIPS) if number not in self._strips])
        self._strip_timer.start()

    def _redraw_next_strip(self) -> None:
        width = math.ceil(self._widget.width() / GRADUAL_STRIPS)
        left = self._strips.popleft() * width
        self._redraw_between(left, left + width)
        self._widget.repaint(self._stale)
        if self._strips:
            self._strip_timer.start()

    def _redraw_range(self, start_s: float, stop_s: float) -> None:
        """Something has been painted in a range. Notes that it has lit up or put out do so as a whole."""
        old, new = self._drawn, self._document.project
        if old is None or old.notes is not new.notes or old.work.changes is not new.work.changes:
            self.redraw()
            return
        spread_s = (SPREAD_FRAMES + 2 * step_for(self._view.length_s, self._view.width)) / FRAMES_PER_S
        left, right = self._view.columns(np.array([start_s - spread_s, stop_s + spread_s])).tolist()
        left, right = left - 1, right + 1
        if (toggled := old.selected != new.selected).any():
            edges = new.notes.start_frames, new.notes.stop_frames, new.places.start_frames, new.places.stop_frames
            xs = self._view.columns(np.concatenate([frames[toggled] for frames in edges]) / FRAMES_PER_S)
            left, right = min(left, xs.min() - WIDEST_NAME_PX), max(right, xs.max() + WIDEST_NAME_PX)
        self._redraw_between(left, right)
        self._drawn = new


def _differ_only_in_selection(old: Project, new: Project) -> bool:
    is_same = all(getattr(old, name) is getattr(new, name) for name in ("analysis", "found_grid", "amendments"))
    return (
        is_same and old.work.selection != new.work.selection and old.work.with_selection(new.work.selection) == new.work
    )


def _is_further_analysed(old: Project, new: Project) -> bool:
    if old.analysis is new.analysis or old.recording is not new.recording:
        return False
    return not (old.analysis.complete and new.analysis.complete) and old.work == new.work
