"""Modes carried from one working grid to another, as when the motions change."""

import math

import numpy as np

from spodcore.support import Array
from spodcore.transforms import lagrange
from spodcore.transforms.working_grid import WorkingGrid


def regridded(modes: Array, frame: int, old: WorkingGrid, new: WorkingGrid) -> Array:
    """Rows of one frame on `old`, on `new`. Where that reaches further, they hold their edges."""
    before, after = old.zooms.get(frame), new.zooms.get(frame)
    if (old.axes, before) == (new.axes, after):
        return modes
    if not len(modes):
        return np.empty((0, new.points), modes.dtype)
    fields = np.ascontiguousarray(old.unflatten(modes))
    for i, (source, target) in enumerate(zip(old.natural_axes, new.natural_axes, strict=True)):
        points, axis = target.points, len(old.layers.shape) + i
        if after:
            points = after.centre[i] + (points - after.centre[i]) / after.factors[i]
        if before:
            points = before.centre[i] + (points - before.centre[i]) * before.factors[i]
        made = np.zeros((*fields.shape[:axis], target.size, *fields.shape[axis + 1 :]), modes.dtype)
        depth, edge = math.prod(made.shape[axis + 1 :]), lagrange.edge_of(source.periodic)
        lines = (own.reshape(1, -1, own.shape[axis], depth) for own in (fields, made))
        lagrange.sample_lines(*lines, (points[None] - source.start) / source.step, edge, 5, False)
        fields = made
    return new.flatten(fields)
