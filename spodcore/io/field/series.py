"""Numbered arrays (snap_2, snap_10, …) joined into one, with the number as its last axis."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import numpy as np

from spodcore.io.numbering import DATE, NUMBER, YEAR_LAST, numbers_in, template_of
from spodcore.io.stored import Region, StoredArray, describe_shape, indices, region_shape
from spodcore.support import Array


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


def other_grid(members: list[StoredArray], arrays: Mapping[str, StoredArray]) -> str | None:
    """Why the members' own coordinates in space keep them apart, if they do."""

    def grid(member: StoredArray) -> list[StoredArray]:
        dims = (dim for dim, role in zip_longest(member.dims, member.roles) if role != "t")
        return [own for dim in dims if (own := arrays.get(dim or "")) and own is not member]

    first = [own.load().astype(float) for own in grid(members[0]) if own.dtype.kind in "iuf"]
    for member in members[1:] if first else ():
        for usual, own in zip(first, grid(member), strict=False):
            slack = 0.01 * np.ptp(usual) / usual.size
            if own.shape != usual.shape or not np.allclose(own.load(), usual, 1e-6, slack, True):
                return (
                    f"{own.name} differs from that of {members[0].name}. For a list of points, "
                    "set shape to have all interpolated to one grid."
                )
    return None


def unjoinable(name: str, members: list[StoredArray], reason: str) -> StoredArray:
    refused, first = StoredArray.refused(name, f"cannot be joined: {reason}"), members[0]
    names = tuple(member.name for member in members)
    return replace(refused, members=names, rank=first.rank, is_snapshot=first.is_snapshot)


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
    first, last = members[0], members[-1]
    columns = list(zip(*map(_numbers, members), strict=True))
    varying = [len(set(column)) > 1 for column in columns]
    name, names = series_name(members), tuple(member.name for member in members)
    usual, count = Counter(member.lengths for member in members).most_common(1)[0]
    odd = next((one for one in members if one.refusal or one.lengths != usual), None)
    if odd is not None:
        if odd.refusal or 2 * count > len(members):
            reason = odd.refusal or (
                f"has the shape {describe_shape(odd.lengths)}, but the others have "
                f"{describe_shape(usual)}."
            )
            yield unjoinable(name, members, f"{odd.name} {reason}")
        return
    if not any(varying) or len({member.dtype.kind in "Mm" for member in members}) > 1:
        return
    if sum(varying) > 1 and YEAR_LAST.search(first.name):
        reason = f"day and month could be swapped in {first.name}. Name the files as 2024-03-01."
        yield unjoinable(name, members, reason)
        return
    if len(members) > 2 and any((np.diff(column) < 0).all() for column in columns):
        reason = f"one number rises and one falls from {first.name} to {last.name}. Take one out."
        yield unjoinable(name, members, reason)
        return
    if first.role is None and (apart := other_grid(members, arrays)):
        yield unjoinable(name, members, apart)
        return
    dtype = np.result_type(*{member.dtype for member in members})
    dims = [first.dims[axis] if first.dims else None for axis in first.long_axes]
    note = f"{name} joins {len(members)} snapshots in numeric order, {first.name} to {last.name}."
    yield replace(
        first,
        name=name,
        shape=(*usual, len(members)),
        dtype=dtype,
        fetch=partial(_fetch, members, dtype),
        chunks=(*usual, 1) * all(member.chunks for member in members),
        dims=(*dims, None),
        roles=(*(first.roles[axis] if first.roles else None for axis in first.long_axes), None),
        notes=(note, *first.notes),
        members=names,
        file=None,
    )
    # Of a step and a time, the time has decimals. Otherwise the last number counts.
    counting = [np.array(column) for column in reversed(columns) if len(set(column)) > 1]
    numbers = max(counting, key=lambda column: (column % 1).any())
    if (np.diff([numbers, counting[0]]) > 0).all() and not DATE.search(first.name):
        yield StoredArray.in_memory(numbers_name(name), numbers, rank=2)


def numbers_name(series: str) -> str:
    return f"numbers of {series.replace('/', ':')}"


def _fetch(members: list[StoredArray], dtype: np.dtype, region: Region) -> Array:
    *lengths, count = region_shape(region)
    stack = np.empty((count, *lengths), dtype)
    for row, index in enumerate(indices(region[-1])):
        member, parts = members[index], iter(region)
        own = tuple(slice(0, 1, 1) if length == 1 else next(parts) for length in member.shape)
        stack[row] = np.reshape(member.load(own), lengths)
    return np.moveaxis(stack, 0, -1)
