"""Which stored axis of the field is time, which are space, and how snapshots are packed."""

import math
from dataclasses import dataclass, replace
from itertools import permutations, product
from operator import contains

from spodcore.data.cleaning.labels import is_vertical, space_order
from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.catalogue import FEW
from spodcore.io.field.coordinates import CoordinateFinder
from spodcore.io.options import INDEX, ReadOptions
from spodcore.io.stored import StoredArray, describe_shape

_MOST_COMPONENTS = 3


@dataclass(frozen=True)
class Layout:
    """Axes are those of the stored array.

    Attributes:
        space_axes: x's axis, then y's. With `order` there is one, which holds both flattened.
        shape: of one snapshot, (nx,) or (nx, ny).
        parts: the number of fields along `part_axis`, or else stacked along the axis in space.
    """

    time_axis: int
    space_axes: tuple[int, ...]
    shape: tuple[int, ...]
    order: str | None = None
    part_axis: int | None = None
    parts: int = 1
    part: int = 1


def find_layout(
    field: StoredArray, finder: CoordinateFinder, options: ReadOptions, notes: list[str]
) -> Layout:
    if field.refusal:
        raise InputError(f"{field.name} {field.refusal}")
    axes = field.long_axes
    if not 2 <= len(axes) <= 4 or field.dtype.kind not in "biufc":
        raise InputError(
            f"{field.title} is no series of snapshots: that takes numbers with one to three "
            "axes in space and one in time, each at least two long. Set variable to another one."
        )
    part_axis = None
    if options.part_axis is not None:
        part_axis = _stored_axis(field, options.part_axis, "part_axis", axes)
    elif len(axes) == 4 and not _is_volume(field, finder, options):
        part_axis = _guess_part_axis(field, finder, options)
    axes = [axis for axis in axes if axis != part_axis]
    if len(axes) < 2:
        raise InputError(f"{field.title} has no axis to spare for part_axis. Use parts.")
    if options.time_axis is not None:
        time = _stored_axis(field, options.time_axis, "time_axis", axes)
    else:
        time = _guess_time_axis(field, axes, finder, options, notes)
    if part_axis is None and _counts_runs(field, axes, time, finder):
        part_axis = axes.pop(0)
    space = _order_space(field, [axis for axis in axes if axis != time], finder, notes)
    layout = Layout(time, space, tuple(field.shape[axis] for axis in space))
    if len(space) == 1:
        layout = _unflatten(field, layout, finder, options, notes)
    elif options.shape not in (None, layout.shape) or (
        part_axis is None and options.parts not in (None, 1)
    ):
        raise InputError(
            f"shape and parts are for flattened snapshots, but {field.title} already has "
            "several axes in space. If one of them counts fields, set part_axis."
        )
    if part_axis is not None:
        if layout.parts > 1:
            raise InputError("Fields can lie along part_axis or be stacked in parts, not both.")
        layout = replace(layout, part_axis=part_axis, parts=field.shape[part_axis])
    return replace(layout, part=_choose_part(field, layout, options, notes))


def _stored_axis(field: StoredArray, axis: int, option: str, allowed: list[int]) -> int:
    stored = axis + len(field.shape) if axis < 0 else axis
    if stored not in allowed:
        raise AmbiguousError(
            f"{option} cannot be {axis} for {field.title}. Set it to one of "
            f"{', '.join(map(str, allowed))}.",
            option,
            allowed,
        )
    return stored


def _is_volume(field: StoredArray, finder: CoordinateFinder, options: ReadOptions) -> bool:
    """Of four axes, whether none counts components. It takes more than a few points to be z."""
    if options.z or options.part or options.parts:
        return bool(options.z)
    given = options.time_axis
    time = field.long_axes[-1] if given is None else given % len(field.shape)
    return all(
        field.shape[axis] > (_MOST_COMPONENTS if axis == time or finder.is_z(axis) else FEW)
        for axis in finder.unexplained(field.long_axes)
    )


