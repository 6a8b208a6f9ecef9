"""An affine frame on a working grid: a low-pass filter where it shrinks, and then interpolation."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy

from spodcore.data import Axis
from spodcore.support import Array, time_blocks
from spodcore.transforms import lagrange
from spodcore.transforms.affine_maps import AffineMaps
from spodcore.transforms.operator import Operator, Times
from spodcore.transforms.working_grid import WorkingGrid

# A wider filter, as a share of the axis, would mix the values that the two edges hold.
_WIDEST_FILTER = 1 / 16
# A turn can gather this many times as much of a rough field in one place as of a smooth one.
_ALIASING = 2.0

Value = TypeVar("Value")


class _Block(NamedTuple):
    """What some snapshots need: where they read, and for each axis the filter, if there is one."""

    cells: list[Array]
    responses: list[Array | None]


class AffineOperator(Operator):
    """It fills only the data's part of the grid. Without a turn, it works axis by axis."""

    is_uneven = True

    def __init__(
        self, grid: WorkingGrid, maps: AffineMaps, degree: int, mixing: Array | None
    ) -> None:
        self._grid, self._maps, self._degree, self.mixing = grid, maps, degree, mixing
        self._indices, self._turns = np.arange(len(maps.angle)), bool(maps.angle.any())
        self.moved_axes = frozenset(range(-len(grid.axes), 0))
        # Small data is one block, which every pass asks for again.
        self._latest: dict[str, tuple[slice, Any]] = {}

    @cached_property
    def squared_norm(self) -> float:
        """From the most points of the data that read one point of the grid."""
        blocks = time_blocks(len(self._indices), self._grid.points)
        return _ALIASING * max(1.0, *(float(self.reads(block).max()) for block in blocks))

    def reads(self, times: slice) -> Array:
        return self._remembered(self._count_reads, times)

    def _count_reads(self, times: slice) -> Array:
        rows = np.ones((len(self._indices[times]), self._grid.points))
        self._adjoint(self._grid.extract(rows), rows, times, 1.0, False)
        return np.abs(rows)

    def _remembered(self, work: Callable[[Any], Value], times: Times) -> Value:
        if not isinstance(times, slice):
            return work(times)
        known = self._latest.get(work.__name__)
        if known is None or known[0] != times:
            known = self._latest[work.__name__] = times, work(times)
        return known[1]

    def apply(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        cells, responses = self._remembered(self._block, times)
        fields = self._filtered(self._whole(source), responses)
        seen = self._resampled(fields, cells, self._grid.natural_axes, self._grid.data_shape)
        _put(self._grid.extract(target), self._mixed(seen, times), target, gain, keep)

    def adjoint(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        seen = self._mixed(self._grid.extract(source), times, back=True)
        self._adjoint(seen, target, times, gain, keep)

    def _adjoint(self, seen: Array, target: Array, times: Times, gain: float, keep: bool) -> None:
        (cells, responses), whole = self._remembered(self._block, times), self._whole(target)
        fields = self._resampled(seen, cells, self._grid.natural_axes, whole.shape[1:], True)
        _put(whole, self._filtered(fields, responses), target, gain, keep)

    def inverse(self, source: Array, target: Array, times: Times) -> None:
        """0 where the frame looks further beyond the data than a stencil reaches."""
        maps, whole = self._maps, self._whole(target)
        offsets = self._spread([axis.points for axis in self._grid.natural_axes])
        offsets = [own[None] - middle for own, middle in zip(offsets, maps.centre, strict=True)]
        places = maps.into_laboratory(offsets, times)
        cells, known = [], np.ones(whole.shape, bool)
        for i, axis in enumerate(self._grid.data_axes):
            own = (places[i] + maps.centre[i] + maps.shift[i, times, None] - axis.start) / axis.step
            cells.append(own if axis.periodic else own.clip(0, axis.size - 1))
            beyond = np.abs(own - cells[i])
            if axis.periodic and (maps.scale != 1).any():
                beyond = np.abs(places[i]) / axis.step - axis.size / 2
            known &= self._as_field(beyond <= lagrange.REACH, i, whole.shape)
        seen = self._mixed(self._grid.extract(source), times, back=True)
        whole[...] = self._resampled(seen, cells, self._grid.data_axes, whole.shape[1:]) * known

    def _whole(self, rows: Array) -> Array:
        return np.moveaxis(self._grid.unflatten(rows), -1, 0)

    def _spread(self, lines: list[Array]) -> list[Array]:
        """The coordinates along each axis; or with a turn, those of every point."""
        return [g.ravel() for g in np.meshgrid(*lines, indexing="ij")] if self._turns else lines

    def _as_field(self, values: Array, axis: int, shape: tuple[int, ...]) -> Array:
        """What `_spread` gave for one axis, with a row for each time, ready to broadcast."""
        first = len(shape) - len(self._grid.axes)
        moved = range(first, len(shape)) if self._turns else [first + axis]
        return values.reshape(-1, *(shape[i] if i in moved else 1 for i in range(1, len(shape))))

    def _block(self, times: Times) -> _Block:
        pairs = zip(self._grid.natural_axes, self._maps.scale, strict=True)
        return _Block(self._cells_in_frame(times), [_response(a, s[times]) for a, s in pairs])

    def _cells_in_frame(self, times: Times) -> list[Array]:
        """Where on the grid each point of the data reads."""
        maps, axes, offsets = self._maps, self._grid.data_axes, []
        for i, points in enumerate(self._spread([axis.points for axis in axes])):
            own, length = points - maps.centre[i] - maps.shift[i, times, None], axes[i].length
            offsets.append(own - length * np.rint(own / length) if axes[i].periodic else own)
        cells = []
        for i, own in enumerate(maps.into_frame(offsets, times)):
            axis = self._grid.natural_axes[i]
            if axis.periodic and maps.scale.min() < 1:
                # Or a smaller scale would bring copies of the field into sight.
                own = own.clip(-axis.length / 2, axis.length / 2)
            own = (own + maps.centre[i] - axis.start) / axis.step
            cells.append(own if axis.periodic else own.clip(0, axis.size - 1))
        return cells

    def _resampled(
        self,
        given: Array,
        cells: list[Array],
        axes: Sequence[Axis],
        shape: tuple[int, ...],
        transpose: bool = False,
    ) -> Array:
        """The fields on `axes` at the cells, or with `transpose` the values spread from them."""
        count, first = len(given), given.ndim - len(cells)
        edges = [lagrange.edge_of(axis.periodic) for axis in axes]
        given, how = np.ascontiguousarray(given), (self._degree, transpose)
        if self._turns:
            made = np.zeros((count, *shape), given.dtype)
            grids, points = (made, given) if transpose else (given, made)
            for row in range(count):
                field = grids[row].reshape(-1, *grids.shape[-2:])
                values, at = points[row].reshape(len(field), -1), (cells[0][row], cells[1][row])
                lagrange.sample(field, values, *at, self._degree, tuple(edges), 1.0, transpose)
            return made
        for axis, (own, edge) in enumerate(zip(cells, edges, strict=True), first):
            before, after = given.shape[:axis], given.shape[axis + 1 :]
            made = np.zeros((*before, shape[axis - 1], *after), given.dtype)
            lines = [a.reshape(count, -1, a.shape[axis], math.prod(after)) for a in (given, made)]
            lagrange.sample_lines(*lines[:: -1 if transpose else 1], own, edge, *how)
            given = made
        return given

    def _filtered(self, fields: Array, responses: list[Array | None]) -> Array:
        pairs = zip(self._grid.natural_axes, responses, strict=True)
        for along, (axis, response) in enumerate(pairs, fields.ndim - len(responses)):
            if response is not None:
                forth, back = (
                    (scipy.fft.rfft, scipy.fft.irfft)
                    if axis.periodic
                    else (scipy.fft.dct, scipy.fft.idct)
                )
                spectrum = forth(fields, axis=along)
                spectrum *= np.expand_dims(response, [*{*range(1, fields.ndim)} - {along}])
                fields = back(spectrum, n=axis.size, axis=along, overwrite_x=True)
        return fields

    def _mixed(self, fields: Array, times: Times, back: bool = False) -> Array:
        if self.mixing is None:
            return fields
        matrices = self.mixing[times].astype(fields.dtype)
        return np.einsum("tji,tj...->ti..." if back else "tij,tj...->ti...", matrices, fields)


def _response(axis: Axis, scale: Array) -> Array | None:
    """Of a Butterworth filter of order six, which takes out what is too fine for the data's grid.

    Unfiltered, a snapshot would see only every n-th point, and leave those between unknown.
    """
    widths = np.sqrt((scale.clip(1e-100) ** -2 - 1).clip(0)).clip(0, _WIDEST_FILTER * axis.size)
    waves = 2 * scipy.fft.rfftfreq(axis.size) if axis.periodic else np.arange(axis.size) / axis.size
    return 1 / (1 + np.outer(widths**6, waves**6)) if widths.any() else None


def _put(part: Array, values: Array, target: Array, gain: float, keep: bool) -> None:
    """`part` is a view of the target."""
    if not keep:
        target.fill(0.0)
    part += values if gain == 1 else gain * values
