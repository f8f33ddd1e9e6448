"""The open project, its history, and what the user is pointing at within it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...core import limits
from ...core.analysis.run import Analysis
from ...core.data.note import Note
from ...core.data.region import Region
from ...core.data.work import Work
from ...core.errors import NoteliftError
from ...core.files.disk import unused_name
from ...core.project import Project
from ...core.units import FRAMES_PER_S
from .pyramid import Pyramid

if TYPE_CHECKING:
    from ...core.follow.track import Track

MOST_UNDO_STEPS = 1000


class _Step(QUndoCommand):
    """Steps in a row with the same `merge` key, such as the moves of one slider, fold into one."""

    def __init__(self, name: str, show: Callable[[Work], None], before: Work, after: Work, merge: object) -> None:
        super().__init__(name)
        self._show, self._before, self.after, self.merge = show, before, after, merge

    def redo(self) -> None:
        self._show(self.after)

    def undo(self) -> None:
        self._show(self._before)

    def id(self) -> int:
        return -1 if self.merge is None else 0

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not (isinstance(other, _Step) and other.merge == self.merge):
            return False
        self.after = other.after
        self.setObsolete(self.after == self._before)
        return True


class Document(QObject):
    """For the UI thread only. Jobs are given `project`, which never changes."""

    opened = Signal()
    changed = Signal()  # anything that shows
    previewed = Signal(float, float)  # a stroke in progress has changed this range of seconds
    settled = Signal()  # a change that the sound should follow
    edited = Signal(object, object)  # a new step: the work before and after

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self.history.setUndoLimit(MOST_UNDO_STEPS)
        self.path: Path | None = None
        self.pyramid: Pyramid | None = None
        self.waveform: Pyramid | None = None
        self.track: Track | None = None
        self._project: Project | None = None
        self._before_preview: Work | None = None
        self._note: Note | None = None
        self._active = 0

    @property
    def is_open(self) -> bool:
        return self._project is not None

    @property
    def project(self) -> Project:
        if self._project is None:
            raise NoteliftError("Open a recording first.")
        return self._project

    @property
    def work(self) -> Work:
        return self.project.work

    @property
    def modified(self) -> bool:
        return self.is_open and not self.history.isClean()

    @property
    def active(self) -> int:
        """The index of the part that new selections go to. The window always has one."""
        return min(self._active, len(self.work.parts) - 1)

    @property
    def note(self) -> Note | None:
        """The note that was last touched, if it is still there."""
        if self._note is None or not self.is_open:
            return None
        middle_s = (self._note.onset_s + self._note.offset_s) / 2
        found = self.project.every_note.between(middle_s, middle_s)
        return next((note for note in found if note.pitch == self._note.pitch), None)

    def open(self, project: Project, path: Path | None, pyramid: Pyramid, waveform: Pyramid) -> None:
        self._project = project if project.work.parts else project.with_work(project.work.add_part("Part 1"))
        self.path, self.pyramid, self.waveform = path, pyramid, waveform
        self.track, self._note, self._before_preview, self._active = None, None, None, 0
        self.history.clear()
        self.opened.emit()
        self._announce()

    def set_analysis(self, analysis: Analysis, pyramid: Pyramid) -> None:
        self._project, self.pyramid = Project(self.project.recording, analysis, self.work), pyramid
        self._announce()

    def activate(self, index: int) -> None:
        self._active = index
        self.changed.emit()

    def touch(self, note: Note | None) -> None:
        self._note = note
        self.changed.emit()

    def forget_track(self) -> None:
        self.track = None
        self.changed.emit()

    def preview(self, work: Work, changed: Region) -> None:
        """Show the work as a gesture in progress leaves it. `edit` or `abandon_preview` ends the gesture."""
        self._before_preview = self._before_preview or self.work
        self._project = self.project.with_work(work)
        self.previewed.emit(*(frame / FRAMES_PER_S for frame in changed.frame_range()))

    def abandon_preview(self) -> None:
        if self._before_preview is not None:
            self._show(self._before_preview)

    def edit(self, name: str, work: Work, *, merge: object = None) -> None:
        """Make one named undo step, unless nothing changes."""
        before = self._before_preview or self.work
        if len(work.parts) > limits.MOST_PARTS:
            raise NoteliftError(f"A project can have at most {limits.MOST_PARTS} parts.")
        if work == before:
            self.abandon_preview()
            return
        self.history.push(_Step(name, self._show, before, work, merge))
        self.edited.emit(before, work)

    def select(self, name: str, region: Region, *, remove: bool = False, share: bool = False) -> None:
        work = self.work
        self.edit(name, work.unselect(region) if remove else work.select(self.active, region, share=share))

    def add_part(self) -> None:
        names = [part.name for part in self.work.parts]
        self.edit("Add part", self.work.add_part(unused_name(f"Part {len(names) + 1}", names)))
        self.activate(len(names))

    def remove_part(self, index: int) -> None:
        work = self.work.remove_part(index)
        self.edit("Remove part", work if work.parts else work.add_part("Part 1"))

    def change_part(self, step: str, index: int, *, merge: bool = False, **changes: object) -> None:
        part = replace(self.work.parts[index], **changes)  # type: ignore[arg-type]
        self.edit(step, self.work.with_part(index, part), merge=(step, index) if merge else None)

    def _show(self, work: Work) -> None:
        self._before_preview, self._project = None, self.project.with_work(work)
        self._announce()

    def _announce(self) -> None:
        self.changed.emit()
        self.settled.emit()
