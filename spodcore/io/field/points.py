"""The values of x, y and t for a field whose layout is known."""

from dataclasses import dataclass, field

import numpy as np

from spodcore.data import Naming
from spodcore.data.cleaning.conventions import unwrapped
from spodcore.data.cleaning.coordinates import dates_to_seconds
from spodcore.data.cleaning.labels import is_vertical, role_of_dimension
from spodcore.errors import AmbiguousError
from spodcore.io.field.coordinates import CoordinateFinder
from spodcore.io.field.layout import Layout
from spodcore.io.field.lines import Coordinate
from spodcore.io.field.reshaping import GRID
from spodcore.io.field.series import numbers_name
from spodcore.io.options import INDEX
from spodcore.io.stored import StoredArray, indices
from spodcore.support import Array


@dataclass(frozen=True, eq=False)
class Points:
    """The coordinates along one axis after crop and stride, and the option that gives them."""

    values: Array
    option: str | tuple[float, float]
    naming: Naming = field(default_factory=Naming)


def find_points(
    finder: CoordinateFinder, layout: Layout, cuts: dict[str, slice], notes: list[str]
) -> dict[str, Points]:
    """The points of each axis in `cuts`: x, y where there is one, and t."""
    stored: list[int | None] = [*layout.space_axes]
    if layout.order or (layout.parts > 1 and layout.part_axis is None):
        stored = [None] * len(layout.shape)
    lengths = (*layout.shape, finder.field.shape[layout.time_axis])
    found, used, stored = {}, set[str](), [*stored, layout.time_axis]
    for (role, cut), length, axis in zip(cuts.items(), lengths, stored, strict=True):
        option = getattr(finder.options, role)
        counts = np.arange(cut.start, cut.stop, cut.step, dtype=np.float64)
        if isinstance(option, tuple):
            step = (option[1] - option[0]) / (length - 1)
            found[role] = Points(option[0] + step * counts, option)
            continue
        match = None if option == INDEX else _match(finder, role, length, axis, layout, used, notes)
        if match is None:
            dim = None if axis is None else finder.field.dims[axis]
            naming = Naming.of_one(role, dim if role_of_dimension(dim) else None)
            found[role] = Points(counts, INDEX, naming)
            if option is None:
                fitting = [a.name for a in finder.free if a.lengths == (length,) and a.rank < 2]
                fitting = [name for name in fitting if name not in used][:4]
                hint = f" Of the right length: {', '.join(fitting)}." * bool(fitting)
                notes.append(f"No {role} was found, so it counts 0, 1, 2, …{hint}")
        else:
            used.add(name := match.array.name)
            notes += match.array.notes
            values = unwrapped(match.values(), name, match.array.units, notes)
            naming = _naming_of(match.array, role)
            if role == "t":  # before cropping, so that a crop does not move the origin
                seconds, of_dates = dates_to_seconds(values, notes)
                values, naming = np.asarray(seconds), naming | of_dates
            if match.length == length + 1:
                values = values[1:] / 2 + values[:-1] / 2 if values.dtype.kind in "iuf" else values
                notes.append(f"{name} has one entry too many; it is taken as cell edges.")
            found[role] = Points(values[indices(cut)], name, naming)
    return found


def _match(
    finder: CoordinateFinder,
    role: str,
    length: int,
    axis: int | None,
    layout: Layout,
    used: set[str],
    notes: list[str],
) -> Coordinate | None:
    declared = None if axis is None or role in finder.chosen else finder.declared(axis)
    # Mere numbers along a table's edge give way to an array that is called x or t.
    is_mere = declared and not declared.array.role and declared.array.rank >= 2
    if declared and not (is_mere and finder.by_name(role, length)):
        return _noted(declared, role, notes)
    match = finder.by_name(role, length)
    if role == "x" and len(layout.shape) == 1 and role not in finder.chosen:
        match = match or finder.by_name("y", length, role)
    if role != "t":
        match = match or finder.by_name(role, length + 1)
    if match:
        return match if role in finder.chosen else _noted(match, role, notes)
    if role == "t" and role not in finder.chosen:
        numbers = finder.catalogue.arrays.get(numbers_name(finder.field.name))
        if numbers and numbers.shape == (length,) and not finder.named[role]:
            notes.append("t is the number in each snapshot's name.")
            return Coordinate(numbers, 0)
    # A field with named dimensions has no claim on the coordinates of other dimensions.
    tied = axis is not None and bool(finder.field.dims[axis])
    for misfit in finder.named[role]:
        if role in finder.chosen or not (tied and any(misfit.array.dims)):
            what = "snapshots" if role == "t" else f"points along {role}"
            others = [array.name for array in finder.free if array.lengths == (length,)]
            raise AmbiguousError(
                f"{misfit.array.name} has {misfit.length} entries, but {finder.field.name} has "
                f"{length} {what}. Set {role} to another array, to a range or to {INDEX}, or check "
                "time_axis and shape.",
                role,
                [*others, INDEX],
            )
    for array in finder.free:
        if array.role == role and len(array.lengths) > 1:
            notes.append(f"{array.name} varies along several axes, so it cannot serve as {role}.")
    if not tied and (match := finder.by_length(role, length, used)):
        notes.append(f"{role} is {match.array.name}, going by its length.")
        return match
    return None


def _noted(match: Coordinate, role: str, notes: list[str]) -> Coordinate:
    if match.array.name != role:
        notes.append(f"{role} is {match.array.name}.")
    return match


def _naming_of(array: StoredArray, role: str) -> Naming:
    """A name such as `first_column` or `Points:0` is no name for an axis."""
    name = array.name.removeprefix(GRID)
    telling = role_of_dimension(name) or is_vertical(name) or array.dims == (array.name,)
    return Naming.of_one(role, name if telling else None, array.units, array.calendar)