def _guess_part_axis(field: StoredArray, finder: CoordinateFinder, options: ReadOptions) -> int:
    free = finder.spare_axes(options.time_axis)
    short = [axis for axis in free if field.shape[axis] <= FEW] if len(free) > 1 else free
    if len(short) != 1:
        raise AmbiguousError(
            f"{field.title} has four axes. Set part_axis to the one that counts components or "
            "levels; or for a volume, set z.",
            "part_axis",
            free or field.long_axes,
        )
    return short[0]


def _guess_time_axis(
    field: StoredArray,
    axes: list[int],
    finder: CoordinateFinder,
    options: ReadOptions,
    notes: list[str],
) -> int:
    if field.members and len(field.shape) - 1 in axes:
        times = [one.lengths for one in finder.free if one.role == "t" and one.members]
        if any(finder.declared_role(axis) == "t" for axis in axes[:-1]) or any(
            len(lengths) == 2 and lengths != field.lengths for lengths in times
        ):
            raise InputError(
                f"Each of {field.name} holds several times, not one snapshot. Set variable to one "
                f"of them, such as {field.members[0]}, or join them in one file."
            )
        return len(field.shape) - 1
    roles = {axis: finder.declared_role(axis) for axis in axes}
    possible = [axis for axis in axes if roles[axis] == "t"]
    free = [axis for axis in axes if not (roles[axis] or is_vertical(field.dims[axis]))]
    if not possible and (not free or _is_at_one_time(field, axes, finder)):
        raise AmbiguousError(
            f"{field.title} is one snapshot, going by what its file says of the axes. Give the "
            "files of the other times with it; or if one of its axes is time, set time_axis.",
            "time_axis",
            axes,
        )
    possible = possible or free

    def evidence(time: int) -> int:
        """How many of the coordinates, and of the options on shape, fit if `time` is time."""
        space = [field.shape[axis] for axis in axes if axis != time]
        fits = max(
            sum(length in finder.lengths(role) for role, length in zip(order, space, strict=False))
            for order in permutations("xyz"[: max(len(space), 2)])
        )
        if len(space) == 1:
            flat = math.prod(options.shape or _grid_in(space[0], finder) or (0,))
            fits += 2 * bool(flat and space[0] % (flat * (options.parts or 1)) == 0)
            fits += 2 * bool(flat and space[0] == flat * (options.parts or 1))
        return 2 * fits + 3 * (field.shape[time] in finder.lengths("t"))

    best = max(map(evidence, possible))
    possible = [axis for axis in possible if evidence(axis) == best]
    time = possible[-1]
    if len(possible) > 1:
        notes.append(
            f"Nothing tells which axis of {field.title} is time; axis {time}, with "
            f"{field.shape[time]} entries, is taken. To swap, set time_axis to {possible[0]}."
        )
    elif time != axes[-1]:
        notes.append(f"Time is axis {time} of {field.title}, going by its coordinates or shape.")
    return time


def _is_at_one_time(field: StoredArray, axes: list[int], finder: CoordinateFinder) -> bool:
    """Its own axis of time has one entry, or all its axes have coordinates in space."""
    if "t" in field.roles or (field.is_snapshot and all(field.roles[axis] for axis in axes[:2])):
        return True
    lengths = [field.shape[axis] for axis in axes]
    orders = permutations(map(finder.lengths, "xyz"), len(axes))
    fits = any(all(map(contains, order, lengths)) for order in orders)
    return fits and not finder.options.t and finder.lengths("t").isdisjoint(lengths)


def _counts_runs(field: StoredArray, axes: list[int], time: int, finder: CoordinateFinder) -> bool:
    """Time seldom lies between y and x. In (runs, t, x), the first axis has no coordinate."""
    return (
        axes[1:-1] == [time]
        and finder.options.y is None
        and finder.options.time_axis is None
        and not (finder.named["y"] or finder.declared(axes[0]) or finder.declared_role(axes[0]))
        and field.shape[axes[-1]] in finder.lengths("x")
    )


