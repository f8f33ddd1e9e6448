"""Drawing the roll: lanes, activations, parts and notes. The cost follows the pixels, not the recording's length."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPen, QPolygonF

from ...core.data.change import NoteChange
from ...core.data.note import Note, NoteList, region_of
from ...core.data.region import Region
from ...core.project import Project
from ...core.units import (
    FRAMES_PER_S,
    FULL_SCALE_LEVEL,
    LEVELS_PER_DB,
    ROWS,
    ROWS_PER_KEY,
    pitch_to_name,
    pitch_to_row,
    row_to_pitch,
)
from ..state.pyramid import Pyramid
from ..widgets.theme import colour
from .viewport import Viewport

BLACK_KEYS = (1, 3, 6, 8, 10)
MOST_OUTLINED_NOTES = 500  # more than this are painted into the image instead
MOST_ROUNDED_NOTES = 160
BRIGHTEST_LEVEL = FULL_SCALE_LEVEL - 8 * LEVELS_PER_DB
CURVE_PX_PER_S = 160
LABEL_HEIGHT_PX = 12.5


@dataclass
class Look:
    contrast: float = 0.5
    outlines: bool = True
    underlay: Pyramid | None = None


def grid_step_s(view: Viewport) -> float:
    steps_s = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800)
    return next((step for step in steps_s if step * view.width / view.length_s >= 80), 3600)


def grid_times_s(view: Viewport) -> list[float]:
    step_s = grid_step_s(view)
    return [index * step_s for index in range(int(view.start_s / step_s), int(view.stop_s / step_s) + 1)]


@lru_cache(maxsize=256)
def _shades(ink: str, range_db: float, least: float, most: float) -> np.ndarray:
    """Return a premultiplied ARGB pixel for each level, from `least` to `most` opaque."""
    strength = (1 + (np.arange(256) - BRIGHTEST_LEVEL) / (LEVELS_PER_DB * range_db)).clip(0, 1) ** 1.6
    alpha, tint = least + (most - least) * strength, colour(ink)
    red, green, blue, opaque = (
        (alpha * value).astype(np.uint32) for value in (tint.red(), tint.green(), tint.blue(), 255)
    )
    return opaque << 24 | red << 16 | green << 8 | blue


def _image(pixels: np.ndarray) -> QImage:
    return QImage(pixels.data, pixels.shape[1], len(pixels), QImage.Format.Format_ARGB32_Premultiplied)


def paint_scene(painter: QPainter, view: Viewport, project: Project, pyramid: Pyramid, look: Look) -> None:
    _paint_keys(painter, view)
    notes = project.notes
    seen = (notes.stop_frames > view.start_s * FRAMES_PER_S) & (notes.start_frames < view.stop_s * FRAMES_PER_S)
    seen &= (notes.pitches > view.low - 1) & (notes.pitches < view.high + 1) & look.outlines
    crowded = np.count_nonzero(seen) > MOST_OUTLINED_NOTES
    _paint_cells(painter, view, project, pyramid, look, seen if crowded else None)
    if not crowded:
        clip = painter.clipBoundingRect()
        first, last = (view.time_at(x) * FRAMES_PER_S for x in (clip.left() - 2, clip.right() + 2))
        shown = notes.subset(seen & (notes.stop_frames > first) & (notes.start_frames < last))
        _paint_notes(painter, view, project, shown, rounded=int(seen.sum()) <= MOST_ROUNDED_NOTES)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for change in project.work.changes:
        if change.note.offset_s > view.start_s and change.note.onset_s < view.stop_s:
            paint_change(painter, view, change)


def _paint_keys(painter: QPainter, view: Viewport) -> None:
    lane, canvas, line, grid = map(colour, ("lane", "canvas", "line", "grid"))
    for pitch in view.pitches():
        top, bottom = round(view.y(pitch + 0.5)), round(view.y(pitch - 0.5))
        painter.fillRect(0, top, view.width, bottom - top, canvas if pitch % 12 in BLACK_KEYS else lane)
        if pitch % 12 in (0, 5):
            painter.fillRect(0, bottom - 1, view.width, 1, canvas if pitch % 12 else line)
    for time_s in grid_times_s(view):
        painter.fillRect(round(view.x(time_s)), 0, 1, view.height, grid)


def _paint_cells(
    painter: QPainter, view: Viewport, project: Project, pyramid: Pyramid, look: Look, lit: np.ndarray | None
) -> None:
    """Colour the activations by part, one pixel a cell, and stretch that image over the view."""
    work, notes = project.work, project.notes
    levels, start, step = pyramid.view(view.start_s, view.stop_s, view.width)
    stop, rows = start + step * levels.shape[1], slice(max(pitch_to_row(view.low) - 1, 0), pitch_to_row(view.high) + 2)
    levels = levels[rows].astype(np.uint16)
    if work.erased:
        drawn = region_of(note for note in work.drawn if note.stop_frame > start and note.start_frame < stop)
        levels[(work.erased - drawn).mask(start, stop, step)[rows]] = 0
    if lit is not None:
        middles = notes.keys[lit] * ROWS_PER_KEY + 1
        cells = Region.from_runs(middles, notes.start_frames[lit], notes.stop_frames[lit]).mask(start, stop, step)[rows]
        np.maximum(levels, cells * np.uint16(BRIGHTEST_LEVEL - 16), out=levels)
    owners = np.zeros_like(levels)
    for number, part in enumerate(work.parts, 1):
        if part.region:
            np.maximum(owners, part.region.mask(start, stop, step)[rows] * np.uint16(number << 8), out=owners)
    range_db = round(64 - 48 * look.contrast)
    shades = [_shades("roll", range_db, 0, 0.7), *(_shades(part.colour, range_db, 0.2, 1) for part in work.parts)]
    pixels = np.concatenate(shades).take((levels | owners)[::-1])
    if look.underlay is not None:
        under = _shades("underlay", range_db + 8, 0, 0.6).take(
            look.underlay.view(view.start_s, view.stop_s, view.width)[0][rows][::-1]
        )
        image = _image(under)
        with QPainter(image) as layering:
            layering.drawImage(0, 0, _image(pixels))
    else:
        image = _image(pixels)
    low, high = row_to_pitch(rows.start - 0.5), row_to_pitch(min(rows.stop, ROWS) - 0.5)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, lit is None)  # from afar, sharp is clearer
    painter.drawImage(view.rect(start / FRAMES_PER_S, stop / FRAMES_PER_S, low, high), image)


def _paint_notes(painter: QPainter, view: Viewport, project: Project, notes: NoteList, rounded: bool) -> None:
    inks, owners = [*(part.colour for part in project.work.parts), "roll"], project.owners_of(notes)
    lefts, rights = (
        np.rint(view.x(frames / FRAMES_PER_S)).clip(-9, view.width + 9)
        for frames in (notes.start_frames, notes.stop_frames)
    )
    tops, bottoms = np.rint(view.y(notes.pitches + 0.5)), np.rint(view.y(notes.pitches - 0.5))
    boxes = np.column_stack([lefts + 0.5, tops + 0.5, np.maximum(rights - lefts - 1, 1), bottoms - tops - 1])
    rects = [QRectF(*box) for box in boxes.tolist()]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, rounded)
    for owner in np.unique(owners):
        painter.setPen(QPen(colour(inks[owner], 120 if owner < 0 else 255), 1))
        painter.setBrush(colour(inks[owner], 30 if owner < 0 else 110))
        mine = [rects[index] for index in np.flatnonzero(owners == owner)]
        if rounded:
            for rect in mine:
                painter.drawRoundedRect(rect, 3, 3)
        else:
            painter.drawRects(mine)
    if rounded and view.key_height >= LABEL_HEIGHT_PX and view.width / view.length_s > CURVE_PX_PER_S:
        painter.setPen(QPen(colour("text", 190), 1))
        for note, rect in zip(notes, rects, strict=True):
            _paint_curve(painter, view, note)
            if rect.width() > 34:
                painter.drawText(QPointF(max(rect.left(), 0) + 2, rect.top() - 2), pitch_to_name(note.pitch))


def _paint_curve(painter: QPainter, view: Viewport, note: Note) -> None:
    xs = view.x((np.arange(note.start_frame, note.stop_frame) + 0.5) / FRAMES_PER_S)
    shown = np.flatnonzero((xs > -20) & (xs < view.width + 20))[::2]
    painter.drawPolyline(QPolygonF(list(map(QPointF, xs[shown].tolist(), view.y(note.curve()[shown]).tolist()))))


def describe_change(change: NoteChange) -> str:
    shift = [f"{change.shift_semitones:+.3g} st"] * bool(change.shift_semitones)
    return "muted" if change.muted else " ".join(shift + [f"{change.gain_db:+.3g} dB"] * bool(change.gain_db))


def paint_change(painter: QPainter, view: Viewport, change: NoteChange) -> None:
    """A changed sound is a solid white bar tied to a hatched origin, unlike anything that detection draws."""
    origin, moved = view.note_rect(change.note), view.note_rect(change.note, change.shift_semitones)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour("canvas", 200))
    painter.drawRect(origin)
    painter.setPen(QPen(colour("text", 170), 1, Qt.PenStyle.DashLine))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(origin, 3, 3)
    if change.muted:
        painter.drawLine(origin.bottomLeft(), origin.topRight())
    else:
        painter.drawLine(origin.center(), moved.center())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("text"))
        painter.drawRoundedRect(moved, 3, 3)
    painter.setPen(colour("text"))
    painter.drawText((origin if change.muted else moved).topLeft() + QPointF(1, -3), describe_change(change))
