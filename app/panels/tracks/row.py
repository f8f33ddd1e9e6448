"""One track's row: its colour, name, eye, solo, mute, fader, pan and meter."""

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QEnterEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QSizePolicy, QToolButton

from ....core import limits
from ....core.data.layer_names import BASS, DRUMS, VOICE
from ....core.data.track import gains_of
from ...roll.tools.base import Pointer
from ...state.document import Document
from ...state.mixer import Mixer
from ...state.wording import signed
from ...widgets.controls import label, mirror, restyle, slider, tool_button, with_properties
from ...widgets.layout import side_by_side, stacked
from ...widgets.theme import colour, icon
from .meter import Meter

QUIETEST_DB, LOUDEST_DB = -36, 12
PAN_STEPS = 10  # to each side
BAND_PX = 5  # of the track's colour
INDENT_PX = 12  # of a track that was taken out of the one above
ONE_PLAYER = (VOICE, DRUMS, BASS)  # these are seldom divided, so their rows have no button for it


class TrackRow(QFrame):
    """`index` is its track's in `Project.tracks`, and changes as tracks come and go."""

    menu_wanted = Signal(int, QPoint)
    dividing_wanted = Signal(int)

    def __init__(self, document: Document, mixer: Mixer) -> None:
        super().__init__()
        self._document = document
        self._mixer = mixer
        self.index = 0
        self._indent_px = 0
        self.setProperty("role", "strip")
        self.setToolTip("Click to select all its notes; double-click the name to change it")
        self.name = with_properties(QLineEdit(), readOnly=True, maxLength=limits.MOST_NAME_CHARACTERS)
        self.name.setAccessibleName("Name")
        self.name.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.name.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.shift = label(role="quiet")
        self.divide = _icon_button("Divide among its players", "players")
        self.eye = _icon_button("Show or hide its notes", "eye")
        self.solo = _switch("Solo", "Hear it alone, until you release this")
        self.mute = _switch("Mute", "Hear everything else")
        self.more = _icon_button("More", "more")
        self.more.setSizePolicy(_keeping_its_room(self.more.sizePolicy()))
        self.more.hide()  # until the pointer comes
        reset = "; double-click to reset"
        self.volume = slider("Volume", QUIETEST_DB, LOUDEST_DB, 0, self._set_volume, f"Volume{reset}")
        self.pan = slider("Pan", -PAN_STEPS, PAN_STEPS, 0, self._set_pan, f"Pan, from left to right{reset}")
        self.pan.setProperty("role", "pan")
        self.pan.setFixedWidth(52)
        self.level = label(role="quiet")
        self.level.setFixedWidth(self.fontMetrics().horizontalAdvance("−36 dB") + 2)
        self.level.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.meter = Meter()
        self._sides = label("L", "small"), label("R", "small")
        top = side_by_side(self.name, self.shift, self.divide, self.eye, self.solo, self.mute, self.more, spacing=3)
        panning = side_by_side(self._sides[0], self.pan, self._sides[1], spacing=2)
        bottom = side_by_side(stacked(self.volume, self.meter, spacing=0), self.level, panning, spacing=8)
        self._stack = stacked(top, bottom, spacing=0)
        self.setLayout(self._stack)
        self._connect()

    def _connect(self) -> None:
        self.eye.clicked.connect(lambda: self._mixer.toggle_hidden(self.index))
        self.solo.clicked.connect(lambda: self._mixer.toggle_solo(self.index))
        self.mute.clicked.connect(lambda: self._mixer.toggle_mute(self.index))
        self.divide.clicked.connect(lambda: self.dividing_wanted.emit(self.index))
        self.more.clicked.connect(self._ask_for_menu)
        self.name.editingFinished.connect(self._finish_renaming)
        for watched in (self.name, self.volume, self.pan):
            watched.installEventFilter(self)

    def show_track(self, index: int, *, is_selected: bool, is_nested: bool) -> None:
        self.index = index
        project = self._document.project
        track, layer = project.tracks[index], project.layer_of_track(index)
        fader = track.fader
        if self.name.isReadOnly() and self.name.text() != track.name:
            self.name.setText(track.name)
            self.name.setCursorPosition(0)
            self.setAccessibleName(track.name)
        self.shift.setText(f"{signed(track.shift_semitones)} st" if track.shift_semitones else "")
        self.divide.setVisible(layer is not None and layer not in ONE_PLAYER)
        self.divide.setEnabled(project.analysis.complete)
        if self.eye.property("shut") != track.hidden:
            self.eye.setProperty("shut", track.hidden)
            self.eye.setIcon(icon("eye-shut" if track.hidden else "eye"))
        for control in (self.eye, self.solo):  # with one track, there is nothing to tell it from
            control.setVisible(len(project.tracks) > 1 or track.hidden or fader.solo)
        for control_of_pan in (self.pan, *self._sides):
            control_of_pan.setVisible(project.recording.channels == 2)
        mirror(self.solo, "checked", fader.solo)
        mirror(self.mute, "checked", fader.muted)
        mirror(self.volume, "value", round(fader.gain_db))
        mirror(self.pan, "value", round(fader.pan * PAN_STEPS))
        self.level.setText(f"{signed(round(fader.gain_db))} dB" if round(fader.gain_db) else "0 dB")
        restyle(self, "selected", is_selected)
        restyle(self.name, "silent", not gains_of([each.fader for each in project.tracks])[index])
        self._show_band(track.colour, INDENT_PX if is_nested else 0)

    def _show_band(self, ink: str, indent_px: int) -> None:
        if (ink, indent_px) != (self.meter.ink, self._indent_px):
            self.meter.ink, self._indent_px = ink, indent_px
            self._stack.setContentsMargins(indent_px + BAND_PX + 10, 2, 5, 4)
            self.update()

    def rename(self) -> None:
        self.name.setReadOnly(False)
        self.name.style().polish(self.name)
        self.name.setFocus()
        self.name.selectAll()

    def _finish_renaming(self) -> None:
        if self.name.isReadOnly():
            return
        self.name.setReadOnly(True)
        self.name.style().polish(self.name)
        self.name.deselect()
        self.name.clearFocus()
        tracks = self._document.project.tracks
        if self.index < len(tracks):
            self.name.setText(self.name.text().strip() or tracks[self.index].name)
            self._mixer.rename(self.index, self.name.text())

    def _set_volume(self, gain_db: int) -> None:
        self._mixer.set_volume(self.index, float(gain_db))

    def _set_pan(self, steps: int) -> None:
        self._mixer.set_pan(self.index, steps / PAN_STEPS)

    def _ask_for_menu(self) -> None:
        self.menu_wanted.emit(self.index, self.more.mapToGlobal(self.more.rect().bottomLeft()))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour(self.meter.ink))
            painter.drawRoundedRect(self._indent_px + 5, 5, BAND_PX, self.height() - 10, 2, 2)

    def enterEvent(self, event: QEnterEvent) -> None:
        self.more.show()

    def leaveEvent(self, event: QEvent) -> None:
        self.more.hide()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_wanted.emit(self.index, event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._mixer.select(self.index, Pointer.of(event, 0, 0).mode(self._document))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_double_click = event.type() == QEvent.Type.MouseButtonDblClick
        if is_double_click and watched in (self.volume, self.pan):
            watched.setProperty("value", 0)
            return True
        if watched is not self.name:
            return False
        if event.type() == QEvent.Type.FocusOut:
            self._finish_renaming()  # editingFinished stays silent if nothing was typed
        elif self.name.isReadOnly() and is_double_click:
            self.rename()
            return True
        elif self.name.isReadOnly() and isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            self.mousePressEvent(event)
        return False


def _keeping_its_room(policy: QSizePolicy) -> QSizePolicy:
    policy.setRetainSizeWhenHidden(True)
    return policy


def _switch(name: str, tip: str) -> QToolButton:
    button = with_properties(tool_button(name, "switch"), text=name[0], checkable=True, toolTip=f"{name}\n{tip}")
    button.setProperty("kind", name.lower())
    return button


def _icon_button(name: str, icon_name: str) -> QToolButton:
    button = with_properties(tool_button(name, "plain"), icon=icon(icon_name), iconSize=QSize(17, 17))
    button.setFixedSize(23, 22)
    return button
