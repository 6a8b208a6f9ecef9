"""Reading snapshots from an array that is not stored by snapshots.

With time last in a file, each snapshot has a value on every page of it. So such an array is read
once, piece by piece, and each piece is kept in a scratch file with time first.
"""

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from spodcore.io.stored import Region, StoredArray, indices, region_shape, whole
from spodcore.support import Array
from spodcore.support.scratch import ScratchArray, ScratchFile, require_disk

_PIECE_BYTES = 1 << 25


def by_snapshots(field: StoredArray, time_axis: int, keep: bool = True) -> StoredArray:
    """The same array, with a few snapshots quick to read. Unless `keep`, only once."""
    chunks = tuple(map(min, field.chunks, field.shape))
    chunk_row = field.size // field.shape[time_axis] * chunks[time_axis] * field.dtype.itemsize
    if chunks[time_axis] == 1 or chunk_row <= _PIECE_BYTES:
        return field
    return replace(field, fetch=partial(_Pieces(field, chunks, time_axis).fetch, keep=keep))


class _Pieces:
    def __init__(self, field: StoredArray, chunks: tuple[int, ...], time_axis: int) -> None:
        self._field, self._time_axis = field, time_axis
        self._shape = list(chunks)
        # Whole chunks, along the last axes first, as they lie.
        for axis in reversed(range(len(chunks))):
            times = _PIECE_BYTES // (math.prod(self._shape) * field.dtype.itemsize)
            if axis != time_axis and times > 1:
                self._shape[axis] = min(field.shape[axis], times * chunks[axis])
        self._file: ScratchFile | None = None
        self._kept: dict[tuple[int, ...], ScratchArray] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_file": None, "_kept": {}}

    def fetch(self, region: Region, keep: bool) -> Array:
        shape, time = list(region_shape(region)), self._time_axis
        stack = np.empty((shape.pop(time), *shape), self._field.dtype)
        values = np.moveaxis(stack, 0, time)
        for parts in itertools.product(*map(_by_piece, region, self._shape)):
            number, inside, among = zip(*parts, strict=True)
            values[among] = self._kept_part(number, inside) if keep else self._read(number, inside)
        return values

    def _read(self, number: tuple[int, ...], inside: Region) -> Array:
        ends = zip(number, self._shape, inside, self._field.shape, strict=True)
        return self._field.load(
            tuple(
                slice(n * size + own.start, min(n * size + own.stop, end), own.step)
                for n, size, own, end in ends
            )
        )

    def _kept_part(self, number: tuple[int, ...], inside: Region) -> Array:
        time = self._time_axis
        if number not in self._kept:
            piece = np.moveaxis(self._read(number, whole(tuple(self._shape))), time, 0)
            require_disk(piece.nbytes, f"A copy of {self._field.name} with time first")
            self._file = self._file or ScratchFile()
            kept = self._file.reserve(piece.shape, piece.dtype)
            kept.write(0, piece)
            self._kept[number] = kept
        rows = np.moveaxis(self._kept[number].rows(indices(inside[time])), 0, time)
        return rows[(*inside[:time], slice(None), *inside[time + 1 :])]


def _by_piece(cut: slice, size: int) -> list[tuple[int, slice, slice]]:
    """For each piece that a cut meets: its number, the cut within it, and the place of that."""
    wanted, parts, done = indices(cut), [], 0
    while done < len(wanted):
        number, first = divmod(wanted[done], size)
        own = range(first, size, wanted.step)[: len(wanted) - done]
        parts.append((number, slice(first, own[-1] + 1, own.step), slice(done, done + len(own))))
        done += len(own)
    return parts
