"""Kernels compiled by Numba, and kept on disk where that is possible."""

import hashlib
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from llvmlite.binding import get_host_cpu_name
from numba import __version__ as numba_version, njit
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


def is_cache_cold() -> bool:
    """Whether kernels can be kept on disk, and this installation has not compiled them all."""
    return (stamp := _stamp()) is not None and not stamp.exists()


def mark_cache_warm() -> None:
    if stamp := _stamp():
        with suppress(OSError):
            stamp.touch()


def _stamp() -> Path | None:
    """A file beside the kernels, named after what makes Numba compile them again."""
    try:
        folder = FunctionCache(_stamp).cache_path
    except RuntimeError:
        return None
    setting = sys.version, numba_version, get_host_cpu_name(), Path(__file__).stat().st_mtime
    return Path(folder, f"warm-{hashlib.sha256(repr(setting).encode()).hexdigest()[:16]}")


class _Cache(FunctionCache):
    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except OSError:
            return None

    def save_overload(self, *arguments: Any) -> None:
        from filelock import FileLock

        try:
            # Two processes that each add a version at once would give both the same file.
            with FileLock(Path(self.cache_path, "saving.lock")):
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
