"""The way back through a warp: for each grid point ξ, the p with p − d(p) = ξ.

Newton's method starts at the grid point whose image is nearest, so d may be as steep as a turn.
All lengths are in cells.
"""

import numpy as np
import scipy

from spodcore.support import Array
from spodcore.transforms import lagrange
from spodcore.transforms.lagrange import REACH

_MOST_STEPS = 30
_EXACT, _NEAR = 1e-7, 0.5


def preimages(displacement: Array, seeds: Array) -> Array:
    """Of shape (axes, points), with NaN for a point that nothing is carried to.

    Args:
        displacement: of shape (axes, *grid).
        seeds: for each grid point, whether a search may start there.
    """
    shape = displacement.shape[1:]
    sizes, points = np.array(shape)[:, None], np.indices(shape, float).reshape(len(shape), -1)
    starts, warp = points[:, seeds], _Warp(displacement)
    images = starts - displacement.reshape(len(shape), -1)[:, seeds]
    nearest = scipy.spatial.KDTree(images.T).query(points.T)[1]
    found, misfit = warp.solved(starts[:, nearest], points)
    # What has no preimage within the grid may have one across its ends.
    if len(left := np.flatnonzero(misfit > _EXACT)):
        # Twice, since the remainder of a tiny negative number is the size itself.
        tree = scipy.spatial.KDTree((images % sizes % sizes).T, boxsize=shape)
        nearest, targets = tree.query(points[:, left].T)[1], points[:, left]
        targets += sizes * np.round((images[:, nearest] - targets) / sizes)
        other, other_misfit = warp.solved(starts[:, nearest], targets)
        better = other_misfit < misfit[left]
        found[:, left[better]], misfit[left[better]] = other[:, better], other_misfit[better]
    return np.where(misfit <= _NEAR, found, np.nan)


def folds(displacement: Array) -> bool:
    """Whether the warp keeps the orientation in some places, and reverses it in others."""
    determinants = np.linalg.det(np.moveaxis(_jacobian(displacement), (0, 1), (-2, -1)))
    return bool(determinants.min() <= 0 <= determinants.max())


def _jacobian(displacement: Array) -> Array:
    """Of p − d(p): (axes, axes, *grid)."""
    count = len(displacement)
    slopes = np.stack([np.gradient(displacement, axis=1 + a) for a in range(count)], axis=1)
    return np.eye(count).reshape(count, count, *[1] * count) - slopes


class _Warp:
    """p − d(p) and its Jacobian between the grid points, and up to a cell beyond them."""

    def __init__(self, displacement: Array) -> None:
        self._sizes = np.array(displacement.shape[1:])[:, None]
        for axis in range(1, displacement.ndim):
            displacement = _continued(displacement, axis)
        tables = (displacement, _jacobian(displacement).reshape(-1, *displacement.shape[1:]))
        self._displacement, self._jacobian = (t.reshape(len(t), -1, t.shape[-1]) for t in tables)

    def solved(self, starts: Array, targets: Array) -> tuple[Array, Array]:
        """The points that come nearest to their targets, and how near. A failed step is halved."""
        points, count = starts.copy(), len(starts)
        misses, damping = self._miss(points, targets), np.ones(points.shape[1])
        for _ in range(_MOST_STEPS):
            misfit = np.linalg.norm(misses, axis=0)
            if not len(at := np.flatnonzero((misfit > _EXACT) & (damping > 1e-2))):
                break
            jacobian = _at(self._jacobian, points[:, at], 1).T.reshape(-1, count, count)
            # Gauss–Newton with a slight ridge, since the Jacobian is singular along a fold.
            normal = jacobian.swapaxes(1, 2) @ jacobian + 1e-9 * np.eye(count)
            step = np.linalg.solve(normal, jacobian.swapaxes(1, 2) @ misses[:, at].T[..., None])
            tried = np.clip(points[:, at] - damping[at] * step[..., 0].T, -1, self._sizes)
            miss = self._miss(tried, targets[:, at])
            gains = np.linalg.norm(miss, axis=0) < 0.999 * misfit[at]
            points[:, at[gains]], misses[:, at[gains]] = tried[:, gains], miss[:, gains]
            damping[at] = np.where(gains, 1.0, damping[at] / 4)
        return points, np.linalg.norm(misses, axis=0)

    def _miss(self, points: Array, targets: Array) -> Array:
        return points - _at(self._displacement, points, 3) - targets


def _at(tables: Array, points: Array, degree: int) -> Array:
    values, (*rows, columns) = np.zeros((len(tables), points.shape[1])), (p + REACH for p in points)
    row = rows[0] if rows else np.zeros_like(columns)
    lagrange.sample(tables, values, row, columns, degree, (lagrange.CLAMP,) * 2, 1.0, False)
    return values


def _continued(displacement: Array, axis: int) -> Array:
    """Periodically if it joins up across the ends, or else linearly, as that of a turn must be."""
    widths = [(REACH, REACH) if own == axis else (0, 0) for own in range(displacement.ndim)]
    jump = np.abs(np.diff(np.take(displacement, [0, -1], axis), axis=axis)).max()
    if jump <= 2 * np.abs(np.diff(displacement, axis=axis)).max():
        return np.pad(displacement, widths, "wrap")
    return np.pad(displacement, widths, "reflect", reflect_type="odd")
