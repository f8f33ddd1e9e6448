"""The bar above the roll and the tools beside it."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QSizePolicy, QToolBar, QWidget

from ..roll.tools import TOOL_GROUPS
from ..roll.viewport import clock
from ..state.document import Document
from ..state.listening import SPEEDS, Listening, Source
from ..widgets.controls import label, mirror, tool_button, with_properties
from ..widgets.theme import icon


class _Bar(QToolBar):
    def __init__(self, name: str, actions: Mapping[str, QAction]) -> None:
        super().__init__(name, movable=False, iconSize=QSize(20, 20))
        self.setAccessibleName(name)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self._actions = actions

    def add(self, *keys: str, role: str = "") -> None:
        for key in keys:
            self.addWidget(tool_button(self._actions[key].iconText(), role, self._actions[key]))

    def add_space(self) -> None:
        space = QWidget()
        space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(space)


class ToolBox(_Bar):
    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__("Tools", actions)
        for number, group in enumerate(TOOL_GROUPS):
            if number:
                self.addSeparator()
            self.add(*(f"tool.{kind.key}" for kind in group))


class Transport(_Bar):
    def __init__(self, actions: Mapping[str, QAction], document: Document, listening: Listening) -> None:
        super().__init__("Transport", actions)
        self._document, self._listening = document, listening
        self.clock = label(clock(0), "clock")
        self.clock.setMinimumWidth(104)
        self.speed = with_properties(QComboBox(), accessibleName="Speed", toolTip="Play slower, at the same pitch")
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.speed.addItems([f"{speed:.0%} speed" for speed in SPEEDS])
        self.speed.activated.connect(lambda index: listening.set_speed(SPEEDS[index]))
        self.add("start", "play", "loop")
        self.addWidget(self.clock)
        self.addWidget(self.speed)
        self.add_space()
        self.addWidget(label("Listen to ", "quiet"))
        self.add(*(f"source.{source.name.lower()}" for source in Source), role="segment")
        self.add_space()
        self.add("undo", "redo")
        self.addSeparator()
        export = tool_button("Export audio", action=actions["export"])
        export.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.addWidget(export)
        listening.moved.connect(self._show_time)
        listening.changed.connect(self._refresh)

    def _show_time(self) -> None:
        self.clock.setText(clock(self._listening.time_s + self._document.project.recording.start_s))

    def _refresh(self) -> None:
        self._actions["play"].setIcon(icon("pause" if self._listening.playing else "play"))
        mirror(self.speed, "currentIndex", SPEEDS.index(self._listening.player.speed))
        self._show_time()
