"""Fields that must be reduced before their layout is sought: samples, and the points of a mesh."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.errors import AmbiguousError
from spodcore.io.field.catalogue import FEW, Catalogue
from spodcore.io.field.coordinates import CoordinateFinder
from spodcore.io.options import ReadOptions
from spodcore.io.points.placement import place
from spodcore.io.points.table import position_of
from spodcore.io.stored import Region, StoredArray, region_shape
from spodcore.support import Array, limits

GRID = "the grid's "
_ALL_COORDINATES = re.compile(
    r"(?i)(^|/)(mesh_?|node_?)?(points|nodes|coord\w*|positions?|xyz?|x_star)$"
)


def one_sample(
    catalogue: Catalogue, field: StoredArray, options: ReadOptions, notes: list[str]
) -> StoredArray:
    """Of five axes, one counts samples and one components. This picks along the first."""
    if len(field.long_axes) < 5 and options.sample is None:
        return field
    finder = CoordinateFinder(catalogue, field, options)
    free, title = finder.spare_axes(options.time_axis, options.part_axis), field.title
    axis = free[0] if options.sample_axis is None and 0 < len(free) <= 2 else options.sample_axis
    if axis is None or axis % len(field.shape) not in field.long_axes:
        raise AmbiguousError(
            f"Set sample_axis to the axis of {title} that counts samples or runs.",
            "sample_axis",
            free or field.long_axes,
        )
    axis %= len(field.shape)
    if (sample := options.sample) is None or sample > field.shape[axis]:
        raise AmbiguousError(
            f"{title} holds {field.shape[axis]} samples along axis {axis}. Set sample to a number "
            f"from 1 to {field.shape[axis]}.",
            "sample",
            range(1, min(field.shape[axis], 1000) + 1),
        )
    notes.append(f"Sample {sample} of the {field.shape[axis]} along axis {axis} is used.")

    def fetch(region: Region) -> Array:
        return field.load(_with(region, axis, slice(sample - 1, sample, 1)))

    return replace(field, shape=_with(field.shape, axis, 1), fetch=fetch)


def on_grid(
    catalogue: Catalogue, field: StoredArray, options: ReadOptions, notes: list[str]
) -> StoredArray:
    """A field with an axis along which both x and y are listed. Its grid joins the catalogue."""
    chosen = options.x or options.y or options.order
    for axis in field.long_axes if not chosen and len(field.long_axes) < 4 else ():
        if listed := _listed_points(catalogue, field, axis):
            break
    else:
        return field
    size = sum(8 * array.size for array in listed)
    limits.UNPACKED.check(8 * size, f"The points of {field.name}", "Save a coarser mesh.")
    columns = [np.moveaxis(a.load(), a.shape.index(field.shape[axis]), 0) for a in listed]
    points = np.hstack([values.reshape(len(values), -1) for values in columns])
    placement = place(("x", "y", "z")[: points.shape[1]], points, field.name, shape=options.shape)
    notes += [f"The values are placed by {', '.join(a.name for a in listed)}.", *placement.notes]
    for array in listed:
        catalogue.arrays[array.name] = replace(array, declared_role="", rank=2)
    dims, roles = [GRID + name for name in placement.names], (*"xy", None)[: len(placement.names)]
    for dim, role, values in zip(dims, roles, placement.axes, strict=True):
        catalogue.arrays[dim] = StoredArray.in_memory(dim, values, declared_role=role or "", rank=2)

    def fetch(region: Region) -> Array:
        end = axis + len(dims)
        stored = (*region[:axis], slice(0, field.shape[axis], 1), *region[end:])
        size = 8 * math.prod(region_shape(stored))
        limits.UNPACKED.check(size, field.name, "Use stride_t or crop_t.")
        values = placement.apply(np.moveaxis(field.load(stored), axis, 0))[region[axis:end]]
        return np.moveaxis(values, range(len(dims)), range(axis, end))

    return replace(
        field,
        shape=_with(field.shape, axis, *placement.shape),
        dtype=np.result_type(field.dtype, np.float32),
        fetch=fetch,
        chunks=(),
        dims=_with(field.dims, axis, *dims),
        roles=_with(field.roles, axis, *roles),
    )


def _listed_points(catalogue: Catalogue, field: StoredArray, axis: int) -> list[StoredArray]:
    """Vectors of x, y and perhaps z with an entry for each index, or one matrix of them."""
    count, dim = field.shape[axis], field.dims[axis]
    own = catalogue.arrays.get(dim or "")
    # A dimension's own coordinate comes first, unless it only numbers the points.
    if count <= FEW or field.lengths.count(count) > 1 or field.roles[axis]:
        return []
    if own and (own.role or np.ptp(np.diff(own.load().ravel())) or np.ptp(own.load()) != count - 1):
        return []
    others = [a for a in catalogue.arrays.values() if a is not field and a.dtype.kind in "iuf"]
    if any(array.role == "t" and array.lengths == (count,) for array in others):
        return []
    by_axis = {
        {"x": 0, "y": 1}.get(array.role or "", position_of(array.name.rpartition("/")[2])): array
        for array in reversed(others)
        if array.lengths == (count,)
    }
    vectors = [by_axis[index] for index in range(3) if index in by_axis]
    matrices = (a for a in others if sorted(a.lengths) in ([2, count], [3, count]))
    named = [array for array in matrices if _ALL_COORDINATES.search(array.name)]
    return vectors if len(vectors) > 1 else named[:1]


def _with(values: tuple[Any, ...], axis: int, *new: Any) -> tuple[Any, ...]:
    return (*values[:axis], *new, *values[axis + 1 :])
