"""Each note's name, inside it and at the system's font size, wherever it fits. A selected note also shows its cents."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPainterPath, QPen, QPixmap

from ....core.editing.changing.tuning import cents_off, reference_cents
from ....core.project import Project
from ....core.units import Bools, Ints
from ...widgets.theme import colour
from ..viewport import Viewport
from .kept import KeptByNote

HALO_PX = 2  # sets the letters off from the glow, and lets them stand a little taller than a thin bar
LEAST_KEY_HEIGHT = 0.6  # of a capital letter's
SHORTEST_NAME = "F4"
WIDEST_NAME_PX = 90  # a longer one is left out


_NAMES: KeptByNote[tuple[int, float, bool], tuple[str, ...]] = KeptByNote()
_SPELLINGS: dict[object, str] = {}


def _names_of(project: Project, indices: Ints) -> list[tuple[str, ...]]:
    """Return what each note may be called, the longest first: as it now sounds, with any transposition."""
    known = _NAMES.of(project)
    shifts = np.array([track.shift_semitones for track in project.tracks])[project.note_tracks[indices]]
    asked = list(zip(indices.tolist(), shifts.tolist(), project.selected[indices].tolist(), strict=True))
    missing = [each for each in asked if each not in known]
    in_tune_cents = reference_cents(project) if any(is_selected for _, _, is_selected in missing) else 0.0
    for index, shift, is_selected in missing:
        change = project.work.change_of(project.notes[index])
        name = _spelt(project, round(change.pitch + shift), change.onset_s)
        with_cents = (f"{name} {cents_off(change, in_tune_cents):+d}¢",) if is_selected else ()
        known[index, shift, is_selected] = (*with_cents, name)
    return [known[each] for each in asked]


def _spelt(project: Project, pitch: int, time_s: float) -> str:
    """Spelling is slow."""
    asked = project.keys.at(time_s), project.transposition, pitch
    if asked not in _SPELLINGS:
        _SPELLINGS[asked] = project.note_name(pitch, time_s)
    return _SPELLINGS[asked]


def paint_names(painter: QPainter, view: Viewport, project: Project, indices: Ints, boxes: Ints, solid: Bools) -> None:
    """Name some notes, given their (n, 4) boxes and which of them are filled."""
    metrics = painter.fontMetrics()
    if view.key_height < LEAST_KEY_HEIGHT * metrics.capHeight():
        return
    font, ratio = painter.font().toString(), painter.device().devicePixelRatioF()
    lefts = np.maximum(boxes[:, 0], 0) + 1  # a note that began out of view keeps its name
    rooms_px = np.minimum(boxes[:, 0] + boxes[:, 2] - lefts + HALO_PX, WIDEST_NAME_PX)
    roomy = np.flatnonzero(rooms_px >= _width_px(SHORTEST_NAME, font))
    inks = [track.colour for track in project.tracks]
    columns = roomy, rooms_px[roomy], solid[roomy], project.note_tracks[indices[roomy]]
    named, labels = [], []
    for names, at, room_px, is_solid, track in zip(
        _names_of(project, indices[roomy]), *(c.tolist() for c in columns), strict=True
    ):
        for name in names:
            if _width_px(name, font) <= room_px:
                named.append(at)
                labels.append(
                    _label(name, font, *(("canvas", inks[track]) if is_solid else ("selected", "canvas")), ratio)
                )
                break
    if not named:
        return
    widths = np.array([label.width() for label in labels]) / ratio
    tops = boxes[named, 1] + (boxes[named, 3] + 1 - metrics.capHeight()) // 2 - HALO_PX
    ranks = np.lexsort((indices[named], boxes[named, 2], project.selected[indices[named]])).argsort()
    are_clear = _are_clear(lefts[named], tops, widths, metrics.capHeight() + 1, ranks)
    clip = painter.clipBoundingRect()
    are_clear &= (lefts[named] < clip.right()) & (lefts[named] + widths > clip.left())
    for label, left, top, is_clear in zip(labels, lefts[named].tolist(), tops.tolist(), are_clear, strict=True):
        if is_clear:
            painter.drawPixmap(left, top, label)


def _are_clear(lefts: Ints, tops: Ints, widths: np.ndarray, height: int, ranks: Ints) -> Bools:
    """Of names that would touch, only the highest in rank is drawn."""
    rights = lefts + widths - 2 * HALO_PX
    touch = (lefts[:, None] < rights) & (lefts < rights[:, None]) & (np.abs(tops[:, None] - tops) < height)
    return ~(touch & (ranks[:, None] < ranks)).any(axis=1)


def _font(description: str) -> QFont:
    font = QFont()
    font.fromString(description)
    return font


@lru_cache(maxsize=4096)
def _width_px(text: str, font: str) -> int:
    return QFontMetrics(_font(font)).horizontalAdvance(text) + 2 * HALO_PX


@lru_cache(maxsize=4096)
def _label(text: str, font: str, ink: str, halo: str, ratio: float) -> QPixmap:
    """Return a text that is drawn once."""
    metrics = QFontMetrics(_font(font))
    label = QPixmap(QSize(_width_px(text, font), metrics.capHeight() + metrics.descent() + 2 * HALO_PX) * ratio)
    label.setDevicePixelRatio(ratio)
    label.fill(Qt.GlobalColor.transparent)
    baseline = QPointF(HALO_PX, HALO_PX + metrics.capHeight())
    outline = QPainterPath()
    outline.addText(baseline, _font(font), text)
    with QPainter(label) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if ink == "canvas":  # on a solid bar, whose curve would run through the letters
            painter.fillRect(outline.boundingRect(), colour(halo))
        painter.strokePath(outline, QPen(colour(halo), 1.6 * HALO_PX, j=Qt.PenJoinStyle.RoundJoin))
        painter.setFont(_font(font))
        painter.setPen(colour(ink))
        painter.drawText(baseline, text)
    return label
