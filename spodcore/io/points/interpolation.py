"""Linear interpolation from scattered points to a uniform grid, as weights to use at every time.

Each function gives the grid's entries that get a value, the points for each, and their weights.
"""

import numpy as np

from spodcore.support import Array

# A triangle this many times as wide as those at its corners spans a body or a bay, not the mesh.
_HOLE = 4.5
_BATCH = 1 << 20
_ON_EDGE = 1e-9


def weights_on_line(points: Array, grid: Array) -> tuple[Array, Array, Array]:
    order = np.argsort(points)
    slack = _ON_EDGE * np.ptp(points)
    cells = np.flatnonzero((grid >= points.min() - slack) & (grid <= points.max() + slack))
    place = np.interp(grid[cells], points[order], np.arange(len(points)))
    before = np.minimum(place.astype(int), len(points) - 2)
    share = place - before
    return cells, order[np.c_[before, before + 1]], np.c_[1 - share, share]


def weights_on_plane(
    points: Array, axes: tuple[Array, ...], triangles: Array
) -> tuple[Array, Array, Array]:
    """Without `triangles` of the mesh's own, they are worked out."""
    triangles = triangles if len(triangles) else _triangulated(points)
    start, step = np.array([[axis[0], axis[1] - axis[0]] for axis in axes]).T
    corners, shape = ((points - start) / step)[triangles], np.array([len(axis) for axis in axes])
    low = np.maximum(np.ceil(corners.min(axis=1) - _ON_EDGE), 0).astype(int)
    sides = np.minimum(np.floor(corners.max(axis=1) + _ON_EDGE), shape - 1).astype(int) - low + 1
    counts = np.maximum(sides, 0).prod(axis=1)
    owner, weights = np.full(shape.prod(), -1), np.empty((shape.prod(), 3))
    # Each triangle tries the grid's points in the box around it.
    batches = np.flatnonzero(np.diff(np.cumsum(counts) // _BATCH)) + 1
    for some in np.split(np.arange(len(triangles)), batches):
        own = np.repeat(some, counts[some])
        within = np.arange(len(own)) - own.searchsorted(own)
        nodes = low[own] + np.column_stack(np.divmod(within, sides[own, 1]))
        spokes = corners[own] - nodes[:, None]
        areas = _cross(np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1))
        with np.errstate(all="ignore"):
            shares = areas / areas.sum(axis=1, keepdims=True)
        inside = (shares >= -_ON_EDGE).all(axis=1)
        cells = nodes[inside] @ [shape[1], 1]
        owner[cells], weights[cells] = own[inside], shares[inside]
    cells = np.flatnonzero(owner >= 0)
    return cells, triangles[owner[cells]], weights[cells]


def _triangulated(points: Array) -> Array:
    from scipy.spatial import Delaunay

    triangles = Delaunay(points - points.mean(axis=0)).simplices
    edges = points[triangles] - points[np.roll(triangles, 1, axis=1)]
    with np.errstate(divide="ignore"):
        radii = np.linalg.norm(edges, axis=2).prod(axis=1) / abs(_cross(edges[:, 0], edges[:, 1]))
    # At a wall, many triangles lie in the body. So the lower quartile stands for the mesh.
    nodes, widths = triangles.ravel(), np.repeat(radii, 3)
    counts = np.bincount(nodes, minlength=len(points))
    quartile = np.minimum(np.cumsum(counts) - counts + counts // 4, len(nodes) - 1)
    usual = widths[np.lexsort((widths, nodes))][quartile]
    return triangles[radii <= _HOLE * np.median(usual[triangles], axis=1)]


def _cross(one: Array, other: Array) -> Array:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
