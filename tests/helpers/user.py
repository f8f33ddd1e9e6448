"""Works a real window as a user would."""

import numpy as np
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent, QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication

from notelift.app.roll.strips.drum_lane import KEYS_FROM_THE_TOP, LINE_PX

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

    def wait(self, condition=None, most_s=60):
        """Wait for a condition, or else until nothing is being computed."""
        condition = condition or (lambda: not (self.jobs.running() or self.listening.stems.busy))
        self._wait_until(lambda: bool(condition()), timeout=1000 * most_s)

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

    def row(self, name):
        """Return a track's row."""
        return next(row for row in self.sidebar.tracks.rows if row.name.text() == name)

    @property
    def tracks(self):
        return [row.name.text() for row in self.sidebar.tracks.rows]

    def choose(self, menu, title):
        """Choose an entry of a submenu that is listed as it opens."""
        menu = self.window.menu_actions.submenus[menu]
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == title).trigger()

    def export(self, folder, *clicked, name=None):
        """Click some of the export dialog's buttons, by their texts, and then Export. Returns what it said."""
        said = []

        def fill_in():
            dialog = QApplication.activeModalWidget()
            dialog.folder = folder
            for text in clicked:
                next(each for each in dialog.findChildren(QAbstractButton) if each.text().startswith(text)).click()
            if name is not None:
                dialog.name.setText(name)
            said.append(dialog.summary.text())
            dialog.export.click()

        QTimer.singleShot(0, fill_in)
        self.do("export")
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        self.wait()
        return said[0]

    def type_into(self, field, text):
        """Click a number field, type, and press Enter."""
        field.setFocus()
        QApplication.processEvents()
        QTest.keyClicks(field, text)
        self.press("Return")

    def click_hit(self, time_s, key, **how):
        self.drag(self.on_drum_lane(time_s, key), widget=self.editor.drum_lane, **how)

    def on_drum_lane(self, time_s, key):
        return QPointF(self.view.x(time_s), (KEYS_FROM_THE_TOP.index(key) + 0.5) * LINE_PX)

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        self.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
        self.wait()

    def heard(self, start_s, stop_s):
        """Return what the player is given for a stretch of the present source, once that is ready."""
        self.listening.seek(start_s)
        self.wait()
        feed, rate_hz = self.listening.player.feed, self.document.project.recording.rate_hz
        firsts = range(round(start_s * rate_hz), round(stop_s * rate_hz), 400)
        pieces = np.hstack([feed.stems.read(first, 400, feed.gains) for first in firsts])
        return pieces[0, : round((stop_s - start_s) * rate_hz)]

    def pixel(self, time_s, pitch):
        return np.array(self.canvas.grab().toImage().pixelColor(self.view.point(time_s, pitch).toPoint()).getRgb()[:3])

    @property
    def told(self):
        return " ".join(self.window.message_lines.texts)

    def accept(self, title):
        next(offer for offer in self.window.message_lines.offers if offer.text().startswith(title)).click()
