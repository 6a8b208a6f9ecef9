"""Numbered arrays (snap_2, snap_10, …) joined into one, with the number as its last axis."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from spodcore.io.field.joining import Piece, other_grid, stacked, unjoinable
from spodcore.io.numbering import DATE, NUMBER, YEAR_LAST, numbers_in, template_of
from spodcore.io.stored import StoredArray, describe_shape


def _counted(array: StoredArray) -> str:
    """The part of its name whose numbers may count snapshots. Not so in `u10` or `velocity:0`."""
    folder = array.name.rpartition("/")[0]
    return folder if array.is_column or (any(array.dims) and numbers_in(folder)) else array.name


def _numbers(array: StoredArray) -> tuple[float, ...]:
    return numbers_in(_counted(array))


def find_series(arrays: Mapping[str, StoredArray], taken: Collection[str]) -> Iterator[StoredArray]:
    """Each series of arrays that are not `taken`, and its numbers where they can serve as times."""
    groups = defaultdict(list)
    for array in arrays.values():
        if array.name not in taken and _numbers(array):
            counted = _counted(array)
            groups[template_of(counted), array.name[len(counted) :]].append(array)
    for group in groups.values():
        for members in _separate(sorted(group, key=_numbers)):
            if len(members) > 1:
                yield from _join(members, arrays)


def series_name(members: list[StoredArray]) -> str:
    """Their name with a star for each number that varies."""
    flags = (len(set(column)) > 1 for column in zip(*map(_numbers, members), strict=True))
    counted = _counted(members[0])
    starred = NUMBER.sub(lambda match: "*" if next(flags) else match[0], counted)
    return starred + members[0].name[len(counted) :]


def _separate(group: list[StoredArray]) -> list[list[StoredArray]]:
    """u1_0, u1_1, u2_0, u2_1 are two series, not one of four."""
    numbers = [_numbers(array) for array in group]
    sizes = [len(set(column)) for column in zip(*numbers, strict=True)]
    counter = max(reversed(range(len(sizes))), key=sizes.__getitem__)
    if (
        sizes[counter] == len(group)
        or DATE.search(group[0].name)
        or YEAR_LAST.search(group[0].name)
    ):
        return [group]
    runs = defaultdict(list)
    for array, key in zip(group, numbers, strict=True):
        runs[key[:counter] + key[counter + 1 :]].append(array)
    return list(runs.values())


def _join(members: list[StoredArray], arrays: Mapping[str, StoredArray]) -> Iterator[StoredArray]:
    first, last, name = members[0], members[-1], series_name(members)
    varying = [column for column in np.array(list(map(_numbers, members))).T if np.ptp(column)]
    usual, count = Counter(member.lengths for member in members).most_common(1)[0]
    odd = next((one for one in members if one.refusal or one.lengths != usual), None)
    dated = {member.dtype.kind in "Mm" for member in members}
    if odd and odd.refusal:
        reason: str | None = f"{odd.name} {odd.refusal}"
    elif odd and 2 * count > len(members):
        shapes = describe_shape(odd.lengths), describe_shape(usual)
        reason = f"{odd.name} has the shape {shapes[0]}, but the others have {shapes[1]}."
    elif odd or not varying or len(dated) > 1:
        return
    elif len(varying) > 1 and YEAR_LAST.search(first.name):
        reason = f"day and month could be swapped in {first.name}. Name the files as 2024-03-01."
    elif len(members) > 2 and any((np.diff(column) < 0).all() for column in varying):
        reason = f"one number rises and one falls from {first.name} to {last.name}. Take one out."
    else:
        reason = None if first.role else other_grid(members, arrays)
    if reason:
        yield unjoinable(name, members, reason)
        return
    note = f"{name} joins {len(members)} snapshots in numeric order, {first.name} to {last.name}."
    yield stacked(name, [Piece(member, member.long_axes) for member in members], note)
    # Of a step and a time, the time has decimals. Otherwise the last number counts.
    numbers = max(reversed(varying), key=lambda column: (column % 1).any())
    if (np.diff([numbers, varying[-1]]) > 0).all() and not DATE.search(first.name):
        yield StoredArray.in_memory(numbers_name(name), numbers, rank=2)


def numbers_name(series: str) -> str:
    return f"numbers of {series.replace('/', ':')}"
