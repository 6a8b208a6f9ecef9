"""Arrays put one after the other in time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spodcore.io.stored import Region, StoredArray, indices, region_shape
from spodcore.support import Array


@dataclass(frozen=True)
class Piece:
    """An array, the axes that it shares with the others, and its axis of time if it has one."""

    array: StoredArray
    space: list[int]
    time: int | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape[axis] for axis in self.space)

    def load(self, region: Region) -> Array:
        """Time comes last in `region`, and first in the values."""
        cuts = dict(zip((*self.space, self.time), region, strict=True))
        own = tuple(cuts.get(axis, slice(0, 1, 1)) for axis in range(len(self.array.shape)))
        values = self.array.load(own)
        values = values if self.time is None else np.moveaxis(values, self.time, 0)
        return np.reshape(values, (-1, *region_shape(region[:-1])))


def stacked(name: str, pieces: list[Piece], note: str, clock: str | None = None) -> StoredArray:
    """With time last. `clock` names the array of the times, where the pieces state them."""
    first, shape, members = pieces[0].array, pieces[0].shape, [piece.array for piece in pieces]
    starts = np.cumsum([0, *(1 if p.time is None else p.array.shape[p.time] for p in pieces)])
    dtype = np.result_type(*{member.dtype for member in members})
    return replace(
        first,
        name=name,
        shape=(*shape, int(starts[-1])),
        dtype=dtype,
        fetch=partial(_fetch, pieces, starts, dtype),
        chunks=(*shape, 1) * all(member.chunks for member in members),
        dims=(*(first.dims[axis] for axis in pieces[0].space), clock),
        roles=(*(first.roles[axis] for axis in pieces[0].space), clock and "t"),
        notes=(note, *first.notes),
        members=tuple(member.name for member in members),
        file=None,
    )


def _fetch(pieces: list[Piece], starts: Array, dtype: np.dtype, region: Region) -> Array:
    stack, wanted = np.empty(region_shape((region[-1], *region[:-1])), dtype), indices(region[-1])
    owners = np.unique(starts.searchsorted(wanted, "right") - 1, True, return_counts=True)
    for owner, row, count in np.transpose(owners).tolist():
        start = wanted[row] - int(starts[owner])
        own = slice(start, start + (count - 1) * wanted.step + 1, wanted.step)
        stack[row : row + count] = pieces[owner].load((*region[:-1], own))
    return np.moveaxis(stack, 0, -1)


def other_grid(members: list[StoredArray], arrays: Mapping[str, StoredArray]) -> str | None:
    """Why the members' own coordinates in space keep them apart, if they do."""

    def grid(member: StoredArray) -> list[StoredArray]:
        dims = (dim for dim, role in zip(member.dims, member.roles, strict=True) if role != "t")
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
