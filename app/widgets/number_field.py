"""A field for a number that gives the keyboard back."""

from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox

_EDITING_KEYS = (
    *(Qt.Key.Key_Backspace, Qt.Key.Key_Delete, Qt.Key.Key_Home, Qt.Key.Key_End),
    *(Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down),
)
_TEXT_KEYS = (Qt.Key.Key_A, Qt.Key.Key_C, Qt.Key.Key_V, Qt.Key.Key_X)  # with Ctrl


class NumberField(QDoubleSpinBox):
    """Typing replaces the whole number. Other keys stay shortcuts, and Enter or a click on an arrow ends its use."""

    characters = "0123456789+-.,"

    def __init__(self, name: str, low: float, high: float, *, decimals: int = 0, suffix: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setSuffix(suffix)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def typed_value(self) -> float:
        """Return the value, with whatever is still being typed."""
        self.interpretText()
        return self.value()

    def validate(self, text: str, position: int) -> Any:
        """Take a point or a comma for the decimal mark, whichever the system uses."""
        mark = self.locale().decimalPoint()
        return super().validate(text.replace(".", mark).replace(",", mark), position)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            event.setAccepted(self._needs(event))
            return True
        return super().event(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.lineEdit().setModified(False)
        QTimer.singleShot(0, self, self._select_all_if_focused)  # after the click that would put the cursor in it

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clearFocus()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if not self.window().isModal():  # only its arrows get here
            self.clearFocus()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def _needs(self, event: QKeyEvent) -> bool:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return event.key() in _TEXT_KEYS
        return event.key() in _EDITING_KEYS or (bool(event.text()) and event.text() in self.characters)

    def _select_all_if_focused(self) -> None:
        if self.hasFocus() and not self.lineEdit().isModified():
            self.selectAll()
