"""Works a real window as a user would."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton
RIGHT, NO_BUTTON = Qt.MouseButton.RightButton, Qt.MouseButton.NoButton
PLAIN, ALT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.AltModifier
SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class User:
    def __init__(self, window, wait_until):
        self.window, self._wait_until = window, wait_until
        self.pieces = pieces = window.pieces
        self.document, self.listening, self.jobs = pieces.document, pieces.listening, pieces.jobs
        self.editor, self.sidebar = pieces.editor, pieces.sidebar
        self.canvas, self.view = pieces.editor.canvas, pieces.editor.view

    def wait(self, condition=None):
        """Wait for a condition, or else until nothing is being computed."""
        condition = condition or (lambda: not (self.jobs.running() or self.listening.stems.busy))
        self._wait_until(lambda: bool(condition()), timeout=60_000)

    def open(self, path):
        self.pieces.opening.open(path)
        self.wait()

    def do(self, key):
        action = self.window.menu_actions.by_key[key]
        assert action.isEnabled(), key
        action.trigger()

    def press(self, keys):
        combination = QKeySequence(keys)[0]
        QTest.keyClick(QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers())

    def mouse(self, kind, at, widget=None, held=PLAIN, button=LEFT):
        widget = widget or self.canvas
        at = at if isinstance(at, QPointF) else self.view.point(*at)
        pressed = NO_BUTTON if kind == "MouseButtonRelease" else button
        changed = NO_BUTTON if kind == "MouseMove" else button
        QApplication.sendEvent(
            widget, QMouseEvent(QEvent.Type[kind], at, widget.mapToGlobal(at), changed, pressed, held)
        )

    def drag(self, *points, **how):
        """Points are (seconds, pitch) or pixels. One point makes a click."""
        self.mouse("MouseButtonPress", points[0], **how)
        for point in points[1:]:
            self.mouse("MouseMove", point, **how)
        self.mouse("MouseButtonRelease", points[-1], **how)

    def click(self, time_s, pitch, **how):
        self.drag((time_s, pitch), **how)

    def wheel(self, at, notches, held=PLAIN):
        at, turn = self.view.point(*at), QPoint(0, 120 * notches)
        QApplication.sendEvent(
            self.canvas, QWheelEvent(at, at, QPoint(), turn, NO_BUTTON, held, Qt.ScrollPhase.NoScrollPhase, False)
        )

    def pitches(self, part=None):
        """Return those of the selection, of a part, or with -1 those in no part."""
        project = self.document.project
        return [
            note.pitch for note in project.notes.where(project.selected if part is None else project.owners == part)
        ]

    def type_into(self, field, text):
        """Click a number field, type, and press Enter."""
        field.setFocus()
        QApplication.processEvents()
        QTest.keyClicks(field, text)
        self.press("Return")

    def pixel(self, time_s, pitch):
        return np.array(self.canvas.grab().toImage().pixelColor(self.view.point(time_s, pitch).toPoint()).getRgb()[:3])

    @property
    def told(self):
        return " ".join(self.window.message_lines.texts)

    def accept(self, title):
        next(offer for offer in self.window.message_lines.offers if offer.text().startswith(title)).click()
