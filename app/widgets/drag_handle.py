"""A button from which a file is dragged into another program."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl, Signal
from PySide6.QtGui import QDrag, QMouseEvent
from PySide6.QtWidgets import QApplication, QPushButton

Preparer = Callable[[Callable[[Path], object]], object]  # starts making the file, and later says where it is


class DragHandle(QPushButton):
    """The file is made once the button is pressed. The drag begins when it is there and the pointer has moved."""

    left_behind = Signal(Path)  # the button was let go without a drag

    def __init__(self, text: str, tip: str, prepare: Preparer) -> None:
        super().__init__(text)
        self.setToolTip(tip)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._prepare = prepare
        self._pressed_at: QPointF | None = None
        self._has_moved = False
        self._path: Path | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at = event.position()
            self._has_moved = False
            self._path = None
            self._prepare(self._take)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is not None:
            moved = event.position() - self._pressed_at
            self._has_moved |= moved.manhattanLength() > QApplication.startDragDistance()
            self._drag_if_due()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is not None and self._path is not None:
            self.left_behind.emit(self._path)
        self._pressed_at = None

    def _take(self, path: Path) -> None:
        self._path = path
        if self._pressed_at is None:
            self.left_behind.emit(path)
        self._drag_if_due()

    def _drag_if_due(self) -> None:
        if self._pressed_at is None or self._path is None or not self._has_moved:
            return
        self._pressed_at = None
        files = QMimeData()
        files.setUrls([QUrl.fromLocalFile(str(self._path))])
        drag = QDrag(self)
        drag.setMimeData(files)
        drag.setPixmap(self.grab())
        drag.exec(Qt.DropAction.CopyAction)
