"""Notes as bars with their names and curves. A changed note is drawn where it sounds, tied to where it was played."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from ...core.data.change import NoteChange
from ...core.data.layer_names import VOICE
from ...core.editing.tuning import cents_off, reference_cents
from ...core.project import Project
from ...core.units import FRAMES_PER_S, Bools
from ..widgets.theme import colour
from .look import SELECTED, note_inks
from .viewport import Viewport

CURVE_PX_PER_S = 40
CURVE_KEY_PX = 6
LABEL_KEY_PX = 9
LABEL_PX = 9
MOST_DETAILED_NOTES = 260


def paint_bars(
    painter: QPainter, rects: list[QRectF], project: Project, shown: Bools, *, rounded: bool, least_opacity: int = 36
) -> None:
    """Selected notes are solid and edged in white; notes in parts are half solid; the others are faint."""
    inks, in_parts = note_inks(project, shown)
    styles: dict[tuple[bool, bool, str], list[QRectF]] = {}
    for rect, selected, in_part, ink in zip(rects, project.selected[shown], in_parts, inks, strict=True):
        styles.setdefault((bool(selected), bool(in_part), ink), []).append(rect)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, rounded)
    for (selected, in_part, ink), alike in sorted(styles.items(), key=lambda item: item[0]):
        if selected:
            painter.setPen(QPen(colour(SELECTED), 1.4 if rounded else 1))
            painter.setBrush(colour(ink, 230))
        else:
            painter.setPen(QPen(colour(ink, 255 if in_part else 150), 1))
            painter.setBrush(colour(ink, max(110 if in_part else 0, least_opacity)))
        if rounded:
            for rect in alike:
                painter.drawRoundedRect(rect, 3, 3)
        else:
            painter.drawRects(alike)


def paint_notes(painter: QPainter, view: Viewport, project: Project, shown: Bools, *, in_detail: bool) -> None:
    places, work = project.places, project.work
    lefts = np.rint(view.x(places.start_frames[shown] / FRAMES_PER_S)).clip(-9, view.width + 9)
    rights = np.rint(view.x(places.stop_frames[shown] / FRAMES_PER_S)).clip(-9, view.width + 9)
    tops = np.rint(view.y(places.pitches[shown] + 0.5))
    bottoms = np.rint(view.y(places.pitches[shown] - 0.5))
    boxes = np.column_stack([lefts + 0.5, tops + 0.5, np.maximum(rights - lefts - 1, 1), bottoms - tops - 1])
    rects = [QRectF(*box) for box in boxes.tolist()]
    changed = [(work.change_of(project.notes[index]), rects[at]) for at, index in _changed_among(project, shown)]
    for change, rect in changed:
        _paint_origin(painter, view, change, rect)
    paint_bars(painter, rects, project, shown, rounded=in_detail)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    font = painter.font()
    font.setPixelSize(LABEL_PX)
    painter.setFont(font)
    # Where there are too many notes for all to have details, those that are being worked on come first.
    detailed = np.flatnonzero(in_detail | project.selected[shown] | (project.homes[shown] == VOICE))
    if len(detailed) <= MOST_DETAILED_NOTES:
        indices = np.flatnonzero(shown)[detailed].tolist()
        _paint_details(painter, view, project, indices, [rects[at] for at in detailed])
    for change, rect in changed:
        paint_change_mark(painter, change, rect, labelled=in_detail)


def paint_change_mark(painter: QPainter, change: NoteChange, rect: QRectF, *, labelled: bool) -> None:
    """A muted note is darkened and struck through. Every changed note has a dot at its start."""
    if change.muted:
        painter.fillRect(rect.adjusted(1, 1, -1, -1), colour("canvas", 215))
        painter.setPen(QPen(colour("danger"), 1.2))
        painter.drawLine(rect.bottomLeft(), rect.topRight())
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour("curve"))
    painter.drawEllipse(rect.topLeft(), 2.5, 2.5)
    text = describe_change(change)
    if labelled and painter.fontMetrics().horizontalAdvance(text) < rect.width() + 12:
        painter.setPen(colour("curve"))
        painter.drawText(rect.bottomLeft() + QPointF(1, LABEL_PX + 1), text)


def describe_change(change: NoteChange) -> str:
    if change.muted:
        return "muted"
    words = {
        "copy": change.note.is_copy,
        "tuned": change.snap,
        f"{change.shift_semitones:+.3g} st": change.shift_semitones,
        f"{change.gain_db:+.3g} dB": change.gain_db,
        f"{1000 * change.move_s:+.0f} ms": change.move_s and not change.note.is_copy,
        f"×{change.stretch:.2f}": change.stretch != 1,
    }
    return " ".join(word for word, applies in words.items() if applies)


def _changed_among(project: Project, shown: Bools) -> list[tuple[int, int]]:
    """Return each changed note's index among those shown, and among all."""
    indices = np.flatnonzero(shown)
    return [(at, indices[at]) for at in np.flatnonzero(project.places.changed[shown]).tolist()]


