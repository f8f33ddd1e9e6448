"""The tool that changes how notes sound."""

from PySide6.QtCore import Qt

from ....core.data.note import Note
from .base import Pointer
from .selecting import Pick


class Move(Pick):
    """Takes hold of a note whatever the mode, and also by a near miss."""

    key = "move"
    title = "Move"
    cursor = Qt.CursorShape.SizeAllCursor
    hint = "Drag notes up or down (Shift: between keys), sideways in time, or by their end to stretch them."

    def draggable(self, pointer: Pointer) -> Note | None:
        return self.target(pointer)
