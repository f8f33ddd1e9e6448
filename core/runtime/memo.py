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
    value: Value | None = None
    size: int = 0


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
            self._entries.move_to_end(key)
        with entry.lock:
            if entry.value is None:
                entry.value = compute()
                self._count(key, entry, self._size_of(entry.value))
            return entry.value

    def _count(self, key: Key, entry: _Entry[Value], size: int) -> None:
        """Take a new result's size into account, and drop the oldest ones if need be."""
        with self._lock:
            if self._entries.get(key) is not entry:
                return
            entry.size = size
            self._size += size
            self._entries.move_to_end(key)
            while self._size > self._most and len(self._entries) > 1:
                _, oldest = self._entries.popitem(last=False)
                self._size -= oldest.size
