"""Where listed points go on a grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spodcore.errors import InputError
from spodcore.io.points.interpolation import weights_on_line, weights_on_plane
from spodcore.io.stored import describe_shape
from spodcore.support import Array, limits

# As a share of the extent: differences below this are rounding, if all others are far larger.
_ROUNDING = 1e-4
# Points lie on a grid if they fill this much of it, and this many have a neighbour along each axis.
_LEAST_FILLED, _LEAST_ADJOINING = 0.1, 0.55
_MOST_DEFAULT_POINTS = 250_000


@dataclass(frozen=True, eq=False)
class Placement:
    """The grid's entry `cells[i]` is the sum of the points `corners[i]`, times `weights[i]`.

    Attributes:
        twins: two rows of indices of points that lie in one place.
    """

    names: tuple[str, ...]
    axes: tuple[Array, ...]
    cells: Array
    corners: Array
    weights: Array
    twins: Array
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    def apply(self, values: Array) -> Array:
        """From (points, …) to (*shape, …), with NaN where there is nothing."""
        shape, dtype = (math.prod(self.shape), *values.shape[1:]), np.result_type(values, "f4")
        grid = np.full(shape, np.nan, dtype)
        weights = self.weights.T.reshape(-1, len(self.cells), *[1] * (values.ndim - 1))
        grid[self.cells] = sum(w * values[c] for w, c in zip(weights, self.corners.T, strict=True))
        return grid.reshape(*self.shape, *values.shape[1:])


def snapped(column: Array) -> Array:
    """With one value for those that differ only by rounding. Of points, along each axis."""
    if column.ndim == 2:
        return np.column_stack([snapped(own) for own in column.T])
    distinct, index = np.unique(column, return_inverse=True)
    gaps = np.diff(distinct.astype(np.float64))
    small = gaps < _ROUNDING * gaps.sum()
    if not small.any() or small.all() or gaps[small].max() > 0.02 * gaps[~small].min():
        return column
    groups = np.concatenate([[0], np.cumsum(~small)])[index]
    return (np.bincount(groups, column) / np.bincount(groups))[groups]


def numbered(points: Array) -> tuple[Array, Array]:
    """The first row of each different point, and for each row its point's index among those."""
    index = np.zeros(len(points), np.int64)
    for column in points.T:
        codes = np.unique(column, return_inverse=True)[1]
        _, first, index = np.unique(index * len(points) + codes, True, True)
    return first, index


def place(
    names: tuple[str, ...],
    points: Array,
    title: str,
    *,
    shape: tuple[int, ...] | None = None,
    like: Placement | None = None,
    triangles: Callable[[], Array] | None = None,
    in_space: bool = True,
    uniform: bool = False,
) -> Placement:
    """On the points' own grid, unless they have none or `shape` or `uniform` ask for another.

    They are then interpolated, to the grid of `like` if that is given.
    """
    names, points, used, notes = _flattened(names, points.astype(np.float64), title, in_space)
    first, index = numbered(points)
    distinct = points[first]
    repeats = np.flatnonzero(first[index] != np.arange(len(index)))
    twins = used[np.stack([first[index[repeats]], repeats])]
    found = _on_own_grid(distinct)
    if found is None and (turned := _along_line_or_plane(points, triangles is None)) is not None:
        names, kind = ("x", "y")[: turned.shape[1]], ("line", "plane")[turned.shape[1] - 1]
        notes.append(f"The points lie on a slanted or curved {kind}, along which x is measured.")
        distinct = snapped(turned[first])
        found = _on_own_grid(distinct)
    if found and not uniform and shape in (None, tuple(map(len, found[0]))):
        corners, weights = used[first, None], np.ones((len(first), 1))
        return Placement(names, *found, corners, weights, twins, tuple(notes))
    if distinct.shape[1] == 3:
        raise InputError(
            f"The points of {title} fill a volume. Export a plane, or resample it to a grid."
        )
    axes = like.axes if like and len(like.axes) == len(names) else _uniform(distinct, shape, title)
    if len(axes) == 1:
        cells, corners, weights = weights_on_line(distinct[:, 0], *axes)
    else:
        renumbered = np.full(used.max() + 2, -1)
        renumbered[used] = index
        given = triangles() if triangles else np.empty((0, 3), int)
        own = renumbered[np.minimum(given, used.max() + 1)]
        cells, corners, weights = weights_on_plane(distinct, axes, own[(own >= 0).all(axis=1)])
    size = describe_shape(tuple(map(len, axes)))
    notes.append(
        f"The points were interpolated to a uniform grid of {size} (shape). Outside the mesh and "
        "inside bodies, values are missing."
    )
    return Placement(names, axes, cells, used[first][corners], weights, twins, tuple(notes))


