"""The working grid on which a decomposition is computed, and the way to it and back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from spodcore.data import Axis, Layers, Snapshots
from spodcore.support import Array
from spodcore.transforms.lagrange import REACH

# The least and the greatest displacement along each named axis, in that axis's units.
Travel = Mapping[str, tuple[float, float]]


class Zoom(NamedTuple):
    """A frame's field is kept magnified about this centre, by a factor along each axis."""

    centre: tuple[float, ...]
    factors: tuple[float, ...]


@dataclass(frozen=True)
class WorkingGrid(ABC):
    """A working grid. `axes` are in memory order, and shifts wrap around on each of them.

    Any `layers` come before them, in memory and in all shapes.
    """

    # Whether `embed` interpolates, so that one NaN would spoil all points around it.
    interpolates: ClassVar[bool] = False

    data_axes: tuple[Axis, ...]
    axes: tuple[Axis, ...]
    layers: Layers = field(default=Layers(), kw_only=True)
    # By the index of each frame that stretches.
    zooms: Mapping[int, Zoom] = field(default_factory=dict, kw_only=True, repr=False, hash=False)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.layers.shape, *(axis.size for axis in self.axes))

    @property
    def data_shape(self) -> tuple[int, ...]:
        return (*self.layers.shape, *(axis.size for axis in self.data_axes))

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def growth(self) -> float:
        """How many times larger the room for the frames' travel makes the grid."""
        return self.points / math.prod(self.data_shape)

    @cached_property
    def natural_axes(self) -> tuple[Axis, ...]:
        """In the order that users expect: (x, y, z) or (r, θ)."""
        return tuple(sorted(self.axes, key=lambda axis: axis.name))

    @cached_property
    def _natural_order(self) -> list[int]:
        """Of the axes of (row, layers, …)."""
        first = 1 + len(self.layers.shape)
        return [*range(first), *(first + self.axes.index(axis) for axis in self.natural_axes)]

    def _as_fields(self, rows: Array) -> Array:
        return rows.reshape(len(rows), *self.shape).transpose(self._natural_order)

    def room(self, name: str) -> tuple[float, float]:
        """The least and the greatest displacement along an axis that stay on this grid."""
        axis = next((axis for axis in self.axes if axis.name == name), None)
        if axis is None or axis.periodic:
            return -math.inf, math.inf
        first, last = self._span_of_data(name)
        return min(last - axis.end, 0.0), max(first - axis.start, 0.0)

    def _span_of_data(self, name: str) -> tuple[float, float]:
        return next((axis.start, axis.end) for axis in self.data_axes if axis.name == name)

    def unflatten(self, rows: Array) -> Array:
        """Rows of the working grid as fields on `natural_axes`, the row index last."""
        return np.moveaxis(self._as_fields(rows), 0, -1)

    def flatten(self, fields: Array) -> Array:
        """The inverse of `unflatten`."""
        rows = np.moveaxis(fields, -1, 0).transpose(np.argsort(self._natural_order))
        return np.ascontiguousarray(rows).reshape(len(rows), self.points)

    @abstractmethod
    def embed(self, stack: Array, fill: float = np.nan) -> Array:
        """Time-major snapshots as new rows of the working grid, with `fill` off the data."""

    @abstractmethod
    def extract(self, rows: Array) -> Array:
        """Rows of the working grid as time-major snapshots on the data's grid."""

    @abstractmethod
    def embed_adjoint(self, rows: Array) -> Array:
        """The transpose of `embed` with a fill of 0."""

    @abstractmethod
    def extract_adjoint(self, stack: Array) -> Array:
        """The transpose of `extract`."""


@dataclass(frozen=True)
class CartesianGrid(WorkingGrid):
    """The data's own grid, padded where it is not periodic, and with its axes in any order."""

    @classmethod
    def fitting(
        cls, data: Snapshots, travels: Sequence[Travel], contiguous: str, opened: bool = False
    ) -> "CartesianGrid":
        """Room for all the travels, with the axis named `contiguous` last in memory.

        If it is `opened`, even periodic axes have ends.
        """
        own = (replace(axis, periodic=axis.periodic and not opened) for axis in data.axes)
        axes = (axis if axis.periodic else with_room(axis, travels) for axis in own)
        in_memory = sorted(axes, key=lambda axis: axis.name == contiguous)
        return cls(data.axes, tuple(in_memory), layers=data.layers)

    @property
    def is_padded(self) -> bool:
        return self.points > math.prod(self.data_shape)

    def embed(self, stack: Array, fill: float = np.nan) -> Array:
        rows = np.empty((len(stack), self.points), stack.dtype)
        if self.is_padded:
            rows.fill(fill)
        self.extract(rows)[...] = stack
        return rows

    def extract(self, rows: Array) -> Array:
        window: list[Any] = [...]
        for inner, outer in zip(self.data_axes, self.natural_axes, strict=True):
            before = round((inner.start - outer.start) / inner.step)
            window.append(slice(before, before + inner.size))
        return self._as_fields(rows)[tuple(window)]

    def embed_adjoint(self, rows: Array) -> Array:
        return self.extract(rows)

    def extract_adjoint(self, stack: Array) -> Array:
        return self.embed(stack, fill=0.0)


def with_room(axis: Axis, travels: Iterable[Travel]) -> Axis:
    """Pad an axis so that no co-moving position x − Δ, with its stencil, has to wrap around."""
    extremes = [0.0, *(end for travel in travels for end in travel.get(axis.name, ()))]
    if not any(extremes):
        return axis
    before, after = (math.ceil(end / axis.step) + REACH for end in (max(extremes), -min(extremes)))
    return axis.padded(before, after)
