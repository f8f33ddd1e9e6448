"""The top bar: playing, what is listened to, undo and export."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from ..roll.viewport import clock
from ..state.document import Document
from ..state.listening import SPEEDS, Listening, Source
from ..widgets.controls import Choice, action_tool, label, mirror
from ..widgets.theme import icon
from ..widgets.wrapping_bar import WrappingBar
from .beat_buttons import BeatButtons


class Transport(WrappingBar):
    def __init__(
        self, actions: Mapping[str, QAction], menus: Mapping[str, QMenu], document: Document, listening: Listening
    ) -> None:
        super().__init__("Transport", spread=True)
        self._actions = actions
        self._document = document
        self._listening = listening
        self.clock = label(clock(0), "clock")
        self.clock.setMinimumWidth(92)
        self.bar = label("", "quiet")
        self.bar.setToolTip("Bar and beat")
        self.bar.setMinimumWidth(self.fontMetrics().horizontalAdvance("Bar 88.8 "))
        self.beat_buttons = BeatButtons(actions, menus, document)
        self.speed = Choice("Speed", "Play slower or faster, at the same pitch")
        for speed in SPEEDS:
            self.speed.addItem(f"{speed:.0%} speed", speed)
        self.speed.activated.connect(lambda: listening.set_speed(self.speed.currentData()))
        export = action_tool(actions["export"])
        export.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        sources = [action_tool(actions[f"source.{source.name.lower()}"], "segment") for source in Source]

        self.add_group(
            *(action_tool(actions[key]) for key in ("start", "play", "loop")), self.clock, self.bar, self.speed
        )
        self.add_group(self.beat_buttons)
        self.add_group(label("Listen to ", "quiet"), *sources)
        self.add_group(action_tool(actions["undo"]), action_tool(actions["redo"]), export)
        listening.moved.connect(self._show_time)
        listening.changed.connect(self._refresh)

    def _show_time(self) -> None:
        project, time_s = self._document.project, self._listening.time_s
        self.clock.setText(clock(time_s + project.recording.start_s))
        self.bar.setText("Bar {}.{}".format(*project.grid.place_of(time_s)) if project.grid else "")

    def _refresh(self) -> None:
        speed = self._listening.player.speed
        if self.speed.findData(speed) < 0:  # a project may have any
            self.speed.addItem(f"{speed:.0%} speed", speed)
        mirror(self.speed, "currentIndex", self.speed.findData(speed))
        self._actions["play"].setIcon(icon("pause" if self._listening.playing else "play"))
        self._show_time()
