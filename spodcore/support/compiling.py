"""Kernels compiled by Numba, and kept on disk where that is possible."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

_NOT_KEPT = "Compiled kernels cannot be kept on disk"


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
