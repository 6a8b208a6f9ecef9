"""Rotation about a point."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Axis, Layers, Snapshots
from spodcore.errors import InputError
from spodcore.support import Array
from spodcore.transforms.lagrange import ZERO
from spodcore.transforms.operator import Operator
from spodcore.transforms.polar_grid import farthest
from spodcore.transforms.resampling import ResamplingOperator, grid_points
from spodcore.transforms.transform import Transform, as_centre, check_plane, check_shape
from spodcore.transforms.working_grid import Travel, WorkingGrid


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Rotation(Transform):
    """A frame that turns counter-clockwise. What turns in from outside the grid is 0.

    The components of a vector among joined fields turn with it.

    Args:
        angle: in radians, one value for each snapshot.
        centre: the point (x, y) that stays in place.
        degree: of the Lagrange interpolation: 1, 3 or 5.
    """

    angle: Array
    centre: tuple[float, float]

    def __init__(self, angle: ArrayLike, centre: ArrayLike, *, degree: int = 5) -> None:
        super().__init__(degree=degree)
        self._store(angle=angle)
        object.__setattr__(self, "centre", as_centre(centre))

    def _check(self, data: Snapshots) -> None:
        check_turning(self.angle, data)

    def _travel(self, axes: tuple[Axis, ...]) -> Travel:
        radius = farthest(axes, self.centre)
        return {
            axis.name: (axis.end - (middle + radius), axis.start - (middle - radius))
            for axis, middle in zip(axes, self.centre, strict=True)
        }

    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        angles, points = np.broadcast_to(self.angle, count), grid_points(grid)
        (cx, cy), x, y = self.centre, points["x"] - self.centre[0], points["y"] - self.centre[1]

        def turned(sign: float, index: int) -> dict[str, Array]:
            cos, sin = math.cos(angles[index]), sign * math.sin(angles[index])
            return {"x": cx + cos * x - sin * y, "y": cy + sin * x + cos * y}

        forth, back = partial(turned, -1.0), partial(turned, 1.0)
        mixing = mixing_matrices(angles, grid.layers)
        return ResamplingOperator(grid, count, forth, back, self.degree, ZERO, mixing)


def check_turning(angle: Array, data: Snapshots) -> None:
    check_plane(data, "A rotation")
    names, scales = data.layers.names, data.layers.scales
    for x, y, *_ in data.layers.vectors:
        if scales[x] != scales[y]:
            raise InputError(
                f"A rotation turns {names[x]} into {names[y]}, so they must have one scale. If "
                "they are no vector, join them with vectors=[]."
            )
    check_shape(angle, "The angle", len(data.t))


def mixing_matrices(angles: Array, layers: Layers) -> Array | None:
    """For each snapshot, the matrix that turns the vectors among the layers, if there are any."""
    if not (pairs := layers.turning_pairs()):
        return None
    cos, sin = np.cos(angles), np.sin(angles)
    matrices = np.tile(np.eye(layers.shape[0]), (len(angles), 1, 1))
    for x, y in pairs:
        matrices[:, x, x] = matrices[:, y, y] = cos
        matrices[:, x, y], matrices[:, y, x] = -sin, sin
    return matrices
