"""Arrays of several files that each state their own times, joined along time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from spodcore.errors import InputError
from spodcore.io.field.joining import Piece, other_grid, stacked, unjoinable
from spodcore.io.field.series import series_name
from spodcore.io.numbering import template_of
from spodcore.io.stored import StoredArray
from spodcore.support import Array


def join_in_time(arrays: Mapping[str, StoredArray]) -> Iterator[StoredArray]:
    """Each joined array, and its times."""
    by_own_name = defaultdict(list)
    for array in arrays.values():
        if "t" in array.roles and array.file and array.name not in array.dims:
            axis, label = array.roles.index("t"), array.file.label
            if array.name.startswith(label) and array.dims[axis] in arrays:
                space = [other for other in range(len(array.shape)) if other != axis]
                own = array.name[len(label) :] or template_of(label)
                by_own_name[own].append(Piece(array, space, axis))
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


def _joined(pieces: list[Piece], arrays: Mapping[str, StoredArray]) -> Iterator[StoredArray]:
    """Nothing if the pieces cover the same times, as the members of an ensemble do."""
    if len(pieces) < 2:
        return
    clock_of = {p.array: arrays[str(p.array.dims[p.array.roles.index("t")])] for p in pieces}
    starts = {
        own: _in_units_of(clock, clock_of[pieces[0].array])[0] for own, clock in clock_of.items()
    }
    if 3 * len(set(starts.values())) <= 2 * len(pieces):
        return
    pieces = sorted(pieces, key=lambda piece: starts[piece.array])
    members = [piece.array for piece in pieces]
    name, clocks = _name_of(members), [clock_of[member] for member in members]
    odd = (piece.array for piece in pieces if piece.shape != pieces[0].shape)
    reason = next((f"{each.name} has other points than {members[0].name}." for each in odd), None)
    if reason := reason or other_grid(members, arrays):
        yield replace(unjoinable(name, members, reason), is_snapshot=True)
        return
    clock = StoredArray.in_memory(
        _name_of(clocks),
        np.concatenate([_in_units_of(each, clocks[0]) for each in clocks]),
        declared_role="t",
        is_snapshot=True,
        units=clocks[0].units,
        calendar=clocks[0].calendar,
        notes=clocks[0].notes,
        members=tuple(each.name for each in clocks),
    )
    note = (
        f"{name} joins {len(pieces)} files by their times, {members[0].name} to {members[-1].name}."
    )
    yield replace(stacked(name, pieces, note, clock.name), is_snapshot=True)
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
