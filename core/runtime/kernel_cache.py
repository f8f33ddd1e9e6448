"""Kernels that were compiled when the package was built, so that its first run need not wait for them.

A build leaves them in `FOLDER`, which a checkout does not have. numba keys each by its own version and by the
processor, so one that does not fit is passed over, and compiled and cached as usual.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

FOLDER = Path(__file__).with_name("compiled")


class _Locator:
    """Tells numba where a shipped kernel is."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(FOLDER)

    def ensure_cache_path(self) -> None:
        FOLDER.mkdir(exist_ok=True)

    def get_source_stamp(self) -> int:
        """Shipped kernels are installed and removed with their source, so they cannot go stale."""
        return 0

    def get_disambiguator(self) -> str:
        return self._module.split(".")[-2]


class _Files(caching.CompileResultCacheImpl):
    _locator_classes: list[Any] = [_Locator]  # noqa: RUF012 - as numba declares it


class _Shipped(caching.Cache):
    _impl_class: Any = _Files


class KernelCache(caching.NullCache):
    """Looks among the shipped kernels first, and then in numba's own cache, where new ones go."""

    is_building = False  # then new ones are shipped

    def __init__(self, function: Callable[..., Any]) -> None:
        self._caches: list[caching.Cache] = [_Shipped(function)]
        self._own: caching.Cache | None = self._caches[0]
        if not self.is_building:
            self._own = None
            with suppress(RuntimeError):  # no folder at all is writable
                self._own = caching.FunctionCache(function)
                self._caches.append(self._own)

    def load_overload(self, signature: object, context: object) -> object:
        for cache in self._caches:
            with suppress(Exception):  # a damaged file can fail in any way, and costs only the time to compile
                if (compiled := cache.load_overload(signature, context)) is not None:
                    return compiled
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        if self._own is not None:
            with suppress(OSError):  # nor does a full disk cost more
                self._own.save_overload(signature, compiled)
