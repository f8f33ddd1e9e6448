"""Controls for declared settings."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from ...core.data.setting import Setting, Settings
from ...core.errors import NoteliftError
from ...core.units import name_to_pitch, pitch_to_name


class _PitchBox(QSpinBox):
    def textFromValue(self, value: int) -> str:
        return pitch_to_name(value)

    def valueFromText(self, text: str) -> int:
        try:
            return name_to_pitch(text)
        except NoteliftError:
            return -1

    def validate(self, text: str, position: int) -> Any:
        valid = self.minimum() <= self.valueFromText(text) <= self.maximum()
        return QValidator.State.Acceptable if valid else QValidator.State.Intermediate


class SettingsForm(QWidget):
    """A control for each declared setting. One that can be estimated shows "Automatic" a step under its range."""

    def __init__(self, declared: Iterable[Setting]) -> None:
        super().__init__()
        self.controls: dict[Setting, Any] = {setting: self._control(setting) for setting in declared}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for setting, control in self.controls.items():
            control.setAccessibleName(setting.label)
            control.setToolTip(setting.help)
            form.addRow(setting.label, control)
        self.show_values({})

    @staticmethod
    def _control(setting: Setting) -> QWidget:
        if setting.choices:
            choice = QComboBox()
            choice.addItems(setting.choices)
            return choice
        box: Any = (
            _PitchBox()
            if setting.unit == "pitch"
            else QSpinBox()
            if isinstance(setting.default, int)
            else QDoubleSpinBox()
        )
        if isinstance(box, QDoubleSpinBox):
            box.setDecimals(6 if 0 < setting.low < 0.01 else 2 if setting.high <= 1 else 1)
            box.setSingleStep(0.0005 if box.decimals() == 6 else 0.05 if setting.high <= 1 else 1)
        box.setRange(setting.low - (setting.default is None), setting.high)
        box.setSpecialValueText("Automatic" * (setting.default is None))
        box.setSuffix(f" {setting.unit}" * (setting.unit not in ("", "pitch")))
        if setting.default is None:
            # The first step away from "Automatic" should land in the middle, not at the end of the range.
            def leave_automatic(value: float) -> None:
                was_automatic = box.property("automatic")
                box.setProperty("automatic", value < setting.low)
                if was_automatic and value == setting.low:
                    box.setValue((setting.low + setting.high) / 2)

            box.valueChanged.connect(leave_automatic)
        return box

    def show_values(self, values: Settings) -> None:
        for setting, control in self.controls.items():
            value = values.get(setting.name, setting.default)
            control.setProperty("automatic", value is None)
            control.setCurrentText(value) if setting.choices else control.setValue(
                control.minimum() if value is None else value
            )

    def values(self) -> dict[str, Any]:
        def read(setting: Setting, control: Any) -> Any:
            return (
                control.currentText() if setting.choices else None if control.value() < setting.low else control.value()
            )

        return {setting.name: read(setting, control) for setting, control in self.controls.items()}
