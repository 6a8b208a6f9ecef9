"""Arrays of several files that each state their own times, joined along time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.field.series import other_grid, series_name, unjoinable
from spodcore.io.numbering import template_of
from spodcore.io.stored import (
    Region,
    SourceFile,
    StoredArray,
    indices,
    region_shape,
)
from spodcore.support import Array


@dataclass(frozen=True)
class _Piece:
    """An array with its axis of time, and the array that has those times."""

    array: StoredArray
    axis: int
    clock: StoredArray

    def in_space(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        return values[: self.axis] + values[self.axis + 1 :]


def join_in_time(
    arrays: Mapping[str, StoredArray], labels: Mapping[SourceFile, str]
) -> Iterator[StoredArray]:
    """Each joined array, and its times. `labels` give what each file's arrays are named after."""
    by_own_name = defaultdict(list)
    for array in arrays.values():
        if "t" in array.roles and array.file and array.name not in array.dims:
            axis, label = array.roles.index("t"), labels[array.file]
            if array.dims and (clock := arrays.get(array.dims[axis] or "")):
                own = array.name[len(label) :] or template_of(label)
                by_own_name[own].append(_Piece(array, axis, clock))
    for pieces in by_own_name.values():
        by_template = defaultdict(list)
        for piece in pieces:
            by_template[template_of(piece.array.name)].append(piece)
        # Files such as jan.nc and feb.nc belong together, but left_1.csv and right_1.csv do not.
        whole = list(_joined(pieces, arrays)) if len(by_template) > 1 else []
        if whole and not whole[0].refusal:
            yield from whole
        else:
            yield from (array for group in by_template.values() for array in _joined(group, arrays))


def _joined(pieces: list[_Piece], arrays: Mapping[str, StoredArray]) -> Iterator[StoredArray]:
    """Nothing if the pieces cover the same times, as the members of an ensemble do."""
    if len(pieces) < 2:
        return
    times = [_in_units_of(piece.clock, pieces[0].clock) for piece in pieces]
    order = np.argsort([own[0] for own in times], kind="stable")
    if 3 * len({own[0] for own in times}) <= 2 * len(pieces):
        return
    pieces = [pieces[index] for index in order]
    first, members = pieces[0], [piece.array for piece in pieces]
    name, shape = _name_of(members), first.in_space(first.array.shape)
    odd = (piece.array for piece in pieces if piece.in_space(piece.array.shape) != shape)
    reason = next((f"{each.name} has other points than {members[0].name}." for each in odd), None)
    if reason := reason or other_grid(members, arrays):
        yield replace(unjoinable(name, members, reason), is_snapshot=True)
        return
    values = np.concatenate([_in_units_of(piece.clock, first.clock) for piece in pieces])
    clocks = [piece.clock for piece in pieces]
    clock = StoredArray.in_memory(
        _name_of(clocks),
        values,
        declared_role="t",
        is_snapshot=True,
        units=first.clock.units,
        calendar=first.clock.calendar,
        notes=first.clock.notes,
        members=tuple(each.name for each in clocks),
    )
    dtype = np.result_type(*{member.dtype for member in members})
    note = (
        f"{name} joins {len(pieces)} files by their times, {members[0].name} to {members[-1].name}."
    )
    yield replace(
        first.array,
        name=name,
        shape=(*shape, len(values)),
        dtype=dtype,
        fetch=partial(_fetch, pieces, dtype),
        chunks=(*shape, 1) * all(piece.array.chunks for piece in pieces),
        dims=(*first.in_space(first.array.dims), clock.name),
        roles=(*first.in_space(first.array.roles), "t"),
        notes=(note, *first.array.notes),
        members=tuple(member.name for member in members),
        is_snapshot=True,
        file=None,
    )
    yield clock


def _name_of(members: list[StoredArray]) -> str:
    if len({template_of(member.name) for member in members}) == 1:
        return series_name(members)
    return f"*/{members[0].name.rpartition('/')[2]}"


def _in_units_of(clock: StoredArray, other: StoredArray) -> Array:
    values = clock.load().ravel()
    if (clock.units, clock.calendar) == (other.units, other.calendar):
        return values
    import cftime

    try:
        dates = cftime.num2date(values, clock.units, clock.calendar or "standard")
        return np.asarray(cftime.date2num(dates, other.units, other.calendar or "standard"), float)
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"{clock.name} is in {clock.units!r} and {other.name} in {other.units!r}, which cannot "
            "be compared. Save the files with one unit and one calendar."
        ) from None


def _fetch(pieces: list[_Piece], dtype: np.dtype, region: Region) -> Array:
    stack, wanted = np.empty(region_shape((region[-1], *region[:-1])), dtype), indices(region[-1])
    start = filled = 0
    for piece in pieces:
        length = piece.array.shape[piece.axis]
        if filled < len(wanted) and wanted[filled] < start + length:
            own = slice(wanted[filled] - start, min(wanted.stop - start, length), wanted.step)
            values = piece.array.load((*region[: piece.axis], own, *region[piece.axis : -1]))
            stack[filled : filled + len(indices(own))] = np.moveaxis(values, piece.axis, 0)
            filled += len(indices(own))
        start += length
    return np.moveaxis(stack, 0, -1)
