"""Singular value thresholding of a matrix that changes little from one call to the next.

All the work is to find an orthonormal basis U for the short side; the long factors are then UᵀA.
From cheapest to dearest, U comes from

1. subspace iteration, started at the previous long factors and a few spare vectors;
2. the eigenvectors of the Gram matrix AAᵀ;
3. a QR factorisation, where squaring would lose the values near the threshold.

The start of (1) spans the previous result, so a proximal step taken this way still descends.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from spodcore.linalg import products
from spodcore.linalg.cut import (
    FEWEST_SPARE,
    GRAM_RATIO,
    SPARE,
    SUSPECT_GROWTH,
    Cut,
    Reserve,
    eigenpairs,
    unbounded,
)
from spodcore.linalg.lowrank import LowRank
from spodcore.linalg.tridiagonal import GramSpectrum
from spodcore.support import Array
from spodcore.support.compiling import compiled

# Above this share of the short side, a subspace iteration costs as much as the Gram matrix.
_WIDEST_SUBSPACE = 0.5
# Rounds go on until the estimated error is less than this share of ‖A‖_F.
_TOLERANCE = 2e-4
_MOST_ROUNDS = 3
# A round can only seem to lose this share if spare vectors of mere rounding overlap the others.
_OVERLAPPING = 1e-3
# The subspace is tested for a missed direction after this many calls at the latest.
_TRUSTED_CALLS = 20


class _Factors(NamedTuple):
    """Leading singular triplets, of which the first `rank` are kept and the rest are spare."""

    short: Array
    values: Array
    long: Array
    rank: int


class Thresholder:
    """SVT and truncation for one frame, remembering the subspace between calls."""

    def __init__(self, full_svd: bool = False, reserve: Reserve = unbounded) -> None:
        self._full_svd, self._reserve = full_svd, reserve
        self._long: Array | None = None
        self._rank = self._unproved_calls = 0
        # The energy outside the subspace: as of the last call, its last rise, and its least.
        self._outside = self._rise = self._least_outside = 0.0

    def shrink(self, matrix: Array, tau: float) -> LowRank:
        """SVT(A, τ): each singular value lowered by τ, down to 0."""
        return self._cut(matrix, tau, None)

    def truncate(self, matrix: Array, rank: int) -> LowRank:
        """The best approximation of at most this rank."""
        return self._cut(matrix, 0.0, rank) if rank else LowRank.zero(matrix.shape, matrix.dtype)

    def _cut(self, matrix: Array, tau: float, most: int | None) -> LowRank:
        cut = Cut(float(tau), most, float(np.finfo(matrix.dtype).eps))
        tall = matrix.shape[0] > matrix.shape[1]
        wide = matrix.T if tall else matrix
        if self._full_svd:
            short, values, long = np.linalg.svd(wide, full_matrices=False)
            rank = cut.rank(values)
            long = long[:rank].copy()
        else:
            short, values, long, rank = self._fast(wide, cut, products.energy(matrix))
        short, long = short[:, :rank], long[:rank]
        lowered = values[:rank].astype(np.float64, copy=False) - tau
        if tall:
            return LowRank(long.T, lowered, short.T.astype(matrix.dtype, order="C"))
        return LowRank(short, lowered, long)

    def _fast(self, wide: Array, cut: Cut, energy: float) -> _Factors:
        found = self._by_subspace(wide, cut, energy)
        if found is None or self._is_suspect(found, cut, energy):
            gram = products.gram(wide)
            self._unproved_calls, self._least_outside = 0, energy
            if found is None or _misses_a_direction(gram, found, cut):
                # Drop the long factors first: on large data they are what memory peaks on.
                found = None
                found = _by_gram(wide, gram, cut, self._reserve)
        self._rank, kept = found.rank, found.values[: found.rank + SPARE]
        self._outside = energy - float(kept @ kept)
        self._least_outside = min(self._least_outside, self._outside)
        self._long = found.long[: len(kept)] if len(kept) <= _WIDEST_SUBSPACE * len(wide) else None
        return found

    def _by_subspace(self, wide: Array, cut: Cut, energy: float) -> _Factors | None:
        """Subspace iteration, or None if the subspace is too narrow, inexact or slow to settle."""
        long, self._long = self._long, None
        if long is None:
            return None
        trusted = len(long)
        self._reserve(long.nbytes)
        # Where the rank has grown into the spare vectors, random ones join, for the next call.
        missing = min(self._rank + SPARE, len(wide)) - trusted
        for done in range(_MOST_ROUNDS):
            image = start = products.cross(wide, long)
            del long
            if missing > 0 and not done:
                fresh = np.random.default_rng(trusted).standard_normal((len(wide), missing))
                start = np.hstack([image, fresh])
            basis = products.orthonormal(start)
            long = products.times(basis.T, wide)
            values, turn = eigenpairs(products.gram(long))
            rank = cut.rank(values)
            if trusted - rank < FEWEST_SPARE or cut.level(values) <= GRAM_RATIO * values[0]:
                return None
            short = basis @ turn
            long = products.times(cut.unscaled(turn, values), long, overwrite=True)
            error = _squared_error(values[:trusted], short[:, :rank].T @ image, cut.tau)
            if error <= _TOLERANCE**2 * energy:
                return _Factors(short, values, long, rank)
            if error == np.inf:
                break
        return None

    def _is_suspect(self, found: _Factors, cut: Cut, energy: float) -> bool:
        """Whether a direction outside the subspace may have risen above the threshold."""
        outside = energy - float(found.values @ found.values)
        squared_level, rounding = cut.level(found.values) ** 2, 4 * cut.epsilon * energy
        usual_rise, self._rise = max(self._rise, 0.0), outside - self._outside
        # No direction outside can have more than all the energy that lies there.
        if outside + rounding + found.values[found.rank] ** 2 <= squared_level:
            return False
        self._unproved_calls += 1
        slack = SUSPECT_GROWTH * squared_level + rounding
        if self._rise > 2 * usual_rise + slack or self._unproved_calls >= _TRUSTED_CALLS:
            return True
        # Under ALM the energy creeps up all the time. The spare vectors follow that well, so the
        # test waits until it costs a small share of the rounds since the last one.
        short_side, width = found.short.shape
        affordable = self._unproved_calls * width * found.long.itemsize >= 12 * short_side
        return affordable and outside - self._least_outside > slack


def singular_values(matrix: Array) -> Array:
    """All singular values, to 1e-8 of the largest."""
    wide = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    return np.sqrt(np.linalg.eigvalsh(products.gram(wide))[::-1].clip(min=0.0))


def _by_gram(wide: Array, gram: Array, cut: Cut, reserve: Reserve) -> _Factors:
    spectrum = GramSpectrum(gram) if len(gram) > 1 else None
    if spectrum and cut.level(values := spectrum.values) >= GRAM_RATIO * values[0]:
        short = spectrum.vectors(cut.rank(values) + SPARE)
    else:
        _, values, transposed = np.linalg.svd(products.triangle(wide))
        short = transposed.T
    rank = cut.rank(values)
    short, values = short[:, : rank + SPARE], values[: rank + SPARE]
    reserve(len(values) * wide[0].nbytes)
    return _Factors(short, values, products.times(cut.unscaled(short, values), wide), rank)


def _misses_a_direction(gram: Array, found: _Factors, cut: Cut) -> bool:
    """Whether more singular values lie above the level τ than were found.

    If adding a matrix of rank r makes τ²I − AAᵀ positive definite, at most r of them do.
    """
    kept = found.short[:, : found.rank] * found.values[: found.rank]
    lifted = blas.dsyrk(2.0, kept, beta=-1.0, c=gram.T) if found.rank else -gram
    lifted[np.diag_indices(len(gram))] += cut.level(found.values) ** 2
    return bool(lapack.dpotrf(lifted, overwrite_a=True, clean=False)[1])


@compiled()
def _squared_error(values: Array, overlaps: Array, tau: float) -> float:
    """An estimate of ‖result − exact result‖², from the energy that the last round gained.

    With ρ = σ_last / σ, a mode that was off by the angle θ gains about (θσ(1 − ρ²))², and is then
    off by θρ². Thresholding keeps σ − τ of it.
    """
    error = 0.0
    for i in range(len(overlaps)):
        gain = values[i] ** 2
        for overlap in overlaps[i]:
            gain -= overlap**2
        if gain < -_OVERLAPPING * values[i] ** 2:
            return np.inf
        ratio = (values[-1] / values[i]) ** 2
        error += gain * (ratio * (1 - tau / values[i]) / (1.001 - ratio)) ** 2
    return error
