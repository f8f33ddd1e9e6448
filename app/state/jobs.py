"""Background work. Results come back on the UI thread, unless a newer job has taken their job's place."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal, Slot

from ...core.errors import Cancelled
from ...core.runtime.progress import Progress
from ...core.runtime.threads import lower_thread_priority

Result = TypeVar("Result")


@dataclass(eq=False)
class Job:
    title: str  # shown with a progress bar; empty for work that the user need not know of
    on_abandoned: Callable[[], object]
    fraction: float = 0.0
    progress: Progress = field(init=False)

    def __post_init__(self) -> None:
        self.progress = Progress(self._advance)

    def _advance(self, fraction: float) -> None:
        self.fraction = fraction


class Jobs(QObject):
    """Runs at most one job under each key. Only `post` may be called from other threads."""

    changed = Signal()
    failed = Signal(object)
    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, Job] = {}
        self._threads: list[threading.Thread] = []
        self._closed = False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def post(self, function: Callable[[], object], progress: Progress | None = None) -> None:
        """Have the UI thread call a function, unless the given job has been cancelled by then."""

        def call_if_wanted() -> None:
            if progress is None or not progress.cancelled:
                function()

        if not self._closed:
            self._posted.emit(call_if_wanted)

    def report(self, error: BaseException) -> None:
        self.post(lambda: self.failed.emit(error))

    @Slot(object)
    def _call(self, function: Callable[[], object]) -> None:
        if not self._closed:
            function()

    def start(
        self,
        key: str,
        title: str,
        work: Callable[[Progress], Result],
        on_done: Callable[[Result], object] = lambda _: None,
        *,
        on_error: Callable[[Exception], object] | None = None,
        on_abandoned: Callable[[], object] = lambda: None,
    ) -> None:
        """Run `work` on a new thread. `on_abandoned` follows a failure or cancelling."""
        self.cancel(key)
        job = self._running[key] = Job(title, on_abandoned)

        def finish(then: Callable[[Any], object], outcome: object) -> None:
            del self._running[key]
            self.changed.emit()
            then(outcome)

        def fail(error: Exception) -> None:
            on_abandoned()
            (on_error or self.failed.emit)(error)

        def run() -> None:
            if title:
                lower_thread_priority()
            try:
                result = work(job.progress)
                self.post(lambda: finish(on_done, result), job.progress)
            except Cancelled:
                pass
            except Exception as error:
                failure = error
                self.post(lambda: finish(fail, failure), job.progress)

        thread = threading.Thread(target=run, name=key)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()
        self.changed.emit()

    def running(self, key: str | None = None) -> bool:
        return key in self._running if key else bool(self._running)

    def any_starting_with(self, prefix: str) -> bool:
        return any(key.startswith(prefix) for key in self._running)

    @property
    def shown(self) -> tuple[str, Job] | None:
        """The newest job that has a title, with its key."""
        return next((pair for pair in reversed(self._running.items()) if pair[1].title), None)

    def cancel(self, *keys: str) -> None:
        for key in keys:
            if (job := self._running.pop(key, None)) is not None:
                job.progress.cancel()
                job.on_abandoned()
                self.changed.emit()

    def cancel_shown(self) -> None:
        if self.shown is not None:
            self.cancel(self.shown[0])

    def close(self) -> None:
        """Cancel everything without waiting."""
        self._closed = True
        for job in self._running.values():
            job.progress.cancel()
        self._running.clear()

    def join(self) -> None:
        for thread in self._threads:
            thread.join()
