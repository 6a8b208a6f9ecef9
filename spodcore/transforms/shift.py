"""Translation along the grid lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.support import Array, time_blocks
from spodcore.transforms.lagrange import shift_lines
from spodcore.transforms.operator import Operator, Times
from spodcore.transforms.transform import Displacement, check_shape
from spodcore.transforms.working_grid import WorkingGrid

# A shift this close to whole cells is off by rounding only, and needs no interpolation.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Shift(Displacement):
    """(Tq)(x, t) = q(x − Δ(t), t): a positive Δ moves toward +x. `Shift()` stands still.

    Args:
        x: Δ along x, in the units of x: one value for each snapshot; in 2-D also (ny, nt), if it
            varies with y.
        y: Δ along y: (nt,); in 2-D also (nx, nt), if it varies with x.
        z: Δ along z in 3-D: (nt,).
        degree: of the Lagrange interpolation: 1, 3 or 5.

    Example:
        >>> data = spod.Snapshots(np.eye(8)[:, [0, 0, 0]], t=[0, 1, 2])
        >>> spod.Shift(x=2 * data.t).apply(data).argmax(axis=0)
        array([0, 2, 4])
    """

    @property
    def stands_still(self) -> bool:
        """Whether Δ is 0 at all times."""
        return not (self.x.any() or self.y.any() or self.z.any())

    def _check(self, data: Snapshots) -> None:
        count = len(data.t)
        for name, path in self._along(data).items():
            across = [(axis.size, count) for axis in data.axes if axis.name != name]
            what = f"The shift along {name}" if across else "The shift"
            check_shape(path, what, count, *(across if len(across) == 1 else ()))
        if self.x.ndim == self.y.ndim == 2:
            raise InputError("Only one component of a Shift may vary in space. Use a Warp.")

    def _line_cost(self, axis: str) -> int:
        path = getattr(self, axis)
        return int(path.any()) * (10 if path.ndim == 2 else 1)

    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        moves = []
        for position, axis in enumerate(grid.axes, -len(grid.axes)):
            path = getattr(self, axis.name, np.zeros(()))
            if not path.any():
                continue
            if path.ndim == 2:
                across = grid.axes[-3 - position]
                known = next(a for a in grid.data_axes if a.name == across.name)
                lines = np.rint((across.points - known.start) / known.step).astype(int)
                path = path[np.clip(lines, 0, known.size - 1)].T
            else:
                path = np.broadcast_to(path, count)[:, None]
            moves.append(LineShift(position, path / axis.step))
        return ShiftOperator(grid.shape, moves, self.degree, count)


class LineShift:
    """A shift in cells, along the axis of the working grid at `position` from its end.

    `cells` is (nt, 1), or on a plane (nt, lines) for each of its lines.
    """

    def __init__(self, position: int, cells: Array) -> None:
        whole = np.rint(cells)
        self.position = position
        self.cells = np.ascontiguousarray(np.where(abs(cells - whole) < _ROUNDING, whole, cells))
        self.is_whole = bool((self.cells == whole).all())
        self.varies = cells.shape[1] > 1


class ShiftOperator(Operator):
    """Moves in turn. With a centred stencil the opposite moves are the exact transpose."""

    is_shift = True

    def __init__(
        self, shape: tuple[int, ...], moves: Sequence[LineShift], degree: int, count: int
    ) -> None:
        self._shape, self._degree = shape, degree
        self.is_identity = not moves
        self.moved_axes = frozenset(move.position for move in moves)
        self.is_permutation = all(move.is_whole for move in moves)
        # A move that varies is given at laboratory positions, so it comes last.
        ordered = sorted(moves, key=lambda move: move.varies)
        ordered = ordered or [LineShift(-1, np.zeros((count, 1)))]
        self._moves, self._count = moves, count
        self._forth = [(move, move.cells) for move in ordered]
        self._back = [(move, -move.cells) for move in reversed(ordered)]

    def on_slab(self, depth: int, lines: range) -> Operator:
        moves = [
            LineShift(-1, move.cells[:, np.array(lines) % move.cells.shape[1]])
            if move.varies and depth == 1
            else move
            for move in self._moves
        ]
        shape = (len(lines), *self._shape[-depth:])
        return ShiftOperator(shape, moves, self._degree, self._count)

    def apply(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        self._chain(self._forth, source, target, times, gain, keep)

    def adjoint(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        self._chain(self._back, source, target, times, gain, keep)

    def inverse(self, source: Array, target: Array, times: Times) -> None:
        self.adjoint(source, target, times)

    def _chain(
        self,
        moves: list[tuple[LineShift, Array]],
        source: Array,
        target: Array,
        times: Times,
        gain: float,
        keep: bool,
    ) -> None:
        if len(moves) == 1:
            self._shift(moves[0][0], moves[0][1][times], source, target, gain, keep)
            return
        # A few snapshots go through all the moves while they are in the cache.
        for run in time_blocks(*source.shape):
            rows, between = source[run], np.empty_like(source[run])
            for move, cells in moves[:-1]:
                self._shift(move, cells[times][run], rows, between, 1.0, False)
                rows = between
            move, cells = moves[-1]
            self._shift(move, cells[times][run], rows, target[run], gain, keep)

    def _shift(
        self, move: LineShift, cells: Array, source: Array, target: Array, gain: float, keep: bool
    ) -> None:
        if move.varies and move.position != -1:
            turned = source.reshape(-1, *self._shape[-2:]).swapaxes(1, 2).copy()
            flat = turned.reshape(len(source), -1)
            shift_lines(flat, flat, cells, self._shape[-2], 1, self._degree, gain, False)
            moved = turned.swapaxes(1, 2).reshape(target.shape)
            target[...] = target + moved if keep else moved
            return
        # All that lies behind the axis in memory moves together, as one cell of a line.
        size = math.prod(self._shape[move.position :])
        cell = size // self._shape[move.position]
        shift_lines(source, target, cells, size, cell, self._degree, gain, keep)
