"""A mixer strip for each part and for the rest."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QColorDialog, QFrame, QLineEdit, QMenu, QToolButton, QWidget

from ...core import limits
from ...core.data.work import Fader
from ..roll.tools.base import Pointer
from ..state.commands import Commands
from ..state.document import Document
from ..state.listening import Listening, Source
from ..widgets import dialogs
from ..widgets.controls import label, mirror, restyle, slider, tool_button, with_properties
from ..widgets.layout import side_by_side, stacked
from ..widgets.theme import COLOURS, icon

QUIETEST_DB, LOUDEST_DB = -36, 12


class FaderStrip(QFrame):
    """A fader, solo and mute. As it stands, it is the rest's."""

    def __init__(self, document: Document, listening: Listening) -> None:
        super().__init__()
        self._document = document
        self._listening = listening
        self.setProperty("role", "strip")
        self.setToolTip("Everything that is in no part")
        self.swatch = tool_button("Colour")
        self.swatch.setFixedSize(16, 16)
        self.name = with_properties(QLineEdit(), readOnly=True, maxLength=limits.MOST_NAME_CHARACTERS)
        self.name.setAccessibleName("Name")
        self.name.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.solo = _switch("Solo")
        self.mute = _switch("Mute")
        self.volume = slider("Volume", QUIETEST_DB, LOUDEST_DB, 0, self._set_volume, "Volume; double-click to reset")
        self.level = label(role="quiet")
        self.level.setMinimumWidth(50)
        self.level.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._top = side_by_side(self.swatch, self.name, self.solo, self.mute, spacing=4)
        self.setLayout(stacked(self._top, side_by_side(self.volume, self.level), margin=6, spacing=1))
        self.solo.clicked.connect(lambda: self._toggle("Solo", "solo"))
        self.mute.clicked.connect(lambda: self._toggle("Mute", "muted"))
        self.volume.installEventFilter(self)

    @property
    def fader(self) -> Fader:
        return self._document.work.rest

    def set_fader(self, step: str, fader: Fader, merge: bool = False) -> None:
        self._document.edit(step, replace(self._document.work, rest=fader), merge=step if merge else None)

    def refresh(self) -> None:
        self._show("Rest", COLOURS["roll"], 0)

    def _show(self, name: str, ink: str, shift_semitones: float) -> None:
        """Only the mix obeys the faders, so under any other source solo and mute are not lit."""
        fader = self.fader
        is_heard = self._listening.source is Source.MIX
        if self.name.isReadOnly() and self.name.text() != name:
            self.name.setText(name)
            self.name.setCursorPosition(0)
            self.setAccessibleName(name)
        mirror(self.swatch, "styleSheet", f"QToolButton {{ background: {ink}; border-radius: 8px; }}")
        for switch, is_on in ((self.solo, fader.solo), (self.mute, fader.muted)):
            mirror(switch, "checked", is_on and is_heard)
            restyle(switch, "waiting", is_on and not is_heard)
        mirror(self.volume, "value", round(fader.gain_db))
        level = f"{fader.gain_db:+.0f} dB" if fader.gain_db else "0 dB"
        self.level.setText(f"{shift_semitones:+g} st, {level}" if shift_semitones else level)

    def _toggle(self, step: str, field: str) -> None:
        """A switch that is on but not being heard takes one click to be heard again."""
        is_on = getattr(self.fader, field)
        if is_on and self._listening.source is not Source.MIX:
            self._listening.choose(Source.MIX)
        else:
            self.set_fader(step, replace(self.fader, **{field: not is_on}))

    def _set_volume(self, gain_db: int) -> None:
        self.set_fader("Change volume", replace(self.fader, gain_db=float(gain_db)), merge=True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is self.volume and event.type() == QEvent.Type.MouseButtonDblClick:
            self.volume.setValue(0)
            return True
        return False


class PartStrip(FaderStrip):
    def __init__(self, document: Document, listening: Listening, commands: Commands, index: int) -> None:
        super().__init__(document, listening)
        self._commands = commands
        self._index = index
        self.setToolTip("Click to select its notes; double-click the name to change it")
        self.more = tool_button("More")
        self.more.setIcon(icon("more"))
        self.more.setFixedSize(22, 22)
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(self._menu())
        self._top.addWidget(self.more)
        self.name.installEventFilter(self)
        self.name.editingFinished.connect(self._finish_renaming)
        self.swatch.clicked.connect(self.choose_colour)

    @property
    def fader(self) -> Fader:
        return self._document.work.parts[self._index].fader

    def set_fader(self, step: str, fader: Fader, merge: bool = False) -> None:
        self._document.change_part(step, self._index, merge=merge, fader=fader)

    def refresh(self) -> None:
        part = self._document.work.parts[self._index]
        self._show(part.name, part.colour, part.shift_semitones)
        restyle(self, "selected", self._index == self._commands.selected_part)

    def rename(self) -> None:
        self.name.setReadOnly(False)
        self.name.style().polish(self.name)
        self.name.setFocus()
        self.name.selectAll()

    def choose_colour(self) -> None:
        chosen = QColorDialog.getColor(QColor(self._document.work.parts[self._index].colour), self, "Colour")
        if chosen.isValid():
            self._document.change_part("Colour part", self._index, colour=chosen.name())

    def transpose(self) -> None:
        now = self._document.work.parts[self._index].shift_semitones
        if (semitones := ask_transposition(self, "Transpose the part", now)) is not None:
            self._commands.transpose(self._index, semitones - now)

    def remove(self) -> None:
        self._document.edit("Remove part", self._document.work.remove_part(self._index))

    def _menu(self) -> QMenu:
        menu = QMenu(self)
        commands = self._commands
        index = self._index
        menu.addAction("Move the Selection Here", lambda: commands.move_to_part(index))
        menu.addAction("Share the Selection with This Part", lambda: commands.move_to_part(index, share=True))
        menu.addSeparator()
        menu.addAction("Transpose…", self.transpose)
        menu.addAction("Rename", self.rename)
        menu.addAction("Colour…", self.choose_colour)
        menu.addAction("Remove the Part", self.remove)
        return menu

    def _finish_renaming(self) -> None:
        if self.name.isReadOnly():
            return
        self.name.setReadOnly(True)
        self.name.style().polish(self.name)
        self.name.deselect()
        self.name.clearFocus()
        parts = self._document.work.parts
        if self._index < len(parts):
            name = self.name.text().strip() or parts[self._index].name
            self._document.change_part("Rename part", self._index, name=name)
            self.refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._commands.select_part(self._index, Pointer.of(event, 0, 0).mode(self._document))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is not self.name:
            return super().eventFilter(watched, event)
        if event.type() == QEvent.Type.FocusOut:
            self._finish_renaming()  # editingFinished stays silent if nothing was typed
        elif self.name.isReadOnly() and event.type() == QEvent.Type.MouseButtonDblClick:
            self.rename()
            return True
        elif self.name.isReadOnly() and isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            self.mousePressEvent(event)
        return False


class PartsList(QWidget):
    def __init__(self, document: Document, listening: Listening, commands: Commands) -> None:
        super().__init__()
        self._document = document
        self._listening = listening
        self._commands = commands
        self.strips: list[PartStrip] = []
        self.rest = FaderStrip(document, listening)
        self.rest.swatch.setEnabled(False)
        self._stack = stacked(self.rest, spacing=4)
        self.setLayout(self._stack)
        document.changed.connect(self._refresh)
        listening.changed.connect(self._refresh)

    def _refresh(self) -> None:
        count = len(self._document.work.parts)
        while len(self.strips) > count:
            strip = self.strips.pop()
            strip.hide()
            strip.deleteLater()
        while len(self.strips) < count:
            self.strips.append(PartStrip(self._document, self._listening, self._commands, len(self.strips)))
            self._stack.insertWidget(len(self.strips) - 1, self.strips[-1])
        for each in (*self.strips, self.rest):
            each.refresh()


def ask_transposition(parent: QWidget, title: str, now: float) -> float | None:
    most = limits.MOST_SHIFT_SEMITONES
    fields = {"Semitones": dialogs.number(float(now), -most, most)}
    answers = dialogs.ask(parent, title, "Counted from how it was played. Drums stay as they are.", "Transpose", fields)
    return None if answers is None else answers[0]


def _switch(name: str) -> QToolButton:
    return with_properties(tool_button(name, "switch"), text=name[0], checkable=True)