def _paint_origin(painter: QPainter, view: Viewport, change: NoteChange, rect: QRectF) -> None:
    origin = view.note_rect(change.note)
    if change.note.is_copy or (origin.center() - rect.center()).manhattanLength() < 3:
        return
    painter.fillRect(origin, colour("canvas", 200))
    painter.setPen(QPen(colour("text", 130), 1, Qt.PenStyle.DashLine))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(origin)
    painter.drawLine(origin.center(), rect.center())


def _paint_details(
    painter: QPainter, view: Viewport, project: Project, indices: list[int], rects: list[QRectF]
) -> None:
    """Draw some notes' curves, and their names where there is room. A selected note also shows its cents."""
    has_curves = view.key_height >= CURVE_KEY_PX and view.width / view.length_s >= CURVE_PX_PER_S
    in_tune_cents = reference_cents(project)
    metrics = painter.fontMetrics()
    free_from: dict[float, float] = {}  # for each height, where the last name ended
    changes = [project.work.change_of(project.notes[index]) for index in indices]
    are_selected = project.selected[indices].tolist()
    if has_curves:
        _paint_curves(painter, view, changes, are_selected)
    if view.key_height < LABEL_KEY_PX:
        return
    inks = {False: colour("text", 150), True: colour("text")}
    for change, selected, rect in zip(changes, are_selected, rects, strict=True):
        text = project.note_name(change.pitch)
        left = max(rect.left(), 0) + 3
        with_cents = f"{text} {cents_off(change, in_tune_cents):+d}¢"
        if metrics.horizontalAdvance(with_cents) * (1 if selected else 2) < rect.width():
            text = with_cents
        width = metrics.horizontalAdvance(text)
        if width < rect.width() and left >= free_from.get(rect.top(), 0):
            free_from[rect.top()] = left + width
            painter.setPen(inks[selected])
            painter.drawText(QPointF(left, rect.top() - 2), text)


def _paint_curves(painter: QPainter, view: Viewport, changes: list[NoteChange], are_selected: list[bool]) -> None:
    to_pixels = QTransform(view.px_per_s, 0, 0, -view.key_height, view.x(0.0), view.y(0.0))
    frames_per_point = max(round(2.5 * FRAMES_PER_S / view.px_per_s), 1)
    lines: dict[bool, list[QPolygonF]] = {False: [], True: []}
    for change, selected in zip(changes, are_selected, strict=True):
        if not change.muted:
            lines[selected].append(to_pixels.map(_curve(change, frames_per_point)))
    # A selected note's curve has a dark edge, since it must show on the solid bar and off it.
    strokes = [(False, colour("text", 170), 1.0), (True, colour("canvas"), 2.6), (True, colour("curve"), 1.0)]
    for selected, ink, width_px in strokes:
        painter.setPen(QPen(ink, width_px))
        for line in lines[selected]:
            painter.drawPolyline(line)


@lru_cache(maxsize=4 * MOST_DETAILED_NOTES)
def _curve(change: NoteChange, frames_per_point: int) -> QPolygonF:
    """Return a note's curve in seconds and pitch, which stays the same while the view pans."""
    pitches = change.note.curve() if change.does_nothing else change.curve()
    times_s = change.onset_s + (np.arange(len(pitches)) + 0.5) / FRAMES_PER_S
    return QPolygonF(list(map(QPointF, times_s[::frames_per_point].tolist(), pitches[::frames_per_point].tolist())))
