"""Arrays over time that stay where they are, and are read some snapshots at a time."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from spodcore.errors import TooLargeError
from spodcore.support.arrays import Array, time_blocks
from spodcore.support.machine import available_bytes
from spodcore.support.plain_text import describe_bytes
from spodcore.support.scratch import ScratchFile, require_disk

# Entries in one read. Each has a fixed cost, such as that of opening a file.
READ_ENTRIES = 1 << 21
_SAMPLE_ENTRIES = 1 << 22


class LazyArray:
    """Indexed like an array whose first axis is time. `read` gives a new array for some rows.

    Attributes:
        audits: those that gather what is read, to judge it at the end. Where other processes do
            the reading, what their copies have gathered must be merged into these.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: DTypeLike,
        read: Callable[[range], Array],
        audits: tuple[Any, ...] = (),
    ) -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self.shape, self._read, self.audits = shape, read, audits
        self.ndim, self.size = len(shape), math.prod(shape)
        self.nbytes = self.size * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, when: Any) -> Array:
        wanted = np.arange(len(self))[when]
        if wanted.ndim == 0:
            return self[[int(wanted)]][0]
        runs = list(_runs(wanted.tolist(), max(1, READ_ENTRIES * len(self) // self.size)))
        if len(runs) == 1:
            return self._read(runs[0])
        shape = (len(wanted), *self.shape[1:])
        if (size := math.prod(shape) * self.dtype.itemsize) > available_bytes():
            raise TooLargeError(
                f"{len(wanted)} snapshots need {describe_bytes(size)} of memory, more than is "
                "free. Ask for a few at a time."
            )
        rows, filled = np.empty(shape, self.dtype), 0
        for run in runs:
            rows[filled : filled + len(run)] = self._read(run)
            filled += len(run)
        return rows

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.asarray(self[:], dtype)

    def within(self, axis: int, window: slice) -> "LazyArray":
        """A stretch along one axis in space. A source that can read less for it does."""
        return lazily(partial(_within, axis, window), self)


Rows: TypeAlias = Array | LazyArray


def lazily(change: Callable[..., Array], *arrays: Rows) -> LazyArray:
    """`change`, which treats each snapshot on its own, put off until snapshots are asked for."""
    one = change(*(np.zeros((1, *array.shape[1:]), array.dtype) for array in arrays))
    shape, read = (len(arrays[0]), *one.shape[1:]), partial(_changed, change, arrays)
    return LazyArray(shape, one.dtype, read, sum((getattr(a, "audits", ()) for a in arrays), ()))


def mapped(change: Callable[..., Array], *arrays: Rows) -> Rows:
    """The same at once, unless one of the arrays is lazy."""
    is_lazy = any(isinstance(array, LazyArray) for array in arrays)
    return lazily(change, *arrays) if is_lazy else change(*arrays)


def read_blocks(array: Rows, rows: slice = slice(None)) -> list[slice]:
    """Runs of snapshots that are worth one read."""
    first, stop, _ = rows.indices(len(array))
    points = array.size // len(array)
    blocks = time_blocks(stop - first, points, READ_ENTRIES // points)
    return [slice(first + block.start, first + block.stop) for block in blocks]


def glimpse(array: Rows) -> Array:
    """An array itself, or of a lazy one as many evenly spread snapshots as are quickly read."""
    if not isinstance(array, LazyArray):
        return array
    count = int(np.clip(_SAMPLE_ENTRIES * len(array) // array.size, 2, len(array)))
    return array[np.linspace(0, len(array) - 1, count).round().astype(int)]


def on_disk(array: Rows) -> LazyArray:
    """A copy in a scratch file."""
    require_disk(array.nbytes, "A copy of the field")
    copy = ScratchFile().reserve(array.shape, array.dtype)
    for rows in read_blocks(array):
        copy.write(rows.start, array[rows])
    return LazyArray(array.shape, array.dtype, copy.rows)


def _runs(indices: list[int], longest: int) -> Iterator[range]:
    """Of neighbours."""
    start = 0
    for end in range(1, len(indices) + 1):
        if end == len(indices) or indices[end] != indices[end - 1] + 1 or end - start == longest:
            yield range(indices[start], indices[end - 1] + 1)
            start = end


def _changed(change: Callable[..., Array], arrays: tuple[Rows, ...], rows: range) -> Array:
    return change(*(array[rows.start : rows.stop] for array in arrays))


def _within(axis: int, window: slice, rows: Array) -> Array:
    return rows[(slice(None),) * axis + (window,)]
