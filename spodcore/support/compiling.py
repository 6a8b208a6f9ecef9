"""Kernels compiled by Numba, and kept on disk where that is possible."""

import threading
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache

_NOT_KEPT = "Compiled kernels cannot be kept on disk"


class _Loading(event.Listener):
    """Adds up the time that Numba spends on compiling kernels, and on loading them from disk."""

    def __init__(self) -> None:
        self.seconds, self._began, self._depth, self._lock = 0.0, 0.0, 0, threading.Lock()

    def on_start(self, _: object) -> None:
        with self._lock:
            self._began = self._began if self._depth else time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            self.seconds += 0.0 if self._depth else time.perf_counter() - self._began


event.register("numba:compiler_lock", _loading := _Loading())


def working_clock() -> float:
    """Seconds that stand still while kernels are made ready, which only a first run would pay."""
    return time.perf_counter() - _loading.seconds


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `njit(cache=True, nogil=True)`, which fails without a writable folder or on a full one."""

    def decorate(function: Callable[..., Any]) -> Any:
        kernel = njit(nogil=True, **options)(function)
        try:
            # What `enable_caching` does, but it takes no other kind of cache.
            kernel._cache = _Cache(function)
        except RuntimeError:
            _say_not_kept()
        return kernel

    return decorate


class _Cache(FunctionCache):
    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except OSError:
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except OSError:
            _say_not_kept()


@cache
def _say_not_kept() -> None:
    warnings.warn(
        f"{_NOT_KEPT}, so each start compiles them anew, which takes some seconds. "
        "Set NUMBA_CACHE_DIR to a writable folder with room.",
        stacklevel=1,
    )
