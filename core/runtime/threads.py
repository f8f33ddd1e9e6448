"""Running work on several threads."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

from .progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 8  # each holds a block's buffers


def thread_count() -> int:
    """Return NOTELIFT_THREADS if it is set, else the number of usable cores."""
    wanted = os.environ.get("NOTELIFT_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


def lower_thread_priority() -> None:
    """Let other threads go before this one and those that it starts. Only Linux sets this thread by thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(8)


class _OneBlasThread:
    """Holds BLAS to one thread, lest its own spin against ours, until the last of any overlapping jobs has ended."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit = ExitStack()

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
            # If Ctrl+C interrupted the pool's own join, Python would take the thread for finished. It would then exit
            # while that thread is in compiled code, and abort.
            wait([future for future in pending if not future.cancel()])


@contextmanager
def meanwhile(prepare: Callable[[], object]) -> Iterator[None]:
    """Load something on a spare core while the block runs. A failure is left for whoever really needs it to meet."""
    if thread_count() == 1:
        yield
        return
    with ThreadPoolExecutor(1, "notelift") as pool:
        loading = pool.submit(prepare)
        yield
        wait([loading])  # as in `in_parallel`
