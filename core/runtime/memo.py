"""Remembering the latest results of slow work that several threads may ask for at once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


@dataclass
class _Entry(Generic[Value]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    is_done: bool = False
    value: Value = field(init=False)
    size: int = 0
    askers: int = 0  # threads that work it out or wait for it


class Memo(Generic[Key, Value]):
    """Unlike `lru_cache`, it is bounded by size, and a thread waits for a result that another is working out."""

    def __init__(self, size_of: Callable[[Value], int], most: int) -> None:
        self._size_of = size_of
        self._most = most
        self._entries: OrderedDict[Key, _Entry[Value]] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def get(self, key: Key, compute: Callable[[], Value]) -> Value:
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            entry.askers += 1
        try:
            with entry.lock:
                if not entry.is_done:
                    entry.value = compute()
                    entry.is_done = True
                    self._count(entry, self._size_of(entry.value))
                return entry.value
        finally:
            with self._lock:
                self._entries.move_to_end(key)
                entry.askers -= 1

    def _count(self, entry: _Entry[Value], size: int) -> None:
        """Take a new result's size into account, and drop the oldest ones that nobody is asking for if need be."""
        with self._lock:
            entry.size = size
            self._size += size
            while self._size > self._most:
                idle = (key for key, other in self._entries.items() if not other.askers)
                if (oldest := next(idle, None)) is None:
                    break
                self._size -= self._entries.pop(oldest).size
