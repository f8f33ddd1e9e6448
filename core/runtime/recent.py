"""Sharing the last few results of a slow computation between threads."""

import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np


@dataclass
class _Entry:
    computing: threading.Lock = field(default_factory=threading.Lock)
    result: np.ndarray | None = None


class RecentResults:
    """Arrays by owner and key, up to a total size, though the two newest always stay. Owners are not kept alive."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._entries: OrderedDict[tuple[weakref.ref, Hashable], _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, owner: object, key: Hashable, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """Return the result, to which nothing may write. If another thread is computing it, wait for that.

        A failure, or a cancelled job, is the computing thread's alone: the next one to ask tries again.
        """
        full_key = (weakref.ref(owner), key)
        with self._lock:
            entry = self._entries.setdefault(full_key, _Entry())
            self._entries.move_to_end(full_key)
        with entry.computing:
            if entry.result is None:
                entry.result = compute()
                self._forget_oldest()
            return entry.result

    def _forget_oldest(self) -> None:
        with self._lock:
            total_bytes = 0
            for age, (key, entry) in enumerate(reversed(list(self._entries.items()))):
                if entry.result is not None:
                    total_bytes += entry.result.nbytes
                owner, _ = key
                if owner() is None or (age >= 2 and total_bytes > self._most_bytes):
                    del self._entries[key]
