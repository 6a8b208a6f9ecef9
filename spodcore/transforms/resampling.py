"""Operators that read each point of a snapshot from somewhere else: rotations and warps."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from spodcore.support import Array, each
from spodcore.transforms import lagrange
from spodcore.transforms.operator import Operator, Times
from spodcore.transforms.working_grid import WorkingGrid

# From a snapshot's index to the coordinates, by axis name, that each grid point reads from.
# On the way back they may be NaN, for points that come from nowhere.
Origins = Callable[[int], Mapping[str, Array]]

_POWER_ITERATIONS = 20
# Power iteration comes from below, and is not run to the end.
_NORM_MARGIN = 1.05


class ResamplingOperator(Operator):
    """(Tq)(p) = q(origin(p)). Its transpose spreads values out, and is not the way back.

    `mixing` has an orthogonal matrix for each snapshot, which combines the layers.
    """

    def __init__(
        self,
        grid: WorkingGrid,
        count: int,
        forth: Origins,
        back: Origins,
        degree: int,
        edge: int,
        mixing: Array | None = None,
    ) -> None:
        self._grid, self._forth, self._back = grid, forth, back
        self.moved_axes = frozenset(range(-len(grid.axes), 0))
        self.mixing, self._unmixing = mixing, None if mixing is None else mixing.swapaxes(1, 2)
        self._indices, self._degree, self._edges = np.arange(count), degree, (edge, edge)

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
        self._sample(self._forth, source, target, times, gain, keep, self.mixing)

    def adjoint(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        self._sample(self._forth, source, target, times, gain, keep, self._unmixing, transpose=True)

    def inverse(self, source: Array, target: Array, times: Times) -> None:
        for row, index in enumerate(self._indices[times]):
            origins, rows = self._back(index), slice(row, row + 1)
            finite = {name: np.nan_to_num(own) for name, own in origins.items()}
            one = source[rows], target[rows], slice(index, index + 1)
            self._sample(lambda _: finite, *one, 1.0, False, self._unmixing)  # noqa: B023
            nowhere = np.isnan(sum(origins.values()))
            target[row].reshape(-1, nowhere.size)[:, nowhere] = 0.0

    def _sample(
        self,
        origins: Origins,
        source: Array,
        target: Array,
        times: Times,
        gain: float,
        keep: bool,
        mixing: Array | None,
        transpose: bool = False,
    ) -> None:
        layers = math.prod(self._grid.layers.shape)
        for row, index in enumerate(self._indices[times]):
            given, made = source[row].reshape(layers, -1), target[row].reshape(layers, -1)
            given = given.copy() if mixing is None else mixing[index].astype(given.dtype) @ given
            if not keep:
                made.fill(0.0)
            field, values = (made, given) if transpose else (given, made)
            field = field.reshape(layers, -1, self._grid.shape[-1])
            cells = cells_of(self._grid, origins(index))
            lagrange.sample(field, values, *cells, self._degree, self._edges, gain, transpose)


def grid_points(grid: WorkingGrid) -> dict[str, Array]:
    """The coordinates of every point of the working grid, flattened, by axis name."""
    grids = np.meshgrid(*(axis.points for axis in grid.axes), indexing="ij")
    return {axis.name: grid.ravel() for axis, grid in zip(grid.axes, grids, strict=True)}


def cells_of(grid: WorkingGrid, points: Mapping[str, Array]) -> tuple[Array, Array]:
    """Coordinates as (row, column) of the working grid; a 1-D grid is a single row."""
    cells = [(points[axis.name] - axis.start) / axis.step for axis in grid.axes]
    return (cells[0] if len(cells) == 2 else np.zeros_like(cells[0])), cells[-1]
