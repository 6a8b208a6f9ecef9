"""A front that spreads from a point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Axis, Snapshots
from spodcore.errors import InputError
from spodcore.support import Array, whole_number
from spodcore.transforms.operator import Operator
from spodcore.transforms.polar_grid import PolarGrid, farthest
from spodcore.transforms.shift import LineShift, Shift, ShiftOperator
from spodcore.transforms.transform import Transform, as_centre, check_plane, check_shape
from spodcore.transforms.working_grid import Travel, WorkingGrid

# Where a shift that is given by a formula in θ is worked out.
ANGLES = np.linspace(0, 2 * np.pi, 720, endpoint=False)
# The terms of a radial shift, in the order of `harmonics`.
HARMONIC_KEYS = ("r", *(f"{wave}{n}" for n in range(1, 17) for wave in ("cos", "sin")))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class RadialShift(Transform):
    """(Tq)(r, θ, t) = q(r − Δ(θ, t), θ, t) in polar coordinates about a centre.

    The whole decomposition is then computed on a polar grid and brought back to the data's.

    Args:
        r: Δ, positive outward: (nt,), or (n, nt) at n evenly spaced angles from 0 to below 2π.
        centre: the point (x, y).
        angles: the polar grid's number of angles; by default four for each radial cell.
        degree: of the Lagrange interpolation: 1, 3 or 5.
    """

    r: Array
    centre: tuple[float, float]
    angles: int | None

    def __init__(
        self, r: ArrayLike, centre: ArrayLike, *, angles: int | None = None, degree: int = 5
    ) -> None:
        super().__init__(degree=degree)
        self._store(r=r)
        object.__setattr__(self, "centre", as_centre(centre))
        count = None if angles is None else whole_number(angles, "The number of angles", least=8)
        object.__setattr__(self, "angles", count)

    def _check(self, data: Snapshots) -> None:
        check_plane(data, "A radial shift")
        if farthest(data.axes, self.centre) > 1e9 * data.axes[0].step:
            raise InputError("The centre is too far from the data.")
        by_angle = (len(self.r) if self.r.ndim == 2 else 1, len(data.t))
        check_shape(self.r, "The radial shift", len(data.t), by_angle)

    def _travel(self, axes: tuple[Axis, ...]) -> Travel:
        return {"r": (float(self.r.min()), float(self.r.max()))}

    def _own_grid(self, data: Snapshots, frames: Sequence[Transform]) -> WorkingGrid:
        if not all(suits_polar_grid(frame, self.centre) for frame in frames):
            raise InputError(
                "A radial shift goes only with frames that stand still, "
                "or that shift radially about the same centre."
            )
        travels = [frame._travel(data.axes) for frame in frames]
        return PolarGrid.fitting(data, travels, self.centre, self.angles)

    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        angle, radius = grid.axes
        if self.r.ndim == 2:
            given = np.linspace(0, 2 * math.pi, len(self.r), endpoint=False)
            path = np.array(
                [np.interp(angle.points, given, r, period=2 * math.pi) for r in self.r.T]
            )
        else:
            path = np.broadcast_to(self.r, count)[:, None]
        return ShiftOperator(grid.shape, [LineShift(-1, path / radius.step)], self.degree, count)


def suits_polar_grid(frame: Transform, centre: tuple[float, float]) -> bool:
    still = isinstance(frame, Shift) and frame.stands_still
    return still or (isinstance(frame, RadialShift) and frame.centre == centre)


def harmonics(theta: Array, count: int) -> Array:
    """The first of 1, cos θ, sin θ, cos 2θ, sin 2θ, …, with that index first."""
    return np.array(
        [(np.sin if i and i % 2 == 0 else np.cos)((i + 1) // 2 * theta) for i in range(count)]
    )
