"""Operators that read each point of a snapshot from somewhere else: rotations and warps."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from spodcore.support import Array, each
from spodcore.transforms import lagrange
from spodcore.transforms.operator import Operator, Times
from spodcore.transforms.working_grid import WorkingGrid

# From a snapshot's index to the coordinates, by axis name, that each grid point reads from.
Origins = Callable[[int], Mapping[str, Array]]

_POWER_ITERATIONS = 20
# Power iteration comes from below, and is not run to the end.
_NORM_MARGIN = 1.05


class ResamplingOperator(Operator):
    """(Tq)(p) = q(origin(p)). Its transpose spreads values out, and is not the way back."""

    def __init__(
        self, grid: WorkingGrid, count: int, forth: Origins, back: Origins, degree: int, edge: int
    ) -> None:
        self._grid, self._forth, self._back = grid, forth, back
        self.moved_axes = frozenset(range(len(grid.axes)))
        self._indices, self._degree, self._edge = np.arange(count), degree, edge

    @cached_property
    def squared_norm(self) -> float:
        """By power iteration on TᵀT, for each snapshot on its own."""
        start = np.random.default_rng(0).random((1, self._grid.points))

        def of_snapshot(index: int) -> float:
            vector, growth = start / np.linalg.norm(start), 1.0
            for _ in range(_POWER_ITERATIONS):
                self.apply(vector, vector, slice(index, index + 1))
                self.adjoint(vector, vector, slice(index, index + 1))
                growth = float(np.linalg.norm(vector))
                vector /= growth or 1.0
            return growth

        return max(1.0, _NORM_MARGIN * max(each(of_snapshot, range(len(self._indices)))))

    def apply(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        self._sample(self._forth, source, target, times, gain, keep, transpose=False)

    def adjoint(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        self._sample(self._forth, source, target, times, gain, keep, transpose=True)

    def inverse(self, source: Array, target: Array, times: Times) -> None:
        self._sample(self._back, source, target, times, 1.0, False, transpose=False)

    def _sample(
        self,
        origins: Origins,
        source: Array,
        target: Array,
        times: Times,
        gain: float,
        keep: bool,
        transpose: bool,
    ) -> None:
        for row, index in enumerate(self._indices[times]):
            given, made = source[row : row + 1].copy(), target[row : row + 1]
            if not keep:
                made.fill(0.0)
            field, values = (made, given) if transpose else (given, made)
            field = field.reshape(1, -1, self._grid.shape[-1])
            cells = cells_of(self._grid, origins(index))
            lagrange.sample(field, values, *cells, self._degree, self._edge, gain, transpose)


def grid_points(grid: WorkingGrid) -> dict[str, Array]:
    """The coordinates of every point of the working grid, flattened, by axis name."""
    grids = np.meshgrid(*(axis.points for axis in grid.axes), indexing="ij")
    return {axis.name: grid.ravel() for axis, grid in zip(grid.axes, grids, strict=True)}


def cells_of(grid: WorkingGrid, points: Mapping[str, Array]) -> tuple[Array, Array]:
    """Coordinates as (row, column) of the working grid; a 1-D grid is a single row."""
    cells = [(points[axis.name] - axis.start) / axis.step for axis in grid.axes]
    return (cells[0] if len(cells) == 2 else np.zeros_like(cells[0])), cells[-1]
