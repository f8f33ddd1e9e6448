"""Time ranges, and running work over them on several threads with progress and cancelling."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import TypeVar

from .errors import Cancelled
from .units import FRAMES_PER_S

Item = TypeVar("Item")
Result = TypeVar("Result")

MARGIN_S = 1  # the longest constant-Q window has decayed by 50 dB at this distance
BLOCK_S = 10
MOST_THREADS = 8  # each holds a block's buffers


@dataclass(frozen=True, order=True)
class Span:
    """The time range [start_s, stop_s). Whole seconds fall on a sample and on a frame at every sample rate."""

    start_s: int
    stop_s: int

    @property
    def length_s(self) -> int:
        return self.stop_s - self.start_s

    @property
    def start_frame(self) -> int:
        return self.start_s * FRAMES_PER_S

    @property
    def stop_frame(self) -> int:
        return self.stop_s * FRAMES_PER_S

    @property
    def frame_count(self) -> int:
        return self.length_s * FRAMES_PER_S

    @classmethod
    def around(cls, start_s: float, stop_s: float) -> "Span":
        """Return the shortest span, of a second or more, that holds the range."""
        first = int(start_s // 1)
        return cls(first, max(first + 1, -int(-stop_s // 1)))

    def padded(self, margin_s: int = MARGIN_S) -> "Span":
        return Span(self.start_s - margin_s, self.stop_s + margin_s)

    def within(self, outer: "Span", per_s: int) -> slice:
        """Locate this span in an array that covers `outer` with `per_s` entries a second."""
        return slice((self.start_s - outer.start_s) * per_s, (self.stop_s - outer.start_s) * per_s)

    def blocks(self, block_s: int = BLOCK_S) -> list["Span"]:
        return [Span(start, min(start + block_s, self.stop_s)) for start in range(self.start_s, self.stop_s, block_s)]


class Progress:
    """A job's line to whoever started it: fractions go out, cancelling comes in. Any thread may call it."""

    def __init__(self, report: Callable[[float], object] | None = None) -> None:
        self._report = report
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def check(self) -> None:
        """Raise `Cancelled` if the job should stop."""
        if self.cancelled:
            raise Cancelled

    def update(self, fraction: float) -> None:
        """Report the fraction done, or raise `Cancelled`."""
        self.check()
        if self._report is not None:
            self._report(fraction)

    def stage(self, start: float, stop: float) -> "Progress":
        """Return the progress of a step that takes this job from one fraction to another."""
        step = Progress(lambda fraction: self.update(start + fraction * (stop - start)))
        step._cancelled = self._cancelled
        return step


def thread_count() -> int:
    """Return NOTELIFT_THREADS if it is set, else the number of usable cores."""
    wanted = os.environ.get("NOTELIFT_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


def give_way() -> None:
    """Let other threads go before this one and those that it starts. Only Linux sets this thread by thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(8)


class _OneBlasThread:
    """Holds BLAS to one thread, lest its own spin against ours, until the last of any overlapping jobs has ended."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0 and os.environ.get("OPENBLAS_NUM_THREADS") != "1":
                from threadpoolctl import threadpool_limits

                self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.close()


_ONE_BLAS_THREAD = _OneBlasThread()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], progress: Progress) -> Iterator[Result]:
    """Yield `work(item)` in order. Items are drawn only just ahead, so memory is bounded and their order may adapt."""
    threads = thread_count()
    pending: deque[Future[Result]] = deque()
    with _ONE_BLAS_THREAD, ThreadPoolExecutor(threads, "notelift") as pool:
        try:
            for item in items:
                progress.check()
                pending.append(pool.submit(work, item))
                if len(pending) > threads:
                    yield pending.popleft().result()
            while pending:
                progress.check()
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
