"""The one place where values and coordinates are checked and mended. Each mend leaves a note."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data.cleaning.coordinates import Rearrangement, mend_axis, mend_times
from spodcore.data.cleaning.seam import Seam, drop_last_point, seam_sums, spread_of
from spodcore.data.cleaning.values import as_field, check_magnitude, copy_time_major
from spodcore.data.grid import Axis
from spodcore.data.layers import Layers
from spodcore.errors import InputError
from spodcore.support import Array, Rows

# One flag, one for each axis, the names of the axes that are, or None for a guess.
Periodic = bool | Sequence[bool] | str | None


@dataclass(frozen=True, eq=False)
class Mended:
    """Clean data, in memory of its own unless it is lazy.

    Attributes:
        stack: the values with time first, still writeable.
        moves: what was done along each axis, t last, for arrays that must stay aligned with them.
        seams: what the field did at the ends of each axis, before any end point was dropped.
    """

    stack: Rows
    axes: tuple[Axis, ...]
    t: Array
    moves: tuple[Rearrangement, ...]
    notes: tuple[str, ...]
    layers: Layers
    seams: tuple[Seam, ...]


def mend(
    values: ArrayLike,
    points: Mapping[str, ArrayLike],
    periodic: Periodic,
    complex_part: str | None = None,
    missing_values: Sequence[float] = (),
) -> Mended:
    """Check `values`, time last, and copy them once. `points` has those of x, y, z and t that are
    known. `periodic=None` guesses from the data.
    """
    notes: list[str] = []
    field = as_field(values)
    names = "xyz"[: field.ndim - 1]
    if stray := set(points) - {*names, "t"}:
        needed = ", ".join(f"n{name}" for name in "xyz"[: "xyz".index(max(stray)) + 1])
        raise InputError(
            f"{max(stray)} is given, but values of shape {field.shape} have "
            f"{('one axis', 'two axes')[len(names) - 1]} in space. It needs ({needed}, nt)."
        )
    flags = _flags(periodic, len(names))
    grids = [mend_axis(n, points.get(n), field.shape, i, notes) for i, n in enumerate(names)]
    times, time_move = mend_times(points.get("t"), field.shape, lambda i: field[..., i], notes)
    stack = copy_time_major(field, time_move, complex_part, missing_values, notes)
    layers = Layers(is_complex=stack.ndim > field.ndim)
    stack, largest = check_magnitude(stack, notes)

    positions = range(-len(names), 0)
    for position, (_, move) in zip(positions, grids, strict=True):
        move.apply_in_place(stack, position)
    seams = tuple(Seam.of(seam_sums(stack, position)) for position in positions)
    spread, axes, moves = spread_of(stack) if periodic is None else 0.0, [], []
    for position, (axis, move), flag, seam in zip(positions, grids, flags, seams, strict=True):
        if flag is None:
            flag = seam.looks_periodic(spread)
            notes.append(
                f"{axis.name} is taken as periodic: the field joins up across its ends."
                if flag
                else f"{axis.name} is taken as not periodic: the field differs at its two ends."
            )
        if flag and seam.repeats_its_end(axis.size, largest):
            notes.append(
                f"The periodic end point is stored twice ({axis.name} = {axis.start:g} and "
                f"{axis.end:g}); the second was dropped."
            )
            stack = drop_last_point(stack, stack.ndim + position)
            axis, move = replace(axis, size=axis.size - 1), replace(move, drops_last=True)
        axes.append(replace(axis, periodic=flag))
        moves.append(move)
    return Mended(stack, tuple(axes), times, (*moves, time_move), tuple(notes), layers, seams)


def _flags(periodic: Periodic, count: int) -> Sequence[bool | None]:
    if periodic is None:
        return [None] * count
    if isinstance(periodic, str) and periodic and set(periodic) <= set("xyz"[:count]):
        return [name in periodic for name in "xyz"[:count]]
    flags = np.atleast_1d(np.asarray(periodic, dtype=object))
    if flags.shape not in ((1,), (count,)) or any(flag not in (True, False) for flag in flags):
        raise InputError(
            f"periodic must be true or false, or one such flag for each of the {count} axes in "
            f"space, not {periodic!r}."
        )
    return [bool(flag) for flag in np.broadcast_to(flags, count)]
