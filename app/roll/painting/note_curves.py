"""Notes' pitch curves. What stays the same from one frame to the next is kept."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from ....core.data.change import NoteChange
from ....core.project import Project
from ....core.units import FRAMES_PER_S, Ints
from ...widgets.theme import colour
from ..viewport import Viewport
from .kept import KeptByNote

CURVE_PX_PER_S = 40
CURVE_KEY_PX = 6
SHORTEST_CURVE_PX = 12
LEAST_BEND_PX = 2  # a steadier note shows no curve
POINT_EVERY_PX = 3
KEPT_CURVES = 4000

_CURVES: KeptByNote[tuple[int, int], tuple[QPolygonF, float]] = KeptByNote()


def paint_curves(painter: QPainter, view: Viewport, project: Project, indices: Ints) -> None:
    if view.key_height < CURVE_KEY_PX or view.px_per_s < CURVE_PX_PER_S:
        return
    places = project.places
    widths_px = (places.stop_frames[indices] - places.start_frames[indices]) * view.px_per_s / FRAMES_PER_S
    to_pixels = QTransform(view.px_per_s, 0, 0, -view.key_height, view.x(0.0), view.y(0.0))
    frames_per_point = 2 ** max(round(math.log2(POINT_EVERY_PX * FRAMES_PER_S / view.px_per_s)), 0)
    known = _CURVES.of(project)
    least_semitones = LEAST_BEND_PX / view.key_height
    lines = []
    for index in indices[widths_px >= SHORTEST_CURVE_PX].tolist():
        if (index, frames_per_point) not in known:
            known[index, frames_per_point] = _curve(project.work.change_of(project.notes[index]), frames_per_point)
        curve, bend_semitones = known[index, frames_per_point]
        if bend_semitones >= least_semitones:
            lines.append(to_pixels.map(curve))
    # A curve must show on the bar and off it, so it is dark with a light edge. One wide line would be far slower.
    for ink, lower_px in (("text", 1), ("canvas", 0)):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not lower_px)
        painter.setPen(QPen(colour(ink), 1))
        painter.translate(0, lower_px)
        for line in lines:
            painter.drawPolyline(line)
        painter.translate(0, -lower_px)


@lru_cache(maxsize=KEPT_CURVES)
def _curve(change: NoteChange, frames_per_point: int) -> tuple[QPolygonF, float]:
    """Return a note's curve in seconds and pitch, and how far that strays from its key. A muted note has none."""
    if change.muted:
        return QPolygonF(), 0.0
    pitches = change.note.curve() if change.does_nothing else change.curve()
    times_s = change.onset_s + (np.arange(len(pitches)) + 0.5) / FRAMES_PER_S
    points = map(QPointF, times_s[::frames_per_point].tolist(), pitches[::frames_per_point].tolist())
    return QPolygonF(list(points)), float(np.abs(pitches - change.pitch).max())
