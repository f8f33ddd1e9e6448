"""What every flow works with."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ..state.document import Document
from ..state.jobs import Jobs
from ..state.listening import Listening
from ..state.messages import Messages
from ..widgets.theme import RESOURCES


@dataclass(eq=False)
class Flow:
    parent: QWidget
    document: Document
    listening: Listening
    jobs: Jobs
    messages: Messages

    def suggested(self, ending: str) -> Path:
        """Return a path beside the project or the recording, made of its name and an ending."""
        source = None
        if self.document.is_open:
            source = self.document.path or self.document.project.recording.path
        if source is None:
            return Path.home() / f"untitled{ending}"
        folder = Path.home() if source.parent == RESOURCES else source.parent
        return folder / f"{source.stem}{ending}"
