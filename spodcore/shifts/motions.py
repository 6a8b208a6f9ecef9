"""The motions that can be found, each as a few numbers for every snapshot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spodcore.data import Snapshots
from spodcore.support import Array
from spodcore.transforms import RadialShift, Rotation, Shift, Transform
from spodcore.transforms.radial import ANGLES, harmonics
from spodcore.transforms.text import HARMONIC_KEYS, format_path, points_for

# The text of a path stays within this many cells of it, so that it gives much the same result.
_TEXT_CELLS = 2e-3


@dataclass(frozen=True, eq=False)
class Motion:
    """A translation.

    Attributes:
        values: (nt, numbers), in the data's units: here the shift along each axis.
        optimism: the numbers that were fitted, for each independent value of the residual. They saw
            the hidden blocks too, and so lower the miss by about this share even if they are noise.
        centre: for the motions about one.
    """

    values: Array
    optimism: float = 0.0
    centre: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def none(cls, data: Snapshots) -> "Motion":
        return cls(np.zeros((len(data.t), len(data.axes))))

    @property
    def moves(self) -> bool:
        return bool(self.values.any())

    @cached_property
    def frame(self) -> Transform:
        return Shift(*self.values.T)

    @cached_property
    def mirror(self) -> "Motion":
        """The opposite motion. It is kept, since a frame that was judged is known by identity."""
        return replace(self, values=2 * self.values.mean(axis=0) - self.values, optimism=0)

    def as_text(self, data: Snapshots, start: Array | float = 0.0) -> str:
        """The frame's line. The paths of a translation begin at `start`."""
        keys = [""] if data.y is None else [f"{axis.name}=" for axis in data.axes]
        return "; ".join(self._paths(data, keys, self.values + start)) or "0"

    def _paths(
        self, data: Snapshots, keys: Sequence[str], values: Array, cells: float = _TEXT_CELLS
    ) -> list[str]:
        cell, time_step = self.cell(data), float(np.diff(data.t).min())
        return [
            key + format_path(points_for(path, data.t, cells * cell), time_step, cell)
            for key, path in zip(keys, values.T, strict=False)
            if np.ptp(path)
        ]

    def cell(self, data: Snapshots) -> float:
        """A change of a number that moves things by about one cell."""
        return min(axis.step for axis in data.axes)

    def velocities(self, points: Array) -> Array:
        """How the points (axes, …) move as each number grows: (numbers, axes, …)."""
        return np.multiply.outer(np.eye(len(points)), np.ones(points.shape[1:]))


class Turning(Motion):
    """The one number is the angle."""

    @cached_property
    def frame(self) -> Transform:
        return Rotation(self.values[:, 0], self.centre)

    def as_text(self, data: Snapshots, start: Array | float = 0.0) -> str:
        return "; ".join([*self._paths(data, ["angle="], self.values), _centre_text(self.centre)])

    def cell(self, data: Snapshots) -> float:
        return 2 / max(axis.size for axis in data.axes)

    def velocities(self, points: Array) -> Array:
        return np.array([[self.centre[1] - points[1], points[0] - self.centre[0]]])


@dataclass(frozen=True, eq=False)
class Spreading(Motion):
    """The numbers are the Fourier coefficients of a radial shift over the angle.

    Attributes:
        angles: how many the polar grid needs.
    """

    angles: int | None = None

    @cached_property
    def frame(self) -> Transform:
        shift = harmonics(ANGLES, self.values.shape[1]).T @ self.values.T
        return RadialShift(shift, self.centre, angles=self.angles)

    def as_text(self, data: Snapshots, start: Array | float = 0.0) -> str:
        # An edge is only found to about a tenth of a cell.
        paths = self._paths(data, [f"{key}=" for key in HARMONIC_KEYS], self.values, 0.02)
        angles = [f"angles={self.angles}"] if self.angles else []
        return "; ".join([*paths, _centre_text(self.centre), *angles])


def _centre_text(centre: tuple[float, float]) -> str:
    return f"centre={centre[0]:.9g}, {centre[1]:.9g}"
