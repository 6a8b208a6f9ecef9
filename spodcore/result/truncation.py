"""What becomes of a result's error when modes are left out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.result.progress import Steps, Update
from spodcore.result.result import Result
from spodcore.support import Array

# The work grows with the square of the number of modes.
MOST_MODES = 100
_MOST_SPLITS = 2_000_000


@dataclass(frozen=True, eq=False)
class Truncations:
    """‖Q − E − Σ (kept terms)‖² is a quadratic form in which of the rank-one terms are kept.

    Attributes:
        ranks: how many leading modes of each frame are covered.
        products: the inner products of the terms, and in the last row and column those with
            Q − E, all over ‖Q‖².
        uncut: the result's own error, if all its modes are covered.
    """

    ranks: tuple[int, ...]
    products: Array
    uncut: float | None = None

    def error(self, ranks: Sequence[int]) -> float:
        """The relative error with each frame cut to its leading modes, to about 1e-7."""
        if self.uncut is not None and tuple(ranks) == self.ranks:
            return self.uncut
        kept = [np.arange(most) < rank for most, rank in zip(self.ranks, ranks, strict=True)]
        signs = np.append(np.concatenate(kept), -1.0)
        return math.sqrt(max(signs @ self.products @ signs, 0.0))

    def best_splits(self) -> list[tuple[int, ...]]:
        """For 0, 1, 2, … modes in all, the ranks with the least error.

        Every split is tried unless there are millions; then one mode is added at a time.
        """
        if math.prod(rank + 1 for rank in self.ranks) > _MOST_SPLITS:
            return self._greedy_splits()
        grids = np.meshgrid(
            *(np.arange(rank + 1) for rank in self.ranks), indexing="ij", sparse=True
        )
        sums = np.pad(self.products, (1, 0)).cumsum(axis=0).cumsum(axis=1)
        overlaps = np.pad(self.products[-1], (1, 0)).cumsum()
        starts = np.cumsum([0, *self.ranks[:-1]])
        squares = np.zeros([rank + 1 for rank in self.ranks])
        for a, rows in zip(starts, grids, strict=True):
            squares -= 2 * (overlaps[a + rows] - overlaps[a])
            for b, columns in zip(starts, grids, strict=True):
                ends = sums[a + rows, b + columns] - sums[a + rows, b]
                squares += ends - sums[a, b + columns] + sums[a, b]
        totals = np.broadcast_to(sum(grids), squares.shape).ravel()
        order = np.lexsort((squares.ravel(), totals))
        firsts = order[np.unique(totals[order], return_index=True)[1]]
        return list(
            zip(*(part.tolist() for part in np.unravel_index(firsts, squares.shape)), strict=True)
        )

    def _greedy_splits(self) -> list[tuple[int, ...]]:
        splits = [(0,) * len(self.ranks)]
        while (last := splits[-1]) != self.ranks:
            open_frames = (k for k, rank in enumerate(self.ranks) if last[k] < rank)
            options = ((*last[:k], last[k] + 1, *last[k + 1 :]) for k in open_frames)
            splits.append(min(options, key=self.error))
        return splits


def truncation_steps(result: Result) -> Steps[Truncations]:
    """Measure the terms against each other on the data's grid, one snapshot at a time."""
    geometry, data = result._geometry, result.data
    values = np.sort(np.concatenate([frame.singular_values for frame in result.frames]))[::-1]
    floor = values[MOST_MODES] if len(values) > MOST_MODES else -1.0
    fields = [field.leading(int(np.sum(field.values > floor))) for field in result._solution.fields]
    ranks = tuple(field.rank for field in fields)
    products = np.zeros((sum(ranks) + 1,) * 2)
    for index in range(len(data.t)):
        noise = geometry.grid.extract(result._noise_rows(np.array([index])))
        target = (data.stack[index] - noise).reshape(1, -1)
        terms = geometry.shifted_modes([field.space for field in fields], index)
        terms *= np.concatenate([field.weights[index] for field in fields])[:, None]
        rows = np.vstack([geometry.grid.extract(terms).reshape(len(terms), target.size), target])
        rows[:, np.isnan(target[0])] = 0.0
        products += rows @ rows.T
        yield Update((index + 1) / len(data.t), "Measuring the modes")
    uncut = result.error if ranks == result.ranks else None
    return Truncations(ranks, products / data.norm**2, uncut)
