"""What every flow works with."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ..panels.bars import Banner
from ..state.document import Document
from ..state.jobs import Jobs
from ..state.listening import Listening
from ..widgets.theme import RESOURCES


@dataclass(eq=False)
class Flow:
    parent: QWidget
    document: Document
    listening: Listening
    jobs: Jobs
    banner: Banner

    def suggested(self, ending: str) -> Path:
        """Return a path beside the project or the recording, made of its name and an ending."""
        source = (self.document.path or self.document.project.recording.path) if self.document.is_open else None
        folder = source.parent if source and source.parent != RESOURCES else Path.home()
        return folder / f"{source.stem if source else 'untitled'}{ending}"
