"""Resampling to polar coordinates, on which a growing ring is a shift along a grid line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spodcore.data import Axis, Snapshots
from spodcore.support import Array
from spodcore.transforms import lagrange
from spodcore.transforms.working_grid import Travel, WorkingGrid, with_room

_DEGREE = 5
_CLAMP, _WRAP = (lagrange.CLAMP,) * 2, (lagrange.WRAP,) * 2


@dataclass(frozen=True)
class PolarGrid(WorkingGrid):
    """Axes (θ, r) about a centre. Radii start below 0, so that no stencil meets an edge there."""

    interpolates = True

    centre: tuple[float, float]

    @classmethod
    def fitting(
        cls,
        data: Snapshots,
        travels: Sequence[Travel],
        centre: tuple[float, float],
        angles: int | None,
    ) -> "PolarGrid":
        """A grid that covers the data up to its corners, with room for the radial travels."""
        step = min(axis.step for axis in data.axes)
        cells = math.ceil(farthest(data.axes, centre) / step)
        radius = Axis("r", 0.0, step, cells + 1, periodic=False)
        radius = with_room(radius.padded(lagrange.REACH, lagrange.REACH), travels)
        angles = angles or 4 * cells
        axes = Axis("theta", 0.0, 2 * math.pi / angles, angles), radius
        return cls(data.axes, axes, centre, layers=data.layers)

    @property
    def growth(self) -> float:
        return self.axes[1].length / farthest(self.data_axes, self.centre)

    def _span_of_data(self, name: str) -> tuple[float, float]:
        return 0.0, farthest(self.data_axes, self.centre)

    @cached_property
    def _polar_points(self) -> tuple[Array, tuple[Array, Array]]:
        """The polar points that the way back reads: their flat indices and Cartesian cells."""
        angle, radius = self.axes
        theta, r = np.meshgrid(angle.points, radius.points, indexing="ij")
        margin = (lagrange.REACH + 0.5) * radius.step
        near = (r > -margin) & (r < farthest(self.data_axes, self.centre) + margin)
        margin = margin + lagrange.REACH * angle.step * np.abs(r)
        cells = []
        offsets = (r * np.cos(theta), r * np.sin(theta))
        for axis, middle, offset in zip(self.data_axes, self.centre, offsets, strict=True):
            near &= (middle + offset > axis.start - margin) & (middle + offset < axis.end + margin)
            cells.append((middle + offset - axis.start) / axis.step)
        return np.flatnonzero(near), (cells[0][near], cells[1][near])

    @cached_property
    def _cartesian_points(self) -> tuple[Array, Array]:
        """Each point of the data's grid, in cells of the polar grid."""
        angle, radius = self.axes
        x, y = np.meshgrid(
            *(a.points - c for a, c in zip(self.data_axes, self.centre, strict=True)), indexing="ij"
        )
        theta, r = np.arctan2(y, x).ravel() % (2 * math.pi), np.hypot(x, y).ravel()
        return theta / angle.step, (r - radius.start) / radius.step

    def embed(self, stack: Array, fill: float = np.nan) -> Array:
        near, cells = self._polar_points
        planes = _planes(stack, self.data_shape)
        values = np.zeros((len(planes), len(near)), stack.dtype)
        lagrange.sample(planes, values, *cells, _DEGREE, _CLAMP, 1.0, False)
        rows = np.full((len(stack), self.points), fill, stack.dtype)
        rows.reshape(len(planes), math.prod(self.shape[-2:]))[:, near] = values
        return rows

    def embed_adjoint(self, rows: Array) -> Array:
        near, cells = self._polar_points
        values = np.take(rows.reshape(-1, math.prod(self.shape[-2:])), near, axis=1)
        planes = np.zeros((len(values), *self.data_shape[-2:]), rows.dtype)
        lagrange.sample(planes, values, *cells, _DEGREE, _CLAMP, 1.0, True)
        return planes.reshape(len(rows), *self.data_shape)

    def extract(self, rows: Array) -> Array:
        planes = _planes(rows, self.shape)
        values = np.zeros((len(planes), math.prod(self.data_shape[-2:])), rows.dtype)
        lagrange.sample(planes, values, *self._cartesian_points, _DEGREE, _WRAP, 1.0, False)
        return values.reshape(len(rows), *self.data_shape)

    def extract_adjoint(self, stack: Array) -> Array:
        values = np.array(stack, order="C").reshape(-1, math.prod(self.data_shape[-2:]))
        planes = np.zeros((len(values), *self.shape[-2:]), stack.dtype)
        lagrange.sample(planes, values, *self._cartesian_points, _DEGREE, _WRAP, 1.0, True)
        return planes.reshape(len(stack), self.points)


def _planes(array: Array, shape: tuple[int, ...]) -> Array:
    """A copy with each layer of each snapshot as one plane."""
    return np.array(array, order="C").reshape(-1, *shape[-2:])


def farthest(axes: Sequence[Axis], centre: Sequence[float]) -> float:
    """The distance from the centre to the farthest corner of the grid."""
    pairs = zip(axes, centre, strict=True)
    return math.hypot(*(max(abs(axis.start - at), abs(axis.end - at)) for axis, at in pairs))
