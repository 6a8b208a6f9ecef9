"""Loading the wanted part of the field, and no more, once its size has passed the limit."""

import math

import numpy as np

from spodcore.errors import InputError
from spodcore.io.field.layout import Layout
from spodcore.io.options import ReadOptions
from spodcore.io.stored import StoredArray, describe_shape, indices, region_shape
from spodcore.support import Array, limits

# Flattened snapshots are cut after they are read, this many bytes of them at a time.
BATCH_BYTES = 1 << 28


def find_cuts(field: StoredArray, layout: Layout, options: ReadOptions) -> dict[str, slice]:
    """The stored indices to keep along each axis in space, and t."""
    lengths = dict(zip("xyz", layout.shape, strict=False)) | {"t": field.shape[layout.time_axis]}
    for role, needed in (("y", "two"), ("z", "three")):
        is_cut = getattr(options, f"crop_{role}") or getattr(options, f"stride_{role}") > 1
        if role not in lengths and (is_cut or getattr(options, role)):
            raise InputError(
                f"{role}, crop_{role} and stride_{role} need {needed} axes in space, but "
                f"{field.name} has {len(layout.shape)}. If its snapshots are flattened, set shape."
            )
    cuts = {}
    for role, length in lengths.items():
        start, stop = getattr(options, f"crop_{role}") or (0, length)
        kept = range(length)[start : stop : getattr(options, f"stride_{role}")]
        if len(kept) < 2:
            raise InputError(
                f"crop_{role} and stride_{role} leave {len(kept)} of the {length} entries along "
                f"{role}; at least two are needed."
            )
        cuts[role] = slice(kept[0], kept[-1] + 1, kept.step)
    return cuts


def bytes_in_memory(field: StoredArray, cuts: dict[str, slice]) -> int:
    entry = 4 if field.dtype.name == "float32" else max(field.dtype.itemsize, 8)
    return entry * math.prod(region_shape(tuple(cuts.values())))


def check_size(field: StoredArray, cuts: dict[str, slice]) -> None:
    size, shape = bytes_in_memory(field, cuts), region_shape(tuple(cuts.values()))
    limit = max(limits.UNPACKED.value, 1)
    limits.UNPACKED.check(
        size,
        f"In memory, {field.name} ({describe_shape(shape)})",
        f"Keep at most 1/{-(-size // limit)} of it, with stride_t, stride_x, crop_t or crop_x.",
    )


def load_field(field: StoredArray, layout: Layout, cuts: dict[str, slice]) -> Array:
    """The values with time last, in the type in which they are stored."""
    *space, times = cuts.values()
    points = math.prod(layout.shape)
    start = points * (layout.part - 1) if layout.part_axis is None else 0
    if layout.order is None:
        space[0] = slice(space[0].start + start, space[0].stop + start, space[0].step)
        return _load(field, layout, space, times)

    snapshot_bytes = points * field.dtype.itemsize
    limits.UNPACKED.check(snapshot_bytes, f"One snapshot of {field.name}", "Save a coarser grid.")

    def unflattened(batch: range) -> Array:
        rows = [slice(start, start + points, 1)]
        flat = _load(field, layout, rows, slice(batch[0], batch[-1] + 1, batch.step))
        if layout.order == "F":
            return flat.reshape(*layout.shape[::-1], -1).swapaxes(0, 1)[tuple(space)]
        return flat.reshape(*layout.shape, -1)[tuple(space)]

    wanted = indices(times)
    length = max(1, min(BATCH_BYTES, limits.UNPACKED.value) // snapshot_bytes)
    if length >= len(wanted) or region_shape(tuple(space)) == layout.shape:
        return unflattened(wanted)
    values = np.empty(region_shape((*space, times)), field.dtype)
    for first in range(0, len(wanted), length):
        values[..., first : first + length] = unflattened(wanted[first : first + length])
    return values


def _load(field: StoredArray, layout: Layout, space: list[slice], times: slice) -> Array:
    region = [slice(0, 1, 1)] * len(field.shape)
    if layout.part_axis is not None:
        region[layout.part_axis] = slice(layout.part - 1, layout.part, 1)
    axes = (*layout.space_axes, layout.time_axis)
    for axis, cut in zip(axes, (*space, times), strict=True):
        region[axis] = cut
    values = np.moveaxis(field.load(tuple(region)), axes, range(len(axes)))
    return values.squeeze(tuple(range(len(axes), values.ndim)))
