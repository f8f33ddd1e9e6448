"""What the mouse wheel does to the view."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QWheelEvent

from .viewport import Viewport

ZOOM_PER_NOTCH = 1.25
PAN_PX_PER_NOTCH = 60


def apply_wheel(view: Viewport, event: QWheelEvent) -> None:
    """The wheel scrolls pitch, and with Shift time. With Ctrl it zooms time, and with Ctrl and Shift pitch."""
    shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
    notches = QPointF(event.angleDelta()) / 120
    if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
        factor = ZOOM_PER_NOTCH ** (notches.x() + notches.y())
        if shift:
            view.zoom_pitch(factor, event.position().y())
        else:
            view.zoom_time(factor, event.position().x())
    else:
        pixels = notches * PAN_PX_PER_NOTCH if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
        if shift:
            view.pan(2 * (pixels.x() + pixels.y()), 0)
        else:
            view.pan(pixels.x(), pixels.y())
    event.accept()
