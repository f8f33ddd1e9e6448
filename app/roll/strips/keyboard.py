"""The keyboard to the left of the roll."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent

from ....core.editing.selecting.selection import notes_mask, on_key
from ....core.project import Project
from ....core.units import FRAMES_PER_S, HIGHEST_PITCH, LOWEST_PITCH
from ...state.listening import Listening, Source
from ...widgets.theme import colour
from ..painting.background import BLACK_KEYS
from ..painting.colour_maps import shade_of
from ..tools.base import Pointer, ToolContext
from ..wheel import apply_wheel
from .strip import Strip

KEYBOARD_WIDTH_PX = 58
NAME_REACH_PX = 28  # a name shows or gives way so far from a key that is lit
LIT_SHADE = 0.68  # dark enough to show on a white key, and light enough for its name
WHITE_KEYS = tuple(step for step in range(12) if step not in BLACK_KEYS)


def keys_sounding(project: Project, listening: Listening) -> dict[int, str]:
    """Return the pitches that are heard at the playhead, each with its track's colour."""
    places, frame = project.places, listening.time_s * FRAMES_PER_S
    sounding = (places.start_frames <= frame) & (frame < places.stop_frames) & project.shown & ~project.notes.are_hits
    if listening.source is Source.SELECTION:
        sounding &= project.selected
    elif listening.source is not Source.ORIGINAL:
        sounding &= project.heard & ~(project.selected & (listening.source is Source.REST))
    keys = {}
    for index in np.flatnonzero(sounding).tolist():
        track = project.tracks[project.note_tracks[index]]
        if not project.work.change_of(project.notes[index]).muted:
            keys[round(places.pitches[index] + track.shift_semitones)] = track.colour
    return keys


class Keyboard(Strip):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(
            context,
            "Keyboard",
            "Click a key to hear it; double-click to select all its notes (Shift adds, Ctrl removes).",
        )
        self.setFixedWidth(KEYBOARD_WIDTH_PX)
        self._pointed: int | None = None
        self._sounding: dict[int, str] = {}  # pitches of the roll, and their tracks' colours
        self._pitches_shown = self.view.low, self.view.high
        self.document.changed.connect(self.update)
        for signal in (self.document.changed, self.listening.changed, self.listening.moved):
            signal.connect(self._light_sounding)

    def light(self, _: str, pitch: int | None) -> None:
        if pitch != self._pointed:
            self._update_around({pitch, self._pointed})
            self._pointed = pitch

    def _update_around(self, pitches: Iterable[int | None]) -> None:
        for pitch in pitches:
            if pitch is not None:
                reach_px = round(self.view.key_height) + NAME_REACH_PX
                self.update(0, round(self.view.y(pitch)) - reach_px, self.width(), 2 * reach_px)

    def follow_view(self) -> None:
        if self._pitches_shown != (self.view.low, self.view.high):
            self._pitches_shown = self.view.low, self.view.high
            self.update()

    def _light_sounding(self) -> None:
        sounding = keys_sounding(self.document.project, self.listening) if self.document.is_open else {}
        if sounding != self._sounding:
            self._update_around(pitch for pitch, _ in sounding.items() ^ self._sounding.items())
            self._sounding = sounding

    def paint(self, painter: QPainter) -> None:
        """Rows never move, so under a transposition it is the keys that do."""
        view, width, project = self.view, self.width() - 1, self.document.project
        lit = self._sounding | ({} if self._pointed is None else {self._pointed: "accent"})
        painter.fillRect(0, 0, width, self.height(), colour("#c4cad4"))
        clip = self.repainted.boundingRect()
        low, high = view.pitch_at(clip.bottom() + NAME_REACH_PX) - 1, view.pitch_at(clip.top() - NAME_REACH_PX) + 1
        pitches = [pitch for pitch in view.pitches() if low <= pitch <= high]
        for pitch in pitches:
            key = QRectF(0, view.y(pitch + 0.5), width, view.key_height)
            step = (pitch + project.transposition) % 12
            if step in BLACK_KEYS:
                painter.fillRect(QRectF(0, round(key.center().y()), width, 1), colour("muted"))
                painter.fillRect(key.adjusted(0, 0, -0.45 * width, 0), colour("panel"))
            elif step in (0, 5):
                painter.fillRect(QRectF(0, round(key.bottom()) - 1, width, 1), colour("muted"))
            if pitch in lit:
                painter.fillRect(key, shade_of(lit[pitch], LIT_SHADE))
        painter.setPen(colour("canvas"))
        for pitch in self._named(list(lit)[::-1], pitches):
            place = QRectF(0, view.y(pitch) - 8, width - 3, 16)
            painter.drawText(
                place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, project.note_name(pitch)
            )

    def _named(self, lit: list[int], pitches: list[int]) -> list[int]:
        """Return the lit keys, then each C, and the other white keys if rows are tall, as far as names have room."""
        view, transposition = self.view, self.document.project.transposition
        needed_px = self.fontMetrics().ascent() + 1
        steps = WHITE_KEYS if view.key_height >= self.fontMetrics().height() else (0,)
        named: list[int] = []
        for pitch in [*lit, *(pitch for pitch in pitches if (pitch + transposition) % 12 in steps)]:
            if all(abs(pitch - other) * view.key_height >= needed_px for other in named):
                named.append(pitch)
        return [pitch for pitch in named if pitch in pitches]

    def _key_at(self, event: QMouseEvent) -> int:
        return min(max(round(self.view.pitch_at(event.position().y())), LOWEST_PITCH), HIGHEST_PITCH)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.modifiers():
            self.mouseDoubleClickEvent(event)
        else:
            self.listening.hear_pitch(self._key_at(event))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        document = self.document
        pitch = self._key_at(event)
        chosen = on_key(document.project, pitch) & document.project.in_reach
        mode = Pointer.of(event, 0, pitch).mode(document)
        document.select(f"every {document.project.note_name(pitch)}", notes_mask(document.project, chosen), mode)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.view.zoom_pitch(self._zoom_factor(event), event.position().y())
        else:
            apply_wheel(self.view, event)
