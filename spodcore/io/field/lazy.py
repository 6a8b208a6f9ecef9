"""A field that stays in its files. Guesses are made on a few snapshots, and checked on all."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from spodcore.data.cleaning import Mended, mend
from spodcore.data.cleaning.coordinates import Rearrangement, mend_times
from spodcore.data.cleaning.values import LARGEST_FLOAT32, LARGEST_FLOAT64, copy_time_major
from spodcore.errors import InputError
from spodcore.io.field.adjust import guess_missing_values
from spodcore.io.field.layout import Layout
from spodcore.io.field.loading import load_field
from spodcore.io.field.time_major import by_snapshots
from spodcore.io.options import ReadOptions
from spodcore.io.stored import SourceFile, StoredArray, indices, region_shape
from spodcore.support import Array, LazyArray

_MOST_LOOKED_AT, _ENTRIES_LOOKED_AT = 32, 1 << 22
# Not every format's library can be called from two threads.
_one_at_a_time = threading.RLock()


def mend_lazily(
    field: StoredArray,
    layout: Layout,
    cuts: dict[str, slice],
    places: Mapping[str, Array],
    options: ReadOptions,
    files: list[SourceFile],
) -> tuple[Mended, tuple[float, ...]]:
    """As `mend` with the loaded field, and the marks for missing values."""
    shape, stored_times = region_shape(tuple(cuts.values())), indices(cuts["t"])
    wanted = np.clip(_ENTRIES_LOOKED_AT // math.prod(shape[:-1]), 4, _MOST_LOOKED_AT)
    some = stored_times[:: max(1, shape[-1] // wanted)]
    once = by_snapshots(field, layout.time_axis, keep=False)
    sample = load_field(once, layout, cuts | {"t": _as_cut(some)})
    notes = [f"The values stay on disk. What is said of them was seen in {len(some)} snapshots."]
    marks = options.missing_values
    marks = guess_missing_values(sample, notes) if marks is None else marks
    in_space = {role: points for role, points in places.items() if role != "t"}
    seen = mend(sample, in_space, options.periodic, options.complex_part, marks)

    def snapshot(index: int) -> Array:
        return load_field(once, layout, cuts | {"t": _as_cut(stored_times[index : index + 1])})

    notes += seen.notes
    t, move = mend_times(places.get("t"), shape, snapshot, notes)
    reader = _Reader(
        by_snapshots(field, layout.time_axis),
        layout,
        cuts,
        seen.moves[:-1],
        options.complex_part or "real",
        marks,
        options.missing_values is None,
        seen.stack.dtype,
        {file.path: _stamp(file.path) for file in files if file.content is None},
    )
    stack: LazyArray = _InFiles((shape[-1], *seen.stack.shape[1:]), reader)
    if move.order is not None:
        stack = LazyArray(
            (len(t), *stack.shape[1:]), stack.dtype, partial(_picked, stack, move.order)
        )
    moves = (*seen.moves[:-1], move)
    return replace(seen, stack=stack, t=t, moves=moves, notes=tuple(notes)), marks


@dataclass(frozen=True)
class _Reader:
    field: StoredArray
    layout: Layout
    cuts: dict[str, slice]
    moves: tuple[Rearrangement, ...]
    complex_part: str
    marks: tuple[float, ...]
    marks_are_guessed: bool
    dtype: np.dtype
    stamps: dict[Path, tuple[int, int] | None]

    def __call__(self, rows: range) -> Array:
        if changed := [path for path, stamp in self.stamps.items() if _stamp(path) != stamp]:
            raise InputError(f"{changed[0].name} has changed or gone since it was opened.")
        times = indices(self.cuts["t"])[rows.start : rows.stop]
        with _one_at_a_time:
            values = load_field(self.field, self.layout, self.cuts | {"t": _as_cut(times)})
        stack = copy_time_major(values, Rearrangement(), self.complex_part, self.marks, [])
        self._check(stack, times)
        for position, move in enumerate(self.moves, -len(self.moves)):
            stack = move.apply(stack, position)
        return stack.astype(self.dtype, copy=False)

    def _check(self, stack: Array, times: range) -> None:
        where = f"{self.field.name}, between the snapshots {times[0]} and {times[-1]},"
        if self.marks_are_guessed and (marks := guess_missing_values(stack, [])):
            raise InputError(
                f"{where} holds {marks[0]:g}, which looks like a mark for missing. Set "
                "missing_values: to that number if it is one, or else to none."
            )
        largest = max(np.fmax.reduce(stack, axis=None), -np.fmin.reduce(stack, axis=None))
        if largest > (LARGEST_FLOAT32 if self.dtype == np.float32 else LARGEST_FLOAT64):
            raise InputError(
                f"{where} holds a value of size {largest:.3g}. Mark missing values with NaN or "
                "missing_values, or crop those snapshots."
            )


class _InFiles(LazyArray):
    def __init__(self, shape: tuple[int, ...], reader: _Reader) -> None:
        super().__init__(shape, reader.dtype, reader)
        self._reader = reader

    def within(self, axis: int, window: slice) -> LazyArray:
        reader, index = self._reader, axis - self.ndim + len(self._reader.moves)
        move, role = reader.moves[index], "xyz"[index]
        if move.order is not None or move.uneven is not None:
            return super().within(axis, window)
        kept = indices(reader.cuts[role])[window]
        moves = (*reader.moves[:index], Rearrangement(), *reader.moves[index + 1 :])
        shape = (*self.shape[:axis], len(kept), *self.shape[axis + 1 :])
        return _InFiles(
            shape, replace(reader, cuts=reader.cuts | {role: _as_cut(kept)}, moves=moves)
        )


def _as_cut(kept: range) -> slice:
    return slice(kept[0], kept[-1] + 1, kept.step)


def _picked(stack: LazyArray, order: Array, rows: range) -> Array:
    return stack[order[rows.start : rows.stop]]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
