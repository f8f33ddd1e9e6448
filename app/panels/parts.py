"""A mixer strip for each part and for the rest."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QColorDialog, QFrame, QLineEdit, QWidget

from ...core import limits
from ...core.data.work import Fader
from ..state.document import Document
from ..widgets.controls import label, mirror, restyle, slider, tool_button, with_properties
from ..widgets.layout import side_by_side, stacked
from ..widgets.theme import COLOURS, icon

QUIETEST_DB, LOUDEST_DB = -36, 12


class Strip(QFrame):
    """`index` is a part's, or None for the rest."""

    def __init__(self, document: Document, index: int | None) -> None:
        super().__init__()
        self._document, self._index = document, index
        self.setProperty("role", "strip")
        self.swatch = tool_button("Colour")
        self.swatch.setFixedSize(16, 16)
        self.name = with_properties(
            QLineEdit(), readOnly=True, maxLength=limits.MOST_NAME_CHARACTERS, accessibleName="Name"
        )
        self.name.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.solo, self.mute, self.remove = (
            tool_button("Solo", "switch"),
            tool_button("Mute", "switch"),
            tool_button("Remove part"),
        )
        for switch, letter in ((self.solo, "S"), (self.mute, "M")):
            switch.setText(letter)
            switch.setCheckable(True)
        self.remove.setIcon(icon("close"))
        self.remove.setFixedSize(22, 22)
        self.volume = slider("Volume", QUIETEST_DB, LOUDEST_DB, 0, self._set_volume, "Volume; double-click to reset")
        self.level = label(role="quiet")
        self.level.setFixedWidth(50)
        self.level.setAlignment(Qt.AlignmentFlag.AlignRight)
        top = side_by_side(self.swatch, self.name, self.solo, self.mute, self.remove, spacing=4)
        self.setLayout(stacked(top, side_by_side(self.volume, self.level), margin=7, spacing=2))

        self.solo.toggled.connect(lambda on: self._set_fader("Solo", replace(self._fader(), solo=on)))
        self.mute.toggled.connect(lambda on: self._set_fader("Mute", replace(self._fader(), muted=on)))
        self.volume.installEventFilter(self)
        if index is None:
            self.setToolTip("Everything that is in no part")
            self.swatch.setEnabled(False)
            self.remove.hide()
        else:
            self.setToolTip("Click to send new selections here; double-click the name to change it")
            self.name.installEventFilter(self)
            self.name.editingFinished.connect(lambda: self._finish_renaming(index))
            self.swatch.clicked.connect(self.choose_colour)
            self.remove.clicked.connect(lambda: document.remove_part(index))

    def refresh(self) -> None:
        part = None if self._index is None else self._document.work.parts[self._index]
        fader, name, ink = self._fader(), part.name if part else "Rest", part.colour if part else COLOURS["roll"]
        if self.name.isReadOnly() and self.name.text() != name:
            self.name.setText(name)
            self.name.setCursorPosition(0)
            self.setAccessibleName(name)
        mirror(self.swatch, "styleSheet", f"QToolButton {{ background: {ink}; border-radius: 8px; }}")
        mirror(self.solo, "checked", fader.solo)
        mirror(self.mute, "checked", fader.muted)
        mirror(self.volume, "value", round(fader.gain_db))
        self.level.setText(f"{fader.gain_db:+.0f} dB" if fader.gain_db else "0 dB")
        restyle(self, "active", self._index == self._document.active)

    def rename(self) -> None:
        self.name.setReadOnly(False)
        self.name.style().polish(self.name)
        self.name.setFocus()
        self.name.selectAll()

    def choose_colour(self) -> None:
        if self._index is not None:
            chosen = QColorDialog.getColor(QColor(self._document.work.parts[self._index].colour), self, "Colour")
            if chosen.isValid():
                self._document.change_part("Colour part", self._index, colour=chosen.name())

    def _finish_renaming(self, index: int) -> None:
        if self.name.isReadOnly():
            return
        self.name.setReadOnly(True)
        self.name.style().polish(self.name)
        self.name.deselect()
        self.name.clearFocus()
        if index < len(self._document.work.parts):
            self._document.change_part(
                "Rename part", index, name=self.name.text().strip() or self._document.work.parts[index].name
            )
            self.refresh()

    def _fader(self) -> Fader:
        work = self._document.work
        return work.rest if self._index is None else work.parts[self._index].fader

    def _set_volume(self, gain_db: int) -> None:
        self._set_fader("Change volume", replace(self._fader(), gain_db=float(gain_db)), merge=True)

    def _set_fader(self, name: str, fader: Fader, merge: bool = False) -> None:
        if self._index is None:
            self._document.edit(name, replace(self._document.work, rest=fader), merge=name if merge else None)
        else:
            self._document.change_part(name, self._index, merge=merge, fader=fader)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._index is not None:
            self._document.activate(self._index)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonDblClick and (watched is self.volume or self.name.isReadOnly()):
            self.volume.setValue(0) if watched is self.volume else self.rename()
            return True
        if watched is self.name and isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            self.mousePressEvent(event)
        if watched is self.name and event.type() == QEvent.Type.FocusOut and self._index is not None:
            self._finish_renaming(self._index)  # editingFinished stays silent if nothing was typed
        return False


class PartsList(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.strips: list[Strip] = []
        self.rest = Strip(document, None)
        self._column = stacked(self.rest)
        self.setLayout(self._column)
        document.changed.connect(self._refresh)

    @property
    def active(self) -> Strip:
        return self.strips[self._document.active]

    def _refresh(self) -> None:
        count = len(self._document.work.parts)
        while len(self.strips) > count:
            strip = self.strips.pop()
            strip.hide()
            strip.deleteLater()
        while len(self.strips) < count:
            self.strips.append(Strip(self._document, len(self.strips)))
            self._column.insertWidget(len(self.strips) - 1, self.strips[-1])
        for strip in (*self.strips, self.rest):
            strip.refresh()
