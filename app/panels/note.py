"""The note that was last touched, and how it sounds."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QWidget

from ...core import limits
from ...core.units import pitch_to_name
from ..roll.viewport import clock
from ..state.document import Document
from ..state.listening import Listening
from ..widgets.controls import label, mirror, with_properties
from ..widgets.layout import stacked


class NotePanel(QWidget):
    def __init__(self, document: Document, listening: Listening) -> None:
        super().__init__()
        self._document, self._listening = document, listening
        self._title = label(wrap=True)
        self.shift = self._box(
            "Pitch", " semitones", limits.MOST_SHIFT_SEMITONES, 2, "Make this note sound higher or lower."
        )
        self.gain = self._box("Level", " dB", 24, 1, "Make this note louder or quieter.")
        self.muted = QCheckBox("Mute this note")
        self._controls = QWidget()
        form = QFormLayout(self._controls)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Pitch", self.shift)
        form.addRow("Level", self.gain)
        form.addRow("", self.muted)
        self.setLayout(stacked(self._title, self._controls))

        self.shift.valueChanged.connect(lambda value: self.change("Repitch note", shift_semitones=value))
        self.gain.valueChanged.connect(lambda value: self.change("Change note level", gain_db=value))
        self.muted.toggled.connect(lambda on: self.change("Mute note" if on else "Unmute note", muted=on))
        document.changed.connect(self._refresh)

    @staticmethod
    def _box(name: str, suffix: str, most: float, decimals: int, tip: str) -> QDoubleSpinBox:
        box = with_properties(
            QDoubleSpinBox(), suffix=suffix, decimals=decimals, minimum=-most, maximum=most, keyboardTracking=False
        )
        box.setAccessibleName(f"Note {name.lower()}")
        box.setToolTip(tip)
        return box

    def change(self, name: str, **changes: float) -> None:
        if (note := self._document.note) is not None:
            change = replace(self._document.work.change_of(note), **changes)  # type: ignore[arg-type]
            self._document.edit(name, self._document.work.with_change(change), merge=(name, note))
            if not change.muted:
                self._listening.hear_note(change)

    def _refresh(self) -> None:
        note = self._document.note
        self._controls.setVisible(note is not None)
        if note is None:
            self._title.setText("Click a note to change its pitch or level.")
            return
        change, start_s = self._document.work.change_of(note), note.onset_s + self._document.project.recording.start_s
        self._title.setText(
            f"{pitch_to_name(note.pitch)} at {clock(start_s)}, {note.offset_s - note.onset_s:.2f} s long"
        )
        mirror(self.shift, "value", change.shift_semitones)
        mirror(self.gain, "value", change.gain_db)
        mirror(self.muted, "checked", change.muted)
