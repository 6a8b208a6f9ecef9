"""Modes beyond where their frame has seen them: on open axes they hold their edge values."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spodcore.errors import InputError
from spodcore.support import Array, time_blocks
from spodcore.transforms.lagrange import REACH
from spodcore.transforms.operator import Operator
from spodcore.transforms.working_grid import Travel, WorkingGrid

# A value that fewer snapshots have seen is too uncertain to be held. So is one within a stencil
# of those, unless this share of all snapshots has seen it.
_FEWEST_VIEWS, _WELL_SEEN = 2.5, 0.25
# A motion that needs this many times the grid is surely in the wrong unit.
_MOST_GROWTH = 100


def goes_further(grid: WorkingGrid, travel: Travel, before: Travel) -> bool:
    """Whether along an open axis it leaves the grid, or passes the earlier travel by a cell."""
    for axis in grid.axes:
        (low, high), (least, most) = travel.get(axis.name, (0, 0)), grid.room(axis.name)
        lowest, highest = before.get(axis.name, (0, 0))
        least, most = max(least, lowest - axis.step), min(most, highest + axis.step)
        if not axis.periodic and (low < least or high > most):
            return True
    return False


def widened(grid: WorkingGrid, travels: Sequence[Travel]) -> WorkingGrid:
    """The same points, and as many more as these travels need."""
    axes = []
    for axis in grid.axes:
        ends, (least, most) = (
            [e for t in travels for e in t.get(axis.name, ())],
            grid.room(axis.name),
        )
        if any(ends) and not axis.periodic:
            if any(own.periodic and own.name == axis.name for own in grid.data_axes):
                raise InputError(
                    f"Beside a frame that stretches, these modes cannot travel along {axis.name}, "
                    "which is periodic. Decompose snapshots in which they do."
                )
            short = (max(ends) - most, least - min(ends))
            axis = axis.padded(*(max(0, math.ceil(own / axis.step) + REACH) for own in short))
        axes.append(axis)
    wider = replace(grid, axes=tuple(axes))
    if wider.points > _MOST_GROWTH * grid.points:
        raise InputError(
            f"The frames travel so far beyond the modes that their grid would grow "
            f"{wider.points / grid.points:.3g} times. Check the units of the motions and the times."
        )
    return grid if wider.axes == grid.axes else wider


def nearest_seen(grid: WorkingGrid, operator: Operator, count: int) -> Array:
    """For each point of one layer, the index of the nearest that `count` snapshots have seen."""
    from scipy import ndimage

    shape, views = tuple(axis.size for axis in grid.axes), np.zeros(grid.points)
    window = grid.embed(np.ones((1, *grid.data_shape)), fill=0.0)
    for block in time_blocks(count, grid.points):
        operator.adjoint(rows := window.repeat(block.stop - block.start, 0), rows, block)
        views += np.abs(rows).sum(axis=0)
    views = views.reshape(-1, *shape).max(axis=0)
    unseen = views < min(_FEWEST_VIEWS, views.max() / 2)
    unseen = ndimage.binary_dilation(
        unseen, iterations=REACH, mask=views < _WELL_SEEN * views.max()
    )
    # Around a front, the nearest value lies along the ray.
    steps = [grid.points if axis.name == "theta" else axis.step for axis in grid.axes]
    nearest = ndimage.distance_transform_edt(unseen, steps, False, True)
    return np.ravel_multi_index(tuple(nearest), shape).ravel()
