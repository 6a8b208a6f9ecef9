"""Which arrays are the x, y and t of a field."""

from functools import partial

import numpy as np

from spodcore.data.cleaning.labels import is_vertical, role_of
from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.catalogue import Catalogue, describe_all
from spodcore.io.field.lines import Coordinate, as_coordinate
from spodcore.io.options import INDEX, ReadOptions
from spodcore.io.stored import StoredArray, describe_shape, is_shift_name
from spodcore.io.tabular.matrix import is_even, is_monotonic


class CoordinateFinder:
    """Matches the arrays of a catalogue to the axes of one field."""

    def __init__(self, catalogue: Catalogue, field: StoredArray, options: ReadOptions) -> None:
        self.catalogue, self.field, self.options = catalogue, field, options
        self.chosen = {
            role: self._chosen(role, name)
            for role in "xyzt"
            if isinstance(name := getattr(options, role), str) and name != INDEX
        }
        taken = {field.name, *catalogue.members(), *(c.array.name for c in self.chosen.values())}
        self.free = [array for name, array in catalogue.arrays.items() if name not in taken]
        self.named = {role: self._named(role) for role in "xyzt"}

    def _chosen(self, role: str, name: str) -> Coordinate:
        array = self.catalogue.find(name, role)
        if (coordinate := as_coordinate(array)) is None:
            raise InputError(
                f"{array.name} {array.refusal}"
                if array.refusal
                else f"{role} must be one row of real numbers, but {array.name} is "
                f"{describe_shape(array.shape)} ({array.dtype})."
            )
        return coordinate

    def _named(self, role: str) -> list[Coordinate]:
        if role in self.chosen:
            return [self.chosen[role]]
        found = (
            as_coordinate(array)
            for array in self.free
            if (is_vertical(array.name) if role == "z" else array.role == role)
        )
        named = [coordinate for coordinate in found if coordinate is not None]
        # Some writers state the same time in every file.
        if role == "t":
            named = [one for one in named if not one.array.members or len(set(one.values())) > 1]
        # A capital T is as often a temperature.
        sure = [one for one in named if one.array.name.rpartition("/")[2] != "T"]
        return sure or [one for one in named if is_monotonic(one.values())]

    def declared(self, axis: int) -> Coordinate | None:
        """The coordinate that the file itself ties to a stored axis of the field."""
        dim = self.field.dims[axis]
        if dim and self.field.members:  # each snapshot's file repeats the grid
            array = self.catalogue.arrays.get(dim)
        else:
            array = next((array for array in self.free if array.name == dim), None)
        fits = array is not None and array.lengths == (self.field.shape[axis],)
        return as_coordinate(array) if array and fits else None

    def declared_role(self, axis: int) -> str | None:
        """What the file says a stored axis is, by its dimension or by a meshgrid."""
        dim = self.field.dims[axis]
        for role, coordinate in self.chosen.items():
            if coordinate.array.name == dim:
                return role
        if self.field.roles[axis]:
            return self.field.roles[axis]
        array = self.catalogue.arrays.get(dim or "")
        if said := array.role if array else role_of(dim):
            return said
        for role, coordinates in self.named.items():
            for coordinate in coordinates:
                mesh = coordinate.array
                if mesh.shape == self.field.shape and coordinate.along == axis:
                    return role
                if dim and mesh.dims[coordinate.along] == dim:
                    return role
        return None

    def unexplained(self, axes: list[int]) -> list[int]:
        """Those that the files give no role, and that are not as long as an x, a y or a t."""
        known = self.lengths("x") | self.lengths("y") | self.lengths("t")
        return [a for a in axes if not self.declared_role(a) and self.field.shape[a] not in known]

    def spare_axes(self, *taken: int | None) -> list[int]:
        """Those that may count components or samples."""
        others = {axis % len(self.field.shape) for axis in taken if axis is not None}
        free = [a for a in self.field.long_axes if self.declared_role(a) in (None, "z")]
        free = [axis for axis in free if axis not in others]
        return self.unexplained(free) or free

    def is_z(self, axis: int) -> bool:
        """Whether the files speak of z for this axis."""
        dim = self.field.dims[axis]
        return is_vertical(dim) if dim else self.field.shape[axis] in self.lengths("z")

    def lengths(self, role: str) -> set[int]:
        return {coordinate.length for coordinate in self.named[role]}

    def by_name(self, role: str, length: int, option: str = "") -> Coordinate | None:
        fitting = [one for one in self.named[role] if one.length == length]
        fitting = [one for one in fitting if self._is_beside_field(one.array)] or fitting
        if any(not np.array_equal(one.values(), fitting[0].values()) for one in fitting[1:]):
            arrays, option = [one.array for one in fitting], option or role
            raise AmbiguousError(
                f"Several arrays could be {option}: {describe_all(arrays)}. Set {option} to one.",
                option,
                [array.name for array in arrays],
            )
        return fitting[0] if fitting else None

    def by_length(self, role: str, length: int, used: set[str]) -> Coordinate | None:
        """The one steady vector of this length whose name says nothing."""
        fitting = [
            Coordinate(array, array.long_axes[0])
            for array in self.free
            if array.lengths == (length,) and array.dtype.kind in "iuf" and array.rank < 2
            if array.role is None and array.name not in used and not is_shift_name(array.name)
            # A file of its own with a value for each snapshot is more likely a shift.
            if role != "t" or (array.file == self.field.file and not any(array.dims))
        ]
        is_steady = partial(is_even, tolerance=0.01) if role == "t" else is_monotonic
        fitting = [one for one in fitting if is_steady(one.values().astype(float))]
        return fitting[0] if len(fitting) == 1 else None

    def _is_beside_field(self, array: StoredArray) -> bool:
        own = self.field.name
        return array.name.rpartition("/")[0] in (own, own.rpartition("/")[0])
