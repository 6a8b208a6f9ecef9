"""From the clouds of one file to its arrays."""

import hashlib
from collections import Counter
from functools import partial

import numpy as np

from spodcore.errors import InputError
from spodcore.io.numbering import template_of
from spodcore.io.options import ReadOptions
from spodcore.io.points.cloud import Cloud
from spodcore.io.points.placement import Placement, place
from spodcore.io.stored import Contents, Region, SourceFile, StoredArray, indices, region_shape
from spodcore.support import Array

# A vector has this many numbered components at most. More numbered columns are snapshots.
_MOST_COMPONENTS = 4
# Where blocks of a mesh meet, their values may differ by this share of the field's range.
_AT_SEAMS = 1e-2
_JUMPS = (
    "The field jumps between the cells or the pieces of its mesh. Save a value for each cell, as "
    "ParaView's Point Data to Cell Data does, or sample it with Resample To Image."
)


def gridded(clouds: list[Cloud], file: SourceFile, options: ReadOptions) -> Contents:
    """The clouds follow each other in time. All go onto one grid."""
    placements = [_placed(cloud, file, options.shape) for cloud in clouds]
    if not all(_on_one_grid(each, placements[0]) for each in placements):
        placements = [_placed(cloud, file, placements[0].shape, True) for cloud in clouds]
    cloud, first = clouds[0], placements[0]
    roles = (*"xy", None)[: len(first.names)] if cloud.is_named else (None,) * len(first.names)
    contents = Contents(notes=[f"The values are placed by {', '.join(first.names)}.", *first.notes])
    contents.notes += dict.fromkeys(note for each in clouds for note in each.notes)
    for name, role, points in zip(first.names, roles, first.axes, strict=True):
        axis = StoredArray.in_memory(name, points, declared_role=role or "", rank=2)
        contents.arrays.append(axis)
    timed = cloud.times is not None
    if timed:
        times = np.concatenate([each.times for each in clouds if each.times is not None])
        clock = StoredArray.in_memory(cloud.time_name, times, declared_role="t", rank=2)
        contents.arrays.append(clock)
    alike = Counter(map(template_of, cloud.values))
    for name in cloud.values:
        matrices = [each.values[name].reshape(len(each.points), -1) for each in clouds]
        snapshots = []
        for each, placement, matrix in zip(clouds, placements, matrices, strict=True):
            _check_twins(each, placement, matrix, file.name)
            snapshots += [(placement, column) for column in matrix.T]
        contents.held += sum(matrix.nbytes for matrix in matrices)
        dtype = np.result_type(matrices[0], np.float32)
        array = StoredArray(
            name,
            (*first.shape, len(snapshots)),
            dtype,
            partial(_fetch, snapshots, dtype),
            dims=(*first.names, cloud.time_name if timed else None),
            roles=(*roles, "t" if timed or len(snapshots) > 1 else None),
            declared_role="",
            is_column=file.in_series or alike[template_of(name)] <= _MOST_COMPONENTS,
            is_snapshot=len(snapshots) == 1,
        )
        contents.arrays.append(array)
    return contents


def _placed(
    cloud: Cloud, file: SourceFile, shape: tuple[int, ...] | None, moved: bool = False
) -> Placement:
    """Files of a series mostly repeat their points, and must end up on one grid if they do not."""
    digest = hashlib.blake2b(np.ascontiguousarray(cloud.points).tobytes()).digest()
    series = template_of(file.label), cloud.axes, shape, moved
    known, like = file.shared.get((series, len(cloud.points))), file.shared.get(series)
    if known and known[0] == digest:
        return known[1]
    placement = place(
        cloud.axes,
        cloud.points,
        file.name,
        shape=shape,
        like=like,
        triangles=cloud.triangles,
        in_space=cloud.is_named,
        uniform=moved,
    )
    file.shared[series, len(cloud.points)] = digest, placement
    if placement.corners.shape[1] > 1:
        file.shared.setdefault(series, placement)
    return placement


def _on_one_grid(one: Placement, other: Placement) -> bool:
    pairs = zip(one.axes, other.axes, strict=False)
    return one is other or (
        one.shape == other.shape and all(np.allclose(a, b, 0, 1e-4 * np.ptp(a)) for a, b in pairs)
    )


def _check_twins(cloud: Cloud, placement: Placement, values: Array, title: str) -> None:
    if placement.twins.size:
        one, other = values[placement.twins].astype(float)
        clashes = np.abs(one - other) > _AT_SEAMS * (np.nanmax(values) - float(np.nanmin(values)))
        if clashes.any():
            at = cloud.describe_point(placement.twins[0, clashes.any(axis=1).argmax()])
            way_out = _JUMPS if cloud.triangles else "If they belong to two times, add a column t."
            raise InputError(f"{title} has two different values at {at}. {way_out}")


def _fetch(snapshots: list[tuple[Placement, Array]], dtype: np.dtype, region: Region) -> Array:
    stack = np.empty(region_shape((region[-1], *region[:-1])), dtype)
    for target, index in zip(stack, indices(region[-1]), strict=True):
        placement, values = snapshots[index]
        target[...] = placement.apply(values)[region[:-1]]
    return np.moveaxis(stack, 0, -1)
