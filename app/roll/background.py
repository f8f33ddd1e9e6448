"""The stripes of the keys and the lines of time behind the notes."""

from PySide6.QtGui import QPainter

from ..widgets.theme import colour
from .viewport import Viewport

BLACK_KEYS = (1, 3, 6, 8, 10)


def grid_step_s(view: Viewport) -> float:
    steps_s = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800)
    return next((step for step in steps_s if step * view.width / view.length_s >= 80), 3600)


def grid_times_s(view: Viewport) -> list[float]:
    step_s = grid_step_s(view)
    return [index * step_s for index in range(int(view.start_s / step_s), int(view.stop_s / step_s) + 1)]


def paint_keys(painter: QPainter, view: Viewport) -> None:
    for pitch in view.pitches():
        top, bottom = round(view.y(pitch + 0.5)), round(view.y(pitch - 0.5))
        stripe = "canvas" if pitch % 12 in BLACK_KEYS else "white_key"
        painter.fillRect(0, top, view.width, bottom - top, colour(stripe))
        if pitch % 12 in (0, 5):  # two white keys meet under C and F
            painter.fillRect(0, bottom - 1, view.width, 1, colour("canvas" if pitch % 12 else "line"))


def paint_time_lines(painter: QPainter, view: Viewport, height: int) -> None:
    for time_s in grid_times_s(view):
        painter.fillRect(round(view.x(time_s)), 0, 1, height, colour("grid"))
