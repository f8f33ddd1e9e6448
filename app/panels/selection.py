"""What is selected, and the numbers that change how it sounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu, QWidget

from ...core import limits
from ...core.data.change import NoteChange
from ...core.data.note import Note
from ...core.editing.changing.tuning import cents_off, reference_cents
from ...core.editing.harmony.chords import selection_chord_name
from ...core.project import Project
from ..roll.viewport import clock
from ..state.commands import Commands
from ..state.document import Document
from ..state.wording import selection_title, signed
from ..widgets.controls import action_button, label, menu_button, mirror, tool_button, with_properties
from ..widgets.layout import side_by_side, stacked
from ..widgets.number_field import NumberField

HINT = "Click a note or drag a box around some, to hear, tune or move them. Click a track to select all of it."
MORE_TIP = "Vibrato, drift, formant, timing, and how far to tune"


@dataclass(frozen=True)
class _Number:
    """A field of `NoteChange` as it is shown: multiplied by `scale`."""

    field: str
    title: str
    tip: str
    suffix: str
    scale: float = 1
    decimals: int = 0
    step: float = 1
    for_hits: bool = False


_USUAL = (
    _Number("shift_semitones", "Pitch", "Sound higher or lower, by semitones.", " st", decimals=2),
    _Number("gain_db", "Level", "Sound louder or quieter.", " dB", decimals=1, for_hits=True),
)
_FINER = (
    _Number("snap", "In tune", "How far each note is pulled. Its vibrato is kept.", " %", 100, step=10),
    _Number("vibrato", "Vibrato", "0 takes it out; 200 doubles it.", " %", 100, step=10),
    _Number("drift", "Drift", "0 straightens the slow wander of the pitch.", " %", 100, step=10),
    _Number("formant_semitones", "Formant", "A darker or brighter voice, at the same pitch.", " st", decimals=1),
    _Number("move_s", "Move", "Sound later or earlier.", " ms", 1000, step=10, for_hits=True),
    _Number("stretch", "Length", "Sound longer or shorter, from the same start.", " %", 100, step=5),
)
_NUMBERS = (*_USUAL, *_FINER)


class SelectionPanel(QWidget):
    """The numbers are those of the first note. Pitch, level and time move all notes by the same amount."""

    def __init__(
        self,
        document: Document,
        commands: Commands,
        actions: Mapping[str, QAction],
        menus: Mapping[str, QMenu],
        drag_handles: Sequence[QWidget],
    ) -> None:
        super().__init__()
        self._document = document
        self._commands = commands
        self.drag_handles = drag_handles
        self._first: NoteChange | None = None
        self.title = label(wrap=True)
        self.title.setMinimumHeight(2 * self.fontMetrics().lineSpacing())  # so that the controls never jump
        self.title.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.fields = {number.field: self._field(number) for number in _NUMBERS}
        self.in_key = _check_box("In key", actions["in_key"].toolTip(), self._set_in_key)
        self.muted = _check_box("Mute", "Mute the selected notes", commands.set_muted)
        self.harmony = menu_button("Harmony", menus["harmony"], "Add a second voice, in key, as a track of its own")
        self.send = menu_button("Send to", menus["send"], "Move the selected notes to the track where they belong")
        self.more = with_properties(tool_button("More", "layer"), text="More", checkable=True, toolTip=MORE_TIP)
        self.restore = action_button(actions["restore"], "Restore")
        self._controls = QWidget()
        self._controls.setLayout(
            stacked(
                side_by_side(action_button(actions["keep"], "New track"), self.send, self.harmony),
                side_by_side(action_button(actions["tune"], "Tune"), self.in_key, None, self.more),
                self._grid(),
                side_by_side(*drag_handles, self.restore),
                spacing=5,
            )
        )
        self.stack = stacked(self.title, self._controls, None, margin=8, spacing=4)
        self.setLayout(self.stack)
        document.changed.connect(self._refresh)

    def _grid(self) -> QGridLayout:
        """The finer fields wait behind a button, and stay once it is pressed."""
        grid = QGridLayout()
        grid.setSpacing(4)
        finer: list[QWidget] = [self.muted]
        for index, number in enumerate(_NUMBERS):
            line, side = divmod(index, 2)
            title = label(number.title, "quiet")
            grid.addWidget(title, line, 2 * side)
            grid.addWidget(self.fields[number.field], line, 2 * side + 1)
            grid.setColumnStretch(2 * side + 1, 1)
            if number in _FINER:
                finer += [title, self.fields[number.field]]
        grid.addWidget(self.muted, len(_NUMBERS) // 2, 1)
        for widget in finer:
            widget.hide()
            self.more.toggled.connect(widget.setVisible)
        return grid

    def _field(self, number: _Number) -> NumberField:
        low, high = (number.scale * bound for bound in limits.CHANGE_RANGES[number.field])
        field = NumberField(number.title, low, high, decimals=number.decimals, suffix=number.suffix)
        field.setToolTip(number.tip)
        field.setSingleStep(number.step)
        field.setMinimumWidth(84)
        field.valueChanged.connect(lambda value: self._set(number, value / number.scale))
        return field

    def _set(self, number: _Number, value: float) -> None:
        commands = self._commands
        by_amount: dict[str, Callable[[float], None]] = {
            "shift_semitones": commands.shift,
            "gain_db": commands.amplify,
            "move_s": commands.move,
        }
        if self._first is None:
            return
        if number.field in by_amount:
            by_amount[number.field](value - getattr(self._first, number.field))
        elif number.field == "snap":
            commands.tune(value)
        else:
            commands.set(f"Change {number.title.lower()}", **{number.field: value})

    def _set_in_key(self, in_key: bool) -> None:
        self._document.set_in_key(in_key)
        if self._first is not None and self._first.snap:
            self._commands.tune(self._first.snap)

    def _refresh(self) -> None:
        project, notes = self._document.project, self._commands.notes
        pitched = next((note for note in notes if not note.is_hit), None)
        self._first = project.work.change_of(pitched or notes[0]) if notes else None
        self.title.setText(_describe(project))
        self._controls.setVisible(bool(project.work.selection))
        shown = self._first or NoteChange(Note(0, 0, 60))
        for number in _NUMBERS:
            field = self.fields[number.field]
            field.setEnabled(bool(notes if number.for_hits else pitched))
            mirror(field, "value", round(number.scale * getattr(shown, number.field), number.decimals))
        self.in_key.setEnabled(project.key is not None)
        mirror(self.in_key, "checked", self._document.in_key)
        self.muted.setEnabled(bool(notes))
        mirror(self.muted, "checked", shown.muted)
        self.harmony.setEnabled(pitched is not None)
        self.restore.setVisible(bool((project.places.changed & project.selected).any()))
        self.send.setVisible(len(project.tracks) > 1)


def _check_box(title: str, tip: str, clicked: Callable[[bool], object]) -> QCheckBox:
    box = QCheckBox(title)
    box.setToolTip(tip)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.clicked.connect(clicked)
    return box


def _describe(project: Project) -> str:
    notes = project.selected_notes
    if not project.work.selection:
        return HINT
    if len(notes) != 1:
        chord = selection_chord_name(project)
        return f"{selection_title(project)}\nThey make the chord {chord}" if chord else selection_title(project)
    change = project.work.change_of(notes[0])
    when = f"at {clock(change.onset_s + project.recording.start_s)}"
    if notes[0].is_hit:
        return f"{selection_title(project)}\n{when}"
    cents = signed(cents_off(change, reference_cents(project)))
    return f"{selection_title(project)}, {cents} cents\n{change.offset_s - change.onset_s:.2f} s long, {when}"
