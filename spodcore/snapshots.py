"""The data to decompose: one field on a uniform grid, at a series of times."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spodcore.arrays import Array, finite_floats, read_only, time_blocks
from spodcore.errors import InputError
from spodcore.grid import Axis


class Snapshots:
    """A field of shape (nx, nt) or (nx, ny, nt). NaN marks a missing value.

    Coordinates that are left out count 0, 1, 2, … `periodic` is one flag, or one for each axis
    in space. The values are copied and cannot be changed afterwards.

    Attributes:
        stack: the values with time first, (nt, nx) or (nt, nx, ny), contiguous in memory.
        axes: the grid, one `Axis` for x and, in 2-D, one for y.
        notes: what was guessed or mended on the way in.
    """

    stack: Array
    axes: tuple[Axis, ...]
    t: Array
    name: str
    notes: tuple[str, ...]

    def __init__(
        self,
        values: ArrayLike,
        x: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        y: ArrayLike | None = None,
        periodic: bool | Sequence[bool] = True,
        name: str = "q",
        notes: Iterable[str] = (),
    ) -> None:
        array = np.asarray(values)
        if array.ndim not in (2, 3):
            raise InputError(
                f"The values must have shape (nx, nt) or (nx, ny, nt), not {array.shape}."
            )
        if np.isinf(array).any():
            raise InputError("The values hold infinity. Mark missing values with NaN.")
        flags = np.broadcast_to(periodic, array.ndim - 1)
        self.axes = tuple(
            _axis(label, points, size, bool(flag))
            for label, points, size, flag in zip("xy", (x, y), array.shape, flags, strict=False)
        )
        self.t = finite_floats(np.arange(array.shape[-1]) if t is None else t, "t")
        dtype = np.float32 if array.dtype == np.float32 else np.float64
        self.stack = read_only(np.array(np.moveaxis(array, -1, 0), dtype=dtype, order="C"))
        self.name = name
        self.notes = tuple(notes)

    @classmethod
    def _adopt(
        cls, stack: Array, axes: Sequence[Axis], t: Array, name: str, notes: Iterable[str] = ()
    ) -> "Snapshots":
        """Wrap a time-major array that is known to be clean, such as a memory map, uncopied."""
        data = cls.__new__(cls)
        data.stack, data.axes, data.t = read_only(np.asarray(stack)), tuple(axes), read_only(t)
        data.name, data.notes = name, tuple(notes)
        return data

    @property
    def values(self) -> Array:
        """The field with time last."""
        return np.moveaxis(self.stack, 0, -1)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def x(self) -> Array:
        return self.axes[0].points

    @property
    def y(self) -> Array | None:
        return self.axes[1].points if len(self.axes) == 2 else None

    @property
    def periodic(self) -> bool:
        """Whether every axis is periodic; `axes` has each one's flag."""
        return all(axis.periodic for axis in self.axes)

    @cached_property
    def missing(self) -> int:
        """How many values are NaN."""
        return sum(int(np.isnan(block).sum()) for block in self._blocks())

    @cached_property
    def norm(self) -> float:
        """‖Q‖_F over the values that are present."""
        squares = (np.nansum(np.square(block, dtype=np.float64)) for block in self._blocks())
        return float(np.sqrt(sum(squares)))

    def _blocks(self) -> Iterable[Array]:
        return (self.stack[rows] for rows in time_blocks(len(self.t), self.stack[0].size))

    def __repr__(self) -> str:
        return f"Snapshots({self.name!r}, shape={self.shape}, periodic={self.periodic})"


def _axis(name: str, points: ArrayLike | None, size: int, periodic: bool) -> Axis:
    if points is None:
        return Axis(name, 0.0, 1.0, size, periodic)
    array = finite_floats(points, name)
    if array.shape != (size,):
        raise InputError(f"{name} has {array.size} points, but the values have {size}.")
    return Axis(name, float(array[0]), float(array[-1] - array[0]) / (size - 1), size, periodic)
