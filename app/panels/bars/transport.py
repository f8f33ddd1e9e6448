"""The top bar: playing, speed, tempo, key, undo and export."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from ....core import limits
from ...roll.viewport import clock
from ...state.document import Document
from ...state.listening import SPEED_STEP, Listening
from ...widgets.controls import action_tool, label, mirror, slider
from ...widgets.theme import icon
from ...widgets.wrapping_bar import WrappingBar
from ..beat_buttons import BeatButtons


class Transport(WrappingBar):
    def __init__(
        self, actions: Mapping[str, QAction], menus: Mapping[str, QMenu], document: Document, listening: Listening
    ) -> None:
        super().__init__("Transport")
        self._actions = actions
        self._document = document
        self._listening = listening
        self.clock = label(clock(0), "clock")
        self.clock.setMinimumWidth(92)
        self.bar = label("", "quiet")
        self.bar.setToolTip("Bar and beat")
        self.bar.setMinimumWidth(self.fontMetrics().horizontalAdvance("Bar 88.8 "))
        self.beat_buttons = BeatButtons(actions, menus, document)
        slowest, fastest = (round(speed / SPEED_STEP) for speed in limits.SPEED_RANGE)
        tip = "Play slower or faster, at the same pitch; double-click for 100%"
        self.speed = slider(
            "Speed", slowest, fastest, fastest, lambda steps: listening.set_speed(steps * SPEED_STEP), tip
        )
        self.speed.setPageStep(1)
        self.speed.setFixedWidth(104)
        self.speed.installEventFilter(self)
        self.percent = label()
        self.percent.setMinimumWidth(self.fontMetrics().horizontalAdvance("100% "))
        export = action_tool(actions["export"])
        export.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

        self.add_group(*(action_tool(actions[key]) for key in ("start", "play", "loop")), self.clock, self.bar)
        self.add_group(label("Speed ", "quiet"), self.speed, self.percent, action_tool(actions["trainer"]))
        self.add_group(label("Transpose ", "quiet"), *(action_tool(actions[key]) for key in ("song_down", "song_up")))
        self.add_group(self.beat_buttons)
        self.add_group(action_tool(actions["undo"]), action_tool(actions["redo"]), export)
        listening.moved.connect(self._show_time)
        listening.changed.connect(self._refresh)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.MouseButtonDblClick:
            return False
        self._listening.set_speed(1.0)
        return True

    def _show_time(self) -> None:
        project, time_s = self._document.project, self._listening.time_s
        self.clock.setText(clock(time_s + project.recording.start_s))
        # With a size that is not fixed, every tick would have the whole bar laid out again.
        self.clock.setFixedSize(self.clock.sizeHint().expandedTo(self.clock.minimumSize()))
        self.bar.setText("Bar {}.{}".format(*project.grid.place_of(time_s)) if project.grid else "")

    def _refresh(self) -> None:
        speed = self._listening.player.speed
        mirror(self.speed, "value", round(speed / SPEED_STEP))
        self.percent.setText(f"{speed:.0%}")
        self._actions["play"].setIcon(icon("pause" if self._listening.playing else "play"))
        self._show_time()
