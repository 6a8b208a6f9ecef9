"""A field that stays in its files. Guesses are made on a few snapshots, and checked on all."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spodcore.data.cleaning import Mended, mend
from spodcore.data.cleaning.audit import Audit
from spodcore.data.cleaning.coordinates import Rearrangement, mend_times
from spodcore.data.cleaning.values import LARGEST_FLOAT32, LARGEST_FLOAT64, copy_time_major
from spodcore.errors import InputError
from spodcore.io.field.adjust import guess_missing_values
from spodcore.io.field.layout import Layout
from spodcore.io.field.loading import load_field
from spodcore.io.field.time_major import by_snapshots
from spodcore.io.options import ReadOptions
from spodcore.io.sources import paths_on_disk
from spodcore.io.stored import SourceFile, StoredArray, indices, region_shape
from spodcore.support import Array, LazyArray
from spodcore.support.stamps import Stamps

_FEWEST_LOOKED_AT, _ENTRIES_LOOKED_AT = 4, 1 << 22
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
    wanted = max(_ENTRIES_LOOKED_AT // math.prod(shape[:-1]), _FEWEST_LOOKED_AT)
    stamps, stride = Stamps(paths_on_disk(files)), max(1, shape[-1] // wanted)
    once, kept = (by_snapshots(field, layout.time_axis, keep) for keep in (False, True))
    sample = load_field(once, layout, cuts | {"t": _as_cut(stored_times[::stride])})
    # Snapshots that are missing or blank may fall in step with the sample.
    for first in range(1, stride):
        if np.fmin.reduce(sample, axis=None) < np.fmax.reduce(sample, axis=None):
            break
        others = load_field(kept, layout, cuts | {"t": _as_cut(stored_times[first::stride])})
        sample = np.concatenate([sample[..., :1], others], axis=-1)
    count = sample.shape[-1]
    notes = [f"The values stay on disk. What is said of them was seen in {count} snapshots."]
    marks = options.missing_values
    marks = guess_missing_values(sample, notes) if marks is None else marks
    in_space = {role: points for role, points in places.items() if role != "t"}
    seen = mend(sample, in_space, options.periodic, options.complex_part, marks)

    def snapshot(index: int) -> Array:
        return load_field(once, layout, cuts | {"t": _as_cut(stored_times[index : index + 1])})

    notes += seen.notes
    t, move = mend_times(places.get("t"), shape, snapshot, notes)
    order = np.arange(shape[-1]) if move.order is None else move.order
    reader = _Reader(
        kept,
        layout,
        cuts,
        seen.moves[:-1],
        options.complex_part,
        marks,
        options.missing_values is None and field.dtype.kind != "c",
        seen.stack.dtype,
        stamps,
        Audit(seen, np.isin(np.arange(shape[-1]), order), options.periodic is None),
    )
    stack: LazyArray = _InFiles((shape[-1], *seen.stack.shape[1:]), reader)
    if move.order is not None:
        picked = partial(_picked, stack, order)
        stack = LazyArray((len(t), *stack.shape[1:]), stack.dtype, picked, stack.audits)
    moves = (*seen.moves[:-1], move)
    return replace(seen, stack=stack, t=t, moves=moves, notes=tuple(notes)), marks


@dataclass(frozen=True)
class _Reader:
    field: StoredArray
    layout: Layout
    cuts: dict[str, slice]
    moves: tuple[Rearrangement, ...]
    complex_part: str | None
    marks: tuple[float, ...]
    marks_are_guessed: bool
    dtype: np.dtype
    stamps: Stamps
    audit: Audit | None

    def __call__(self, rows: range) -> Array:
        self.stamps.require_unchanged()
        times = indices(self.cuts["t"])[rows.start : rows.stop]
        with _one_at_a_time:
            values = load_field(self.field, self.layout, self.cuts | {"t": _as_cut(times)})
        stack = copy_time_major(
            values, Rearrangement(), self.complex_part or "real", self.marks, []
        )
        self._check(stack, times)
        stack = stack.astype(self.dtype, copy=False)
        for position, move in enumerate(self.moves, -len(self.moves)):
            move.apply_in_place(stack, position)
        if self.audit:
            drops_imaginary = values.dtype.kind == "c" and self.complex_part is None
            self.audit.note(rows, values if drops_imaginary else None, stack)
        return np.ascontiguousarray(stack[..., *(slice(-m.drops_last or None) for m in self.moves)])

    def _check(self, stack: Array, times: range) -> None:
        where = f"{self.field.name}, between the snapshots {times[0]} and {times[-1]},"
        low, high = (float(extreme.reduce(stack, axis=None)) for extreme in (np.fmin, np.fmax))
        if self.marks_are_guessed:
            near = [mark for mark in self.marks if max(low / mark, high / mark) >= 0.5]
            for mark in near or guess_missing_values(stack, []):
                found = "values near" if near else "the value"
                raise InputError(
                    f"{where} holds {found} {mark:g}, which looks like a mark for missing. Set "
                    "missing_values: to that number if it is one, or else to none."
                )
        if (largest := max(high, -low)) > (
            LARGEST_FLOAT32 if self.dtype == np.float32 else LARGEST_FLOAT64
        ):
            raise InputError(
                f"{where} holds a value of size {largest:.3g}. Mark missing values with NaN or "
                "missing_values, or crop those snapshots."
            )


class _InFiles(LazyArray):
    def __init__(self, shape: tuple[int, ...], reader: _Reader) -> None:
        super().__init__(shape, reader.dtype, reader, (reader.audit,) if reader.audit else ())
        self._reader = reader

    def within(self, axis: int, window: slice) -> LazyArray:
        reader, index = self._reader, axis - self.ndim + len(self._reader.moves)
        move, role = reader.moves[index], "xyz"[index]
        if move.order is not None or move.uneven is not None:
            return super().within(axis, window)
        kept = indices(reader.cuts[role])[window]
        moves = (*reader.moves[:index], Rearrangement(), *reader.moves[index + 1 :])
        shape = (*self.shape[:axis], len(kept), *self.shape[axis + 1 :])
        cuts = reader.cuts | {role: _as_cut(kept)}
        return _InFiles(shape, replace(reader, cuts=cuts, moves=moves, audit=None))


def _as_cut(kept: range) -> slice:
    return slice(kept[0], kept[-1] + 1, kept.step)


def _picked(stack: LazyArray, order: Array, rows: range) -> Array:
    return stack[order[rows.start : rows.stop]]