def _order_space(
    field: StoredArray, axes: list[int], finder: CoordinateFinder, notes: list[str]
) -> tuple[int, ...]:
    lengths = tuple(field.shape[axis] for axis in axes)

    def role(position: int, length: int) -> str | None:
        for name in "xyz"[: max(len(axes), 2)]:
            for coordinate in finder.named[name]:
                mesh = coordinate.array
                if mesh.lengths[: max(len(axes), 2)] == lengths and len(mesh.lengths) > 1:
                    if mesh.long_axes.index(coordinate.along) == position:
                        return name
                elif coordinate.length == length and lengths.count(length) == 1:
                    return name
        return None

    roles = [finder.declared_role(axis) or role(n, lengths[n]) for n, axis in enumerate(axes)]
    if roles == [None, None] and lengths[0] == lengths[1] and lengths[0] in finder.lengths("x"):
        notes.append(
            f"Nothing tells which axis of {field.title} is x; axis {axes[0]} is taken. If that "
            "is y, as after meshgrid, save the meshgrids too, or swap the axes."
        )
    return tuple(axes[position] for position in space_order(roles))


def _grid_in(points: int, finder: CoordinateFinder) -> tuple[int, ...] | None:
    """The shape of a snapshot, if x and y, or x alone, fill `points` a few times over."""
    if points in finder.lengths("x"):
        return None
    shapes = product(*(finder.lengths(role) for role in ("xy" if finder.named["y"] else "x")))
    fitting = [s for s in shapes if points % math.prod(s) == 0 and points <= 4 * math.prod(s)]
    return fitting[0] if len(fitting) == 1 else None


def _unflatten(
    field: StoredArray,
    layout: Layout,
    finder: CoordinateFinder,
    options: ReadOptions,
    notes: list[str],
) -> Layout:
    (points,) = layout.shape
    parts = options.parts if options.part_axis is None else None
    shape = options.shape
    if shape is None and finder.declared(layout.space_axes[0]) is None:
        shape = _grid_in(points, finder) if options.x != INDEX else None
        if shape is not None:
            notes.append(
                f"Going by the coordinates, a snapshot has {describe_shape(shape)} points."
            )
    size = math.prod(shape) if shape else points // (parts or 1)
    if size < 2 or points % size or (parts and parts * size != points):
        asked = f"{parts} parts" if parts else "whole fields"
        asked += f" of {describe_shape(shape)} = {size} points" if shape else " of equal length"
        raise InputError(
            f"A snapshot of {field.title} has {points} values, which do not make {asked}. "
            "Check shape, parts and time_axis."
        )
    layout = replace(layout, shape=shape or (size,), parts=points // size)
    if len(layout.shape) == 1:
        return layout
    if options.order is None:
        raise AmbiguousError(
            f"The snapshots of {field.title} are {describe_shape(layout.shape)} points, "
            "flattened. Set order to F if x varies fastest, as in MATLAB and Fortran, or to C if "
            "y does, as in NumPy.",
            "order",
            ("F", "C"),
        )
    return replace(layout, order=options.order)


def _choose_part(field: StoredArray, layout: Layout, options: ReadOptions, notes: list[str]) -> int:
    if layout.parts == 1 and options.part in (None, 1):
        return 1
    if layout.parts == 1:
        raise InputError(f"part is {options.part}, but of how many? Set parts, shape or part_axis.")
    where = "stacked" if layout.part_axis is None else f"along axis {layout.part_axis}"
    volume = " If that axis is z, set z." * (len(field.long_axes) == 4)
    if options.part is None or options.part > layout.parts:
        raise AmbiguousError(
            f"{field.title} holds {layout.parts} fields, {where}. Set part to a number from 1 "
            f"to {layout.parts}.{volume}",
            "part",
            range(1, min(layout.parts, 1000) + 1),
        )
    notes.append(f"Part {options.part} of the {layout.parts} fields {where} is used.")
    return options.part
