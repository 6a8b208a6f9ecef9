"""The field for other amplitudes and motions than the data's."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Snapshots, like
from spodcore.errors import InputError
from spodcore.linalg import LowRank
from spodcore.support import Array, finite_floats
from spodcore.transforms import Frames, Geometry


def carried(
    geometry: Geometry, fields: Sequence[LowRank], data: Snapshots, frames: Frames
) -> tuple[Geometry, list[LowRank]]:
    """Other snapshots and motions, and the fields with their modes on the grid that those need."""
    other, modes = geometry.with_other(data, frames, [field.space for field in fields])
    pairs = zip(fields, modes, strict=True)
    return other, [LowRank(field.time, field.values, own) for field, own in pairs]


def composed(
    geometry: Geometry, fields: Sequence[LowRank], weights: Sequence[Array], frames: Frames
) -> Array:
    """A stack like the data's, time first, from each frame's weights (rank, n) and motion."""
    count, layout = weights[0].shape[1], geometry.grid.data_shape
    blank = like(geometry.data, np.broadcast_to(0.0, (count, *layout)), t=np.arange(count))
    moved, fields = carried(geometry, fields, blank, frames)
    stack = np.empty((count, *layout), fields[0].space.dtype)
    for block in moved.blocks():
        total = np.zeros((block.stop - block.start, moved.grid.points), stack.dtype)
        for operator, own, field in zip(moved.operators, weights, fields, strict=True):
            operator.apply(own.T[block].astype(stack.dtype) @ field.space, total, block, keep=True)
        stack[block] = moved.grid.extract(total)
    return stack


def checked_times(data: Snapshots, times: ArrayLike) -> Array:
    """One time or a row of them, as numbers in the unit of the data's."""
    wanted = data.naming.as_times(times)
    if wanted.ndim > 1 or not wanted.size:
        raise InputError(f"The times must be one row of numbers, not of shape {wanted.shape}.")
    return wanted


def require_within(times: Array, first: float, last: float, whose: str, advice: str) -> None:
    if (beyond := np.maximum(first - times, times - last)).max() > 1e-9 * (last - first):
        raise InputError(
            f"The time {times.flat[beyond.argmax()]:g} lies outside {whose}, {first:g} to "
            f"{last:g}. {advice}"
        )


def checked_weights(amplitudes: Iterable[ArrayLike], fields: Sequence[LowRank]) -> list[Array]:
    listed = amplitudes if isinstance(amplitudes, Iterable) else [amplitudes]
    given = [finite_floats(own, "The amplitudes") for own in listed]
    count = given[0].shape[-1] if given and given[0].ndim else 0
    if not count or [own.shape for own in given] != [(field.rank, count) for field in fields]:
        needed = ", ".join(f"({field.rank}, n)" for field in fields)
        found = ", ".join(str(own.shape) for own in given[:9]) or "none"
        raise InputError(
            f"The amplitudes must be one array for each frame, of the shapes {needed}, not {found}."
        )
    return [own * field.values[:, None] for own, field in zip(given, fields, strict=True)]
