"""A general displacement field."""

from dataclasses import dataclass

import numpy as np

from spodcore.data import Axis, Snapshots
from spodcore.errors import InputError
from spodcore.support import Array
from spodcore.transforms import lagrange
from spodcore.transforms.operator import Operator
from spodcore.transforms.preimages import folds, preimages
from spodcore.transforms.resampling import ResamplingOperator, grid_points
from spodcore.transforms.transform import Displacement, check_shape
from spodcore.transforms.working_grid import WorkingGrid

# A fold matters only if the field differs at the points that it lays on each other.
_HARMLESS_FOLD = 0.05


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Warp(Displacement):
    """(Tq)(p, t) = q(p − d(p, t), t), with the displacement d given at each laboratory point p.

    It has an inverse unless p − d(p, t) folds over.

    Args:
        x: d along x, shaped like one field's values.
        y: d along y, in 2-D.
        z: for the sake of `Shift`; a warp has none.
        degree: of the Lagrange interpolation: 1, 3 or 5.
    """

    def inverse(self, data: Snapshots) -> Array:
        """T⁻¹q: the field as seen from the frame, with 0 where no point of the data is carried.

        Args:
            data: q, in the laboratory. Missing values count as 0.

        Returns:
            The field in the frame, shaped like `data.values`.

        Raises:
            InputError: the warp folds over, and no field in the frame gives q.
        """
        field, count = super().inverse(data), len(data.t)
        for index in range(count):
            moved = self._at(index, data.axes, count)
            if folds(np.array([moved[axis.name] / axis.step for axis in data.axes])):
                if (error := self.round_trip_error(data)) <= _HARMLESS_FOLD:
                    break
                raise InputError(
                    f"This warp has no inverse: in snapshot {index} it folds over, so that points "
                    f"with different values come from one place. The way there and back changes "
                    f"the field by {error:.0%}. Check the displacement and its unit."
                )
        return field

    def _check(self, data: Snapshots) -> None:
        if data.z is not None:
            raise InputError("A warp needs 1-D or 2-D data. In 3-D, a frame is a Shift.")
        for name, path in self._along(data).items():
            shape = data.shape[-1 - len(data.axes) :]
            check_shape(path, f"The displacement along {name}", len(data.t), shape)

    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        points = grid_points(grid)
        # On the padding, the displacement is that of the nearest point of the data.
        cells = [np.rint((points[a.name] - a.start) / a.step).astype(int) for a in grid.data_axes]
        nearest = [own.clip(0, a.size - 1) for own, a in zip(cells, grid.data_axes, strict=True)]
        in_data = np.asarray(np.equal(cells, nearest).all(axis=0))

        def forth(index: int) -> dict[str, Array]:
            moved = self._at(index, grid.data_axes, count)
            return {name: points[name] - own[*nearest] for name, own in moved.items()}

        def back(index: int) -> dict[str, Array]:
            moved = self._at(index, grid.data_axes, count)
            in_cells = np.array([moved[a.name][*nearest] / a.step for a in grid.axes])
            found = preimages(in_cells.reshape(-1, *(a.size for a in grid.axes)), in_data)
            return {a.name: a.start + a.step * p for a, p in zip(grid.axes, found, strict=True)}

        return ResamplingOperator(grid, count, forth, back, self.degree, lagrange.WRAP)

    def _at(self, index: int, axes: tuple[Axis, ...], count: int) -> dict[str, Array]:
        """The displacement in one snapshot, on the data's grid."""
        shape = (*(axis.size for axis in axes), count)
        return {a.name: np.broadcast_to(getattr(self, a.name), shape)[..., index] for a in axes}