def _flattened(
    names: tuple[str, ...], points: Array, title: str, in_space: bool
) -> tuple[tuple[str, ...], Array, Array, list[str]]:
    """Without axes along which nothing varies. Also gives the indices of the points that count."""
    points = snapped(points)
    spans, used, notes = np.ptp(points, axis=0), np.arange(len(points)), []
    kept = spans > 1e-6 * (spans.max() if in_space else 0)
    if not kept.any():
        raise InputError(f"All points of {title} lie in one place.")
    # A solver for volumes computes a plane as one layer of cells.
    layers = [axis for axis in range(3) if kept.sum() == 3 and len(np.unique(points[:, axis])) == 2]
    if in_space and len(layers) == 1:
        low, kept[layers[0]] = points[:, layers[0]].min(), False
        used = np.flatnonzero(points[:, layers[0]] == low)
        notes.append(f"The points lie in two layers; that at {names[layers[0]]} = {low:g} is used.")
    return tuple(np.array(names)[kept].tolist()), points[used][:, kept], used, notes


def _on_own_grid(points: Array) -> tuple[tuple[Array, ...], Array] | None:
    """The axes, and each point's entry. A mesh of triangles may fill every other entry: no grid."""
    axes, codes = zip(*(np.unique(c, return_inverse=True) for c in points.T), strict=True)
    shape = tuple(map(len, axes))
    if len(points) < _LEAST_FILLED * math.prod(shape):
        return None
    filled = np.zeros(shape, bool)
    filled[codes] = True
    for lines in (np.moveaxis(filled, axis, 0) for axis in range(len(shape))):
        if (lines[1:] & lines[:-1]).sum() < _LEAST_ADJOINING * lines[:-1].sum():
            return None
    return axes, np.asarray(np.ravel_multi_index(codes, shape))


def _along_line_or_plane(points: Array, may_curve: bool) -> Array | None:
    """Coordinates with fewer axes, if the points need no more."""
    offsets = points - points[0]
    _, sizes, directions = np.linalg.svd(offsets, full_matrices=False)
    rank = int((sizes > 1e-4 * sizes[0]).sum())
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    smooth = ((steps[1:] * steps[:-1]).sum(axis=1) > 0.5 * lengths[1:] * lengths[:-1]).all()
    if rank > 1 and may_curve and smooth:
        return np.concatenate([[0], np.cumsum(lengths)])[:, None]
    if rank == points.shape[1]:
        return None
    # The new axes lie as near to the old ones as they can.
    projected, basis = directions[:rank].T @ directions[:rank], np.empty((0, points.shape[1]))
    for axis in projected:
        rest = axis - basis.T @ (basis @ axis)
        basis = np.vstack([basis, rest / size]) if (size := np.linalg.norm(rest)) > 0.3 else basis
    turned = offsets @ basis[:rank].T
    return turned - turned.min(axis=0)


def _uniform(points: Array, shape: tuple[int, ...] | None, title: str) -> tuple[Array, ...]:
    """By default with square cells, and twice as many as there are points."""
    spans = np.ptp(points, axis=0)
    if shape is None:
        step = (spans.prod() / min(2 * len(points), _MOST_DEFAULT_POINTS)) ** (1 / len(spans))
        shape = tuple(np.clip(np.rint(spans / step), 8, 4096).astype(int).tolist())
    if len(shape) != len(spans):
        raise InputError(f"shape needs {len(spans)} numbers for the points of {title}.")
    limits.UNPACKED.check(64 * math.prod(shape), f"The grid for {title}", "Set a smaller shape.")
    return tuple(map(np.linspace, points.min(axis=0), points.max(axis=0), shape))
