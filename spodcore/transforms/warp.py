"""A general displacement field."""

from dataclasses import dataclass

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.support import Array
from spodcore.transforms import lagrange
from spodcore.transforms.operator import Operator
from spodcore.transforms.resampling import ResamplingOperator, cells_of, grid_points
from spodcore.transforms.transform import Displacement, check_shape
from spodcore.transforms.working_grid import WorkingGrid

_INVERSION_STEPS = 60
_INVERSION_CELLS = 1e-7


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Warp(Displacement):
    """(Tq)(p, t) = q(p − d(p, t), t), with the displacement d given at each laboratory point p.

    The inverse exists where d changes by less than one cell for each cell.

    Args:
        x: d along x, shaped like one field's values.
        y: d along y, in 2-D.
        z: for the sake of `Shift`; a warp has none.
        degree: of the Lagrange interpolation: 1, 3 or 5.
    """

    def _check(self, data: Snapshots) -> None:
        if data.z is not None:
            raise InputError("A warp needs 1-D or 2-D data. In 3-D, a frame is a Shift.")
        for name, path in self._along(data).items():
            shape = data.shape[-1 - len(data.axes) :]
            check_shape(path, f"The displacement along {name}", len(data.t), shape)

    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        points = grid_points(grid)
        steps = {axis.name: axis.step for axis in grid.axes}
        # On the padding, the displacement is that of the nearest point of the data.
        nearest = tuple(
            np.rint((points[a.name] - a.start) / a.step).astype(int).clip(0, a.size - 1)
            for a in grid.data_axes
        )
        shape = (*(axis.size for axis in grid.data_axes), count)

        def displacement(index: int) -> dict[str, Array]:
            return {n: np.broadcast_to(getattr(self, n), shape)[*nearest, index] for n in points}

        def forth(index: int) -> dict[str, Array]:
            return {name: points[name] - moved for name, moved in displacement(index).items()}

        def back(index: int) -> dict[str, Array]:
            """Solve p = ξ + d(p) for each co-moving point ξ, by fixed-point iteration."""
            fields = np.array(list(displacement(index).values()))
            grids = fields.reshape(len(fields), -1, grid.shape[-1])
            edge = lagrange.WRAP if grid.points == np.prod(grid.data_shape) else lagrange.CLAMP
            found = dict(points)
            for _ in range(_INVERSION_STEPS):
                moved = np.zeros_like(fields)
                lagrange.sample(grids, moved, *cells_of(grid, found), 3, edge, 1.0, False)
                before = found
                found = {name: points[name] + d for name, d in zip(points, moved, strict=True)}
                if all(
                    abs(found[n] - before[n]).max() < _INVERSION_CELLS * steps[n] for n in steps
                ):
                    break
            return found

        return ResamplingOperator(grid, count, forth, back, self.degree, lagrange.WRAP)
