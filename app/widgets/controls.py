"""Small building blocks. Text that a user or a file supplied is always shown as plain text."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QLabel,
    QPushButton,
    QSlider,
    QToolButton,
    QWidget,
)

Widget = TypeVar("Widget", bound=QWidget)


def with_properties(widget: Widget, **properties: object) -> Widget:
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
    widget = with_properties(QPushButton(text), toolTip=tip, focusPolicy=Qt.FocusPolicy.TabFocus)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: clicked())
    return widget


def action_button(action: QAction, text: str = "", role: str = "") -> QPushButton:
    widget = button(text or action.iconText(), action.trigger, action.toolTip(), role)
    widget.setEnabled(action.isEnabled())
    action.enabledChanged.connect(widget.setEnabled)
    return widget


def tool_button(name: str, role: str = "", action: QAction | None = None) -> QToolButton:
    widget = with_properties(QToolButton(), accessibleName=name, toolTip=name, focusPolicy=Qt.FocusPolicy.TabFocus)
    widget.setProperty("role", role)
    if action is not None:
        widget.setDefaultAction(action)
    return widget


def slider(name: str, low: int, high: int, value: int, moved: Callable[[int], object], tip: str = "") -> QSlider:
    widget = with_properties(QSlider(Qt.Orientation.Horizontal), minimum=low, maximum=high, value=value)
    widget.setAccessibleName(name)
    widget.setToolTip(tip or name)
    widget.valueChanged.connect(moved)
    return widget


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
