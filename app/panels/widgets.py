"""Small building blocks. Text that a user or a file supplied is always shown as plain text."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QValidator
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSlider,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import NoteliftError
from ...core.models.base import Setting, Settings
from ...core.units import name_to_pitch, pitch_to_name

Widget = TypeVar("Widget", bound=QWidget)


def made(widget: Widget, **properties: object) -> Widget:
    """Set Qt properties by name. Constructors take them too, but PySide's type stubs deny the inherited ones."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name} that takes {value!r}")
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    return widget


def button(text: str, clicked: Callable[[], object], tip: str = "", role: str = "") -> QPushButton:
    widget = made(QPushButton(text), toolTip=tip, focusPolicy=Qt.FocusPolicy.TabFocus)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: clicked())
    return widget


def action_button(action: QAction, text: str = "", role: str = "") -> QPushButton:
    widget = button(text or action.iconText(), action.trigger, action.toolTip(), role)
    widget.setEnabled(action.isEnabled())
    action.enabledChanged.connect(widget.setEnabled)
    return widget


def tool_button(name: str, role: str = "", action: QAction | None = None) -> QToolButton:
    widget = made(QToolButton(), accessibleName=name, toolTip=name, focusPolicy=Qt.FocusPolicy.TabFocus)
    widget.setProperty("role", role)
    if action is not None:
        widget.setDefaultAction(action)
    return widget


def slider(name: str, low: int, high: int, value: int, moved: Callable[[int], object], tip: str = "") -> QSlider:
    widget = made(QSlider(Qt.Orientation.Horizontal), minimum=low, maximum=high, value=value)
    widget.setAccessibleName(name)
    widget.setToolTip(tip or name)
    widget.valueChanged.connect(moved)
    return widget


def _boxed(layout: QBoxLayout, items: Iterable[QWidget | QLayout | None], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """Lay items out from left to right. None is stretchable space."""
    return _boxed(QHBoxLayout(), items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _boxed(QVBoxLayout(), items, margin, spacing)


def mirror(widget: QWidget, name: str, value: object) -> None:
    """Make a control show the model's value, without an echo."""
    if widget.property(name) != value:
        with QSignalBlocker(widget):
            widget.setProperty(name, value)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().polish(widget)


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
