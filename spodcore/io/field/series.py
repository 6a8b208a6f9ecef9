"""Numbered arrays (snap_2, snap_10, …) joined into one, with the number as its last axis."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from spodcore.io.stored import Region, StoredArray, describe_shape, indices, region_shape
from spodcore.support import Array

_NUMBER = re.compile(r"(?:(?<=[_=])-)?\d+(?:\.\d+)?(?:[eE][-+]\d+)?")
_DATE = re.compile(r"(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d")


def template_of(name: str) -> str:
    return _NUMBER.sub("*", name)


def _numbers(array: StoredArray) -> tuple[float, ...]:
    return tuple(map(float, _NUMBER.findall(array.name)))


def find_series(arrays: list[StoredArray]) -> Iterator[StoredArray]:
    """Each series, followed by its numbers where they can serve as times."""
    groups = defaultdict(list)
    for array in arrays:
        groups[template_of(array.name), len(_numbers(array))].append(array)
    for (_, count), group in groups.items():
        for members in _separate(sorted(group, key=_numbers)) if count else ():
            one_table = members[0].is_column and members[0].file == members[-1].file
            if len(members) > 1 and not one_table:
                yield from _join(members)


def _separate(group: list[StoredArray]) -> list[list[StoredArray]]:
    """u1_0, u1_1, u2_0, u2_1 are two series, not one of four."""
    numbers = [_numbers(array) for array in group]
    sizes = [len(set(column)) for column in zip(*numbers, strict=True)]
    counter = max(reversed(range(len(sizes))), key=sizes.__getitem__)
    if sizes[counter] == len(group) or _DATE.search(group[0].name):
        return [group]
    runs = defaultdict(list)
    for array, key in zip(group, numbers, strict=True):
        runs[key[:counter] + key[counter + 1 :]].append(array)
    return list(runs.values())


def _join(members: list[StoredArray]) -> Iterator[StoredArray]:
    first, last = members[0], members[-1]
    columns = list(zip(*map(_numbers, members), strict=True))
    varying = [len(set(column)) > 1 for column in columns]
    flags = iter(varying)
    name = _NUMBER.sub(lambda match: "*" if next(flags) else match[0], first.name)
    names = tuple(member.name for member in members)
    usual, count = Counter(member.lengths for member in members).most_common(1)[0]
    odd = next((one for one in members if one.refusal or one.lengths != usual), None)
    if odd is not None:
        if odd.refusal or 2 * count > len(members):
            reason = odd.refusal or (
                f"has the shape {describe_shape(odd.lengths)}, but the others have "
                f"{describe_shape(usual)}."
            )
            refused = StoredArray.refused(name, f"cannot be joined: {odd.name} {reason}")
            yield replace(refused, members=names)
        return
    if not any(varying) or len({member.dtype.kind in "Mm" for member in members}) > 1:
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
        dims=(*dims, None),
        notes=(note, *first.notes),
        members=names,
        file=None,
    )
    numbers = np.array(columns[len(varying) - 1 - varying[::-1].index(True)])
    if (numbers[1:] > numbers[:-1]).all() and not _DATE.search(first.name):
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
