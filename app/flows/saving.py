"""Saving, the question about unsaved work, and the autosave that outlives a crash."""

import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QEventLoop, QLockFile, QTimer

from ...core.files.disk import replacing
from ...core.files.project_file import SUFFIX, save_project
from ...core.runtime.folders import state_folder
from ...core.runtime.progress import Progress
from ...core.runtime.threads import lower_thread_priority
from ..failures import explain
from ..widgets import dialogs
from .flow import Flow

AUTOSAVE_MS = 5000


class Autosave:
    """One window's spare copy, a note of whose it is, and a lock that is held while that window lives."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or state_folder() / "recovery" / f"{secrets.token_hex(8)}{SUFFIX}"
        self._about = self.path.with_suffix(".json")
        self.lock = QLockFile(str(self.path.with_suffix(".lock")))
        self.lock.setStaleLockTime(0)  # stale only when its process is gone

    @classmethod
    def orphans(cls) -> Iterator["Autosave"]:
        for path in sorted((state_folder() / "recovery").glob(f"*{SUFFIX}")):
            if (found := cls(path)).lock.tryLock(0):
                yield found

    def describe(self, name: str, saved_as: Path | None) -> None:
        with replacing([self._about]) as (file,):
            file.write(json.dumps([name, saved_as and str(saved_as)]).encode())
        if not self.lock.isLocked():
            self.lock.tryLock(0)

    def description(self) -> tuple[str, Path | None]:
        try:
            name, saved_as = json.loads(self._about.read_bytes())
            return str(name), Path(saved_as) if saved_as else None
        except (OSError, ValueError, TypeError):
            return "a recording", None

    def discard(self) -> None:
        for path in (self.path, self._about):
            with suppress(OSError):
                path.unlink()
        self.lock.unlock()


@dataclass(eq=False)
class Saving(Flow):
    on_saved: Callable[[Path], object]

    def __post_init__(self) -> None:
        self._spare, self._warned = Autosave(), False
        self._copied: object = None  # what the spare copy holds
        self.timer = QTimer(self.parent, singleShot=True, interval=AUTOSAVE_MS)
        self.timer.timeout.connect(self._autosave)
        self.document.settled.connect(self._schedule)
        self.document.history.cleanChanged.connect(self._schedule)

    @property
    def name(self) -> str:
        source = self.document.path or self.document.project.recording.path
        return source.name if source else "untitled"

    def save(self, *, ask: bool = False) -> bool:
        """Start saving. Returns False if the user gave no name."""
        document = self.document
        path = (
            dialogs.ask_output(self.parent, "Save project", self.suggested(SUFFIX))
            if ask or not document.path
            else document.path
        )
        if path is None:
            return False
        project = document.project

        def done(_: None) -> None:
            if document.project.recording is project.recording:
                document.path = path
                if document.project.analysis is project.analysis and document.work == project.work:
                    document.history.setClean()
                document.changed.emit()
            self.on_saved(path)

        self._wait_for_save()
        self.jobs.start("save", "Saving…", lambda progress: save_project(project, path, progress=progress), done)
        return True

    def may_leave(self) -> bool:
        """Ask about unsaved work. It is safe to go on only once a wanted save has succeeded."""
        self._wait_for_save()
        if self.document.modified:
            wanted = dialogs.ask_to_save(self.parent, self.name)
            if wanted is None or (wanted and not self.save()):
                return False
            self._wait_for_save()
            if wanted and self.document.modified:
                return False
        self._drop_spare()
        return True

    def _wait_for_save(self) -> None:
        while self.jobs.running("save"):
            QEventLoop().processEvents(
                QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents | QEventLoop.ProcessEventsFlag.WaitForMoreEvents
            )

    def _schedule(self) -> None:
        if not self.timer.isActive():
            self.timer.start()

    def _drop_spare(self) -> None:
        self.timer.stop()
        self.jobs.cancel("autosave")
        self._spare.discard()
        self._copied = None

    def _autosave(self) -> None:
        if not self.document.modified:
            self._drop_spare()
            return
        if self.jobs.running("autosave"):
            self._schedule()
            return
        project, name, saved_as, spare = self.document.project, self.name, self.document.path, self._spare
        # A roll that is still filling in is no reason to copy again.
        state = project.work, project.analysis.complete and project.analysis, saved_as
        if state == self._copied:
            return

        def work(progress: Progress) -> None:
            lower_thread_priority()
            spare.describe(name, saved_as)
            save_project(project, spare.path, progress=progress)
            if progress.cancelled:
                spare.discard()

        def warn(error: Exception) -> None:
            if not self._warned:
                self._warned = True
                self.banner.tell(f"Autosave failed, so save by hand. {explain(error)}", problem=True)

        self.jobs.start("autosave", "", work, lambda _: setattr(self, "_copied", state), on_error=warn)

    def offer_recovery(self, open_then: Callable[[Path, Callable[[], None]], object]) -> None:
        """Offer the work of a window that died. Its copy is kept until the user saves anew or discards it."""
        orphan = self._orphan = next(Autosave.orphans(), None)
        if orphan is None:
            return
        name, saved_as = orphan.description()

        def adopt() -> None:
            self._spare, self.document.path = orphan, saved_as
            self.document.history.resetClean()
            self.document.changed.emit()

        offers = {"Recover it": lambda: open_then(orphan.path, adopt), "Discard it": orphan.discard}
        self.banner.tell(f"Notelift stopped with unsaved work on {name}.", offers=offers)
