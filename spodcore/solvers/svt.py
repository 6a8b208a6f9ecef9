"""Singular value thresholding of a matrix that changes little from one call to the next.

All the work is to find an orthonormal basis U for the short side; the long factors are then UᵀA.
From cheapest to dearest, U comes from

1. one subspace iteration, started at the previous long factors and a few spare vectors;
2. the eigenvectors of the Gram matrix AAᵀ;
3. a QR factorisation, where squaring would lose the values near the threshold.

The start of (1) spans the previous result, so a proximal step taken this way still descends.
"""

from dataclasses import dataclass

import numpy as np

from spodcore.arrays import Array, time_blocks
from spodcore.parallel import each
from spodcore.solvers import products
from spodcore.solvers.entrywise import sum_of_squares
from spodcore.solvers.lowrank import LowRank

_SPARE = 8
_FEWEST_SPARE = 3
# The Gram matrix knows a value σ to ε (σ₁/σ)² of itself: six digits at this ratio.
_GRAM_RATIO = 1e-5
# Above this share of the short side, a subspace iteration costs as much as the Gram matrix.
_WIDEST_SUBSPACE = 0.4
# A subspace that cannot be proved complete is checked against the Gram matrix this often.
_TRUSTED_STEPS = 25
# Energy outside the subspace may always grow by this share of τ² before it is looked into.
_LEAST_SLACK = 0.2
# The subspace has not settled while one iteration still gains this share of τ².
_SETTLED = 0.05


@dataclass(frozen=True)
class _Cut:
    """Keep the singular values above `tau`, lowered by it, and at most `most` of them."""

    tau: float
    most: int | None = None

    def rank(self, values: Array, epsilon: float) -> int:
        # What passes the threshold by no more than rounding is not a mode.
        return int(np.count_nonzero(values[: self.most] > self.tau + 8 * epsilon * values[0]))

    def level(self, values: Array) -> float:
        """The height at which a direction enters or leaves the result."""
        return self.tau if self.most is None else float(values[: self.most][-1])


class Thresholder:
    """SVT and truncation for one frame, remembering the subspace between calls."""

    def __init__(self, full_svd: bool = False) -> None:
        self._full_svd = full_svd
        self._long: Array | None = None
        self._age = 0
        self._outside = 0.0
        self._highest_outside = 0.0

    def shrink(self, matrix: Array, tau: float) -> LowRank:
        """SVT(A, τ): each singular value lowered by τ, down to 0."""
        return self._cut(matrix, _Cut(tau))

    def truncate(self, matrix: Array, rank: int) -> LowRank:
        """The best approximation of at most this rank."""
        if rank == 0:
            return LowRank.zero(matrix.shape, matrix.dtype)
        return self._cut(matrix, _Cut(0.0, rank))

    def forget(self) -> None:
        """Make the next call exact."""
        self._long = None

    def _cut(self, matrix: Array, cut: _Cut) -> LowRank:
        epsilon = float(np.finfo(matrix.dtype).eps)
        tall = matrix.shape[0] > matrix.shape[1]
        wide = matrix.T if tall else matrix
        if self._full_svd:
            short, values, long = np.linalg.svd(wide, full_matrices=False)
            long = long[: cut.rank(values, epsilon)].copy()
        else:
            blocks = time_blocks(*matrix.shape)
            energy = sum(each(lambda rows: sum_of_squares(matrix[rows].ravel()), blocks))
            found = self._warm(wide, cut, energy, epsilon) or self._exact(wide, cut, epsilon)
            short, values, long = found
            kept = min(len(long), cut.rank(values, epsilon) + _SPARE)
            self._long = long[:kept] if kept <= _WIDEST_SUBSPACE * len(wide) else None
            if kept < len(long):
                self._outside += float(np.sum(values[kept : len(long)] ** 2))
                self._highest_outside = float(values[kept])
        rank = cut.rank(values, epsilon)
        short, long = short[:, :rank], long[:rank]
        lowered = values[:rank].astype(np.float64) - cut.tau
        if tall:
            return LowRank(long.T, lowered, short.T.astype(matrix.dtype, order="C"))
        return LowRank(short, lowered, long)

    def _exact(self, wide: Array, cut: _Cut, epsilon: float) -> tuple[Array, Array, Array]:
        self._long = None
        values, short = _from_gram(products.gram(wide))
        if cut.level(values) < _GRAM_RATIO * values[0]:
            _, values, transposed = np.linalg.svd(products.triangle(wide))
            short = transposed.T
        count = min(len(values), cut.rank(values, epsilon) + _SPARE)
        self._age = 0
        self._outside = float(np.sum(values[count:] ** 2))
        self._highest_outside = float(values[count:].max(initial=0.0))
        return short, values, products.times(_unscaled(short[:, :count], values[:count]), wide)

    def _warm(
        self, wide: Array, cut: _Cut, energy: float, epsilon: float
    ) -> tuple[Array, Array, Array] | None:
        """One subspace iteration, or None if its answer cannot be trusted."""
        if self._long is None or self._age >= _TRUSTED_STEPS:
            return None
        image = products.cross(wide, self._long)
        basis = np.linalg.qr(image)[0]
        long = products.times(basis.T, wide)
        values, turn = _from_gram(products.gram(long))
        rank, level = cut.rank(values, epsilon), cut.level(values)
        if len(values) - rank < _FEWEST_SPARE or level <= _GRAM_RATIO * values[0]:
            return None
        # Whatever lies outside the subspace has at most this energy, in any one direction too.
        outside = energy - float(np.sum(values**2))
        rounding = 4 * epsilon * energy
        if outside + rounding + values[rank] ** 2 > level**2:
            slack = max(level**2 - self._highest_outside**2, _LEAST_SLACK * level**2)
            if outside - self._outside > slack + rounding:
                return None
            self._age += 1
        self._outside = min(self._outside, outside)
        short = basis @ turn
        gained = np.sum(values[:rank] ** 2) - np.sum((short[:, :rank].T @ image) ** 2)
        if gained > _SETTLED * level**2 + rounding:
            return None
        return short, values, products.times(_unscaled(turn, values), long, out=long)


def singular_values(matrix: Array) -> Array:
    """All singular values, to 1e-8 of the largest."""
    wide = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    return np.sqrt(np.linalg.eigvalsh(products.gram(wide))[::-1].clip(min=0.0))


def _from_gram(gram: Array) -> tuple[Array, Array]:
    squares, vectors = np.linalg.eigh(gram)
    return np.sqrt(squares[::-1].clip(min=0.0)), vectors[:, ::-1]


def _unscaled(vectors: Array, values: Array) -> Array:
    """diag(1/σ) Uᵀ, which takes A to its unit long factors. Rounding noise is not blown up."""
    floor = 1e-16 * values[0] or 1.0
    return np.ascontiguousarray((vectors / np.maximum(values, floor)).T)
