"""Which times and pitches are in view, and the conversions to and from pixels."""

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Signal

from ...core.data.note import Note, NoteList
from ...core.units import HIGHEST_PITCH, LOWEST_PITCH, Floats, Ints, Number

BOTTOM, TOP = LOWEST_PITCH - 0.5, HIGHEST_PITCH + 0.5
SHORTEST_S, FEWEST_SEMITONES = 0.25, 10.0
FIRST_VIEW_S = 20.0
FITTED_SEMITONES = 30
FAR_PX = 10**7  # Qt's coordinates must stay well within 32 bits


def clock(time_s: float, decimals: int = 2) -> str:
    minutes, seconds = divmod(round(max(time_s, 0), decimals), 60)
    width = 3 + decimals if decimals else 2
    return f"{minutes:.0f}:{seconds:0{width}.{decimals}f}"


class Viewport(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.width = self.height = 1
        self.duration_s = 1.0
        self.start_s = 0.0
        self.stop_s = 1.0
        self.low = 33.5
        self.high = 90.5
        self.is_in_gesture = False  # while `changed` tells of a `step_to`

    @property
    def length_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def px_per_s(self) -> float:
        return self.width / self.length_s

    @property
    def key_height(self) -> float:
        return self.height / (self.high - self.low)

    @property
    def shown(self) -> tuple[float, float, float, float]:
        """The start and the length in seconds, the lowest pitch, and the height in semitones."""
        return self.start_s, self.length_s, self.low, self.high - self.low

    def slide_px(self, earlier: tuple[float, float, float, float], pixel_ratio: float) -> int | None:
        """Return how far right a picture of an earlier `shown` must move, or None if no slide by whole pixels does."""
        slide_px = self.x(earlier[0])
        is_whole = all(abs(pixels - round(pixels)) < 1e-4 for pixels in (slide_px, slide_px * pixel_ratio))
        is_same_zoom = all(abs(old - new) < 1e-9 for old, new in zip(earlier[1:], self.shown[1:], strict=True))
        return round(slide_px) if is_whole and is_same_zoom and abs(slide_px) < self.width else None

    def x(self, time_s: Number) -> Number:
        return (time_s - self.start_s) * (self.width / self.length_s)

    def columns(self, times_s: Floats) -> Ints:
        """Return whole pixels. A tie always goes the same way, so that a picture can be slid sideways."""
        return np.floor(np.minimum(np.maximum(self.x(times_s), -FAR_PX), FAR_PX) + 0.501).astype(int)

    def y(self, pitch: Number) -> Number:
        return (self.high - pitch) * self.key_height

    def time_at(self, x: float) -> float:
        return self.start_s + x * self.length_s / self.width

    def pitch_at(self, y: float) -> float:
        return self.high - y / self.key_height

    def point(self, time_s: float, pitch: float) -> QPointF:
        return QPointF(self.x(time_s), self.y(pitch))

    def rect(self, start_s: float, stop_s: float, low: float, high: float) -> QRectF:
        return QRectF(self.point(start_s, high), self.point(stop_s, low))

    def note_rect(self, note: Note, shift: float = 0.0) -> QRectF:
        return self.rect(note.onset_s, note.offset_s, note.pitch + shift - 0.5, note.pitch + shift + 0.5)

    def pitches(self) -> range:
        return range(max(round(self.low), LOWEST_PITCH), min(round(self.high), HIGHEST_PITCH) + 1)

    def key_rows(self) -> list[tuple[int, int, int]]:
        """Return each pitch in view, with its top and its bottom in whole pixels."""
        pitches = self.pitches()
        edges = np.rint(self.y(np.arange(pitches.start, pitches.stop + 1) - 0.5)).astype(int).tolist()
        return list(zip(pitches, edges[1:], edges, strict=False))

    def resize(self, width: int, height: int) -> None:
        """A little less or more height, as when a message comes or goes, leaves every key where it is."""
        semitones = height / self.key_height
        is_slight = abs(height - self.height) < self.height / 4
        self.width, self.height = width, height
        if is_slight:
            self.show_pitches(self.high - semitones, semitones)
        self.changed.emit()

    def show_times(self, start_s: float, length_s: float) -> None:
        length_s = min(max(length_s, SHORTEST_S), max(self.duration_s, SHORTEST_S))
        self.start_s = max(min(start_s, self.duration_s - length_s), 0)
        self.stop_s = self.start_s + length_s
        self.changed.emit()

    def show_pitches(self, low: float, semitones: float) -> None:
        semitones = min(max(semitones, FEWEST_SEMITONES), TOP - BOTTOM)
        self.low = max(min(low, TOP - semitones), BOTTOM)
        self.high = self.low + semitones
        self.changed.emit()

    def pan(self, right_px: float, down_px: float) -> None:
        """Move the picture, as a hand would."""
        self.step_to(self.time_at(-right_px), self.length_s)
        if down_px:
            self.show_pitches(self.low + down_px / self.key_height, self.high - self.low)

    def zoom_time(self, factor: float, x: float) -> None:
        length_s = max(self.length_s / factor, SHORTEST_S)
        self.step_to(self.time_at(x) - length_s * x / self.width, length_s)

    def step_to(self, start_s: float, length_s: float) -> None:
        """Show other times at once, even if roughly at first."""
        self.is_in_gesture = True
        self.show_times(start_s, length_s)
        self.is_in_gesture = False

    def zoom_pitch(self, factor: float, y: float) -> None:
        semitones = max((self.high - self.low) / factor, FEWEST_SEMITONES)
        self.show_pitches(self.pitch_at(y) - semitones * (1 - y / self.height), semitones)

    def fit_pitches(self, notes: NoteList, least_semitones: float = FITTED_SEMITONES) -> None:
        if not notes.are_hits.all():
            low, high = np.percentile(notes.pitches[~notes.are_hits], (0.5, 99.5)).tolist()
            semitones = max(high - low + 9, least_semitones)
            self.show_pitches((low + high - semitones) / 2, semitones)
