"""Alternating least squares on one frame's factors, for frames that weigh the grid unevenly.

A stretch makes some snapshots read a point of the grid a hundred times, and others a tenth of a
time. No one step size suits all, so proximal steps alone would crawl. But with Q = AΦ,

    ½‖R‖² + ½ Σᵢ λᵢ (‖aᵢ‖² / σᵢ + σᵢ ‖φᵢ‖²)

lies above ½‖R‖² + Σᵢ λᵢσᵢ and touches it at the SVD, so whatever lowers it lowers the objective
(Hastie, Mazumder, Lee and Zadeh, JMLR 16, 2015). It is quadratic in each factor. The steps here are
Newton's with TᵀT lumped to its diagonal, and their lengths are exact.
"""

from functools import partial

import numpy as np

from spodcore.linalg import LowRank
from spodcore.solvers.split import Split
from spodcore.support import Array
from spodcore.tiles import DATA, Point, Sums, Tile

# Each point of the grid gets a matrix over the modes. Modes go in groups to keep these so few.
_MOST_ENTRIES = 1 << 22
# Keeps the steps small where hardly any snapshot sees the grid.
_DAMPING = 1e-4


def alternate(split: Split, k: int, lam: float | Array) -> None:
    """Improve frame k at its rank, if its operator needs that. `lam` may differ by mode."""
    frame = split.frames[k]
    field = frame.field.leading(int(np.count_nonzero(frame.field.values)))
    if not (frame.operator.is_uneven and field.rank):
        return
    lams, ones = np.broadcast_to(lam, frame.field.rank)[: field.rank], np.ones(field.rank)
    # In units of the data's norm, since float32 could not hold the squares of every unit.
    unit, time, space = split.data_norm, field.weights, field.space
    size = max(1, int((_MOST_ENTRIES / max(split.geometry.shape)) ** 0.5))
    for own in (slice(first, first + size) for first in range(0, field.rank, size)):
        sizes = field.values[own]
        # The modes come first, since a new one is mostly made of the points that are read most.
        part = LowRank(time[:, own] / sizes, ones[own], space[own] * (sizes / unit)[:, None])
        step = _step(split, k, part, lams[own] / sizes, unit, in_time=False)
        space = space.copy()
        space[own] += step.T * (unit / sizes)[:, None]
        frame.replace(LowRank(time, ones, space))
        part = LowRank(time[:, own] / unit, ones[own], space[own])
        step = _step(split, k, part, lams[own] / sizes, unit, in_time=True)
        time = time.copy()
        time[:, own] += unit * step
        frame.replace(LowRank(time, ones, space))
    frame.replace(LowRank.of(time, space))


def _step(split: Split, k: int, part: LowRank, ridge: Array, unit: float, in_time: bool) -> Array:
    """The change of one factor, with a row for each snapshot or point. The other is of size 1."""
    sums = split.store.total(partial(_normal_equations, split.point, k, part, unit, in_time))
    joined = sums.by_row if in_time else sums.by_column
    assert joined is not None
    joined = joined if in_time else joined.T
    rank, factor = part.rank, part.time if in_time else part.space.T
    pull, normal = joined[:, :rank] - ridge * factor, joined[:, rank:].reshape(-1, rank, rank)
    damping = _DAMPING * np.einsum("nii->i", normal) / len(normal) + 1e-300
    step = np.linalg.solve(normal + np.diag(ridge + damping), pull[..., None])[..., 0]
    time, space = (step, part.space) if in_time else (part.time, step.T)
    change = LowRank(time, part.values, np.ascontiguousarray(space, split.store.dtype))
    moved = split.store.total(partial(_moved_squares, k, change)).by_row
    assert moved is not None
    gain, cost = np.sum(pull * step, axis=1), step**2 @ ridge + 1e-300
    if in_time:
        return step * (gain / (moved + cost))[:, None]
    return step * gain.sum() / (moved.sum() + cost.sum())


def _normal_equations(
    point: Point, k: int, part: LowRank, unit: float, in_time: bool, tile: Tile
) -> Sums:
    reads, pull = (
        tile.operators[k].reads(tile.rows),
        tile.back_projection(point, k) / np.float64(unit),
    )
    other = part.space[:, tile.columns].T if in_time else part.time[tile.rows]
    pairs = (other[:, :, None] * other[:, None]).reshape(len(other), -1)
    if in_time:
        return Sums(by_row=np.hstack([pull @ other, reads @ pairs]))
    return Sums(by_column=np.vstack([other.T @ pull, pairs.T @ reads]))


def _moved_squares(k: int, change: LowRank, tile: Tile) -> Sums:
    rows = tile.expanded((change,), tile.buffer("field"))
    tile.operators[k].apply(rows, rows, tile.rows)
    return Sums(by_row=np.sum(np.square(rows, dtype=np.float64) * ~np.isnan(tile[DATA]), axis=1))
