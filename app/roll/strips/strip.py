"""What the strips around the roll share."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent, QRegion, QWheelEvent
from PySide6.QtWidgets import QWidget

from ..tools.base import ToolContext
from ..wheel import ZOOM_PER_NOTCH

PLAYHEAD_REACH_PX = 7  # of its widest mark, to either side


class Strip(QWidget):
    def __init__(self, context: ToolContext, name: str, tip: str) -> None:
        super().__init__(accessibleName=name, toolTip=tip)
        self.document = context.document
        self.listening = context.listening
        self.view = context.view
        self.view.changed.connect(self.follow_view)
        self.repainted = QRegion(self.rect())  # the area that `paint` is asked for
        font = self.font()
        font.setPixelSize(11)
        self.setFont(font)

    def follow_view(self) -> None:
        self.update()

    def follow_playhead(self, x_of: Callable[[float], float]) -> None:
        """From now on, repaint around the playhead whenever it comes to another pixel."""
        shown_s = self.listening.time_s

        def move(time_s: float) -> None:
            nonlocal shown_s
            old_x, new_x = round(x_of(shown_s)), round(x_of(time_s))
            shown_s = time_s
            if old_x != new_x:
                for x in (old_x, new_x):
                    self.update(x - PLAYHEAD_REACH_PX, 0, 2 * PLAYHEAD_REACH_PX + 1, self.height())

        self.listening.moved.connect(move)

    def paintEvent(self, event: QPaintEvent) -> None:
        self.repainted = event.region()
        if self.document.is_open:
            with QPainter(self) as painter:
                self.paint(painter)

    def paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def _zoom_factor(self, event: QWheelEvent) -> float:
        return ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)


class Lane(Strip):
    """A strip along time that paints all of itself. A pan slides it, so that only what comes into view is painted."""

    def __init__(self, context: ToolContext, name: str) -> None:
        super().__init__(context, name, "")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._shown = self.view.shown

    def follow_view(self) -> None:
        slide_px = self.view.slide_px(self._shown, self.devicePixelRatioF())
        self._shown = self.view.shown
        if slide_px is None:
            self.update()
        else:
            self.scroll(slide_px, 0, self.rect())
