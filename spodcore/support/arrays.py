"""Small helpers for arrays that the whole library shares."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spodcore.errors import InputError

Array = NDArray[Any]

# Entries in one block of snapshots: a few such blocks fit in the processor's cache together.
BLOCK_ENTRIES = 1 << 17


def time_blocks(count: int, points: int, least: int = 1) -> Iterator[slice]:
    """Cut `count` snapshots of `points` entries each into cache-sized runs."""
    length = max(least, BLOCK_ENTRIES // max(points, 1))
    return (slice(start, min(start + length, count)) for start in range(0, count, length))


def read_only(array: Array) -> Array:
    """A view that cannot be written to. The array itself keeps its flags."""
    view = array.view()
    view.flags.writeable = False
    return view


def finite_floats(values: ArrayLike, what: str) -> Array:
    """A read-only float64 copy of `values`, or an error that calls them `what`."""
    try:
        if np.iscomplexobj(values):
            raise InputError(f"{what} must be real, not complex.")
        array = np.array(values, dtype=np.float64)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, not {type(values).__name__}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, but holds NaN or infinity.")
    return read_only(array)
