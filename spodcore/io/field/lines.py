"""Arrays that hold one line of values: vectors, and the matrices that `meshgrid` makes of them."""

from dataclasses import dataclass

import numpy as np

from spodcore.io.stored import StoredArray, whole
from spodcore.support import Array, limits


@dataclass(frozen=True, eq=False)
class Coordinate:
    """The line of values that `array` holds along its axis `along`."""

    array: StoredArray
    along: int

    @property
    def length(self) -> int:
        return self.array.shape[self.along]

    def values(self) -> Array:
        return _line(self.array, self.along, 0)


def as_coordinate(array: StoredArray) -> Coordinate | None:
    """None unless `array` varies along exactly one axis, as its edges and its middle show."""
    if array.refusal or array.dtype.kind in "bc":
        return None
    axes = array.long_axes
    if len(axes) > 1:
        lines = {axis: [_line(array, axis, place) for place in (0, 0.5, 1)] for axis in axes}
        axes = [axis for axis in axes if any((one != one[0]).any() for one in lines[axis])]
    return Coordinate(array, axes[0]) if len(axes) == 1 else None


def _line(array: StoredArray, along: int, place: float) -> Array:
    """`place` runs from 0 to 1 across the other axes."""
    limits.UNPACKED.check(8 * array.shape[along], array.name, "Save a shorter axis.")
    starts = (int(place * (length - 1)) for length in array.shape)
    region = [slice(start, start + 1, 1) for start in starts]
    region[along] = whole(array.shape)[along]
    return np.array(array.load(tuple(region))).ravel()
