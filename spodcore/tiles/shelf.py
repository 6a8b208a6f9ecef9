"""A tile's part of each large array, by name: in memory, or in a scratch file."""

import math
import threading

import numpy as np
from numpy.typing import DTypeLike

from spodcore.support import Array
from spodcore.support.scratch import ScratchArray, ScratchFile


class Buffers(threading.local):
    """Each thread's own, by name. They pass from tile to tile, and so stay in the cache."""

    def __init__(self) -> None:
        self._flat: dict[str, Array] = {}
        self._last: dict[str, Array] = {}

    def get(self, name: str, shape: tuple[int, int], dtype: DTypeLike) -> Array:
        if (last := self._last.get(name)) is not None and last.shape == shape:
            return last
        flat, size = self._flat.get(name), math.prod(shape)
        if flat is None or flat.size < size:
            flat = self._flat[name] = aligned(size, np.dtype(dtype))
        last = self._last[name] = flat[:size].reshape(shape)
        return last


class MemoryShelf:
    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape = shape
        self.arrays: dict[str, Array] = {}

    def read(self, name: str) -> Array:
        return self.arrays[name]

    def rows(self, name: str, rows: range) -> Array:
        return self.arrays[name][rows.start : rows.stop]

    def write(self, name: str, rows: Array, first: int = 0) -> None:
        if name not in self.arrays:
            self.arrays[name] = aligned(math.prod(self._shape), rows.dtype).reshape(self._shape)
        if rows is not self.arrays[name]:
            self.arrays[name][first : first + len(rows)] = rows


class DiskShelf:
    def __init__(self, shape: tuple[int, int], file: ScratchFile, buffers: Buffers) -> None:
        self._shape, self._file, self._buffers = shape, file, buffers
        self.arrays: dict[str, ScratchArray] = {}

    def read(self, name: str) -> Array:
        stored = self.arrays[name]
        return stored.read(0, self._buffers.get(name, self._shape, stored.dtype))

    def rows(self, name: str, rows: range) -> Array:
        return self.arrays[name].rows(rows)

    def write(self, name: str, rows: Array, first: int = 0) -> None:
        if name not in self.arrays:
            self.arrays[name] = self._file.reserve(self._shape, rows.dtype)
        self.arrays[name].write(first, rows)


def aligned(size: int, dtype: np.dtype) -> Array:
    """On a cache line, or each wide load would touch two."""
    raw = np.empty(size * dtype.itemsize + 64, np.uint8)
    first = -raw.ctypes.data % 64
    return raw[first : first + size * dtype.itemsize].view(dtype)
