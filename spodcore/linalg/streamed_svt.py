"""Singular value thresholding of a matrix that is never written out, and is seen tile by tile.

Each tile holds whole columns of A, or whole rows. Call A the matrix whose columns are whole. Then
one pass gives both halves of a subspace iteration, for any start S:

    near = S A        far = near Aᵀ

The rows of `near` are made orthonormal afterwards, by a small matrix that `far` follows. The result
is A projected on them, and what `far` holds is the next start. S is divided by A's rough norm, or
`far` would be of the size of A's squares, which float32 cannot hold.

There is no Gram matrix to fall back on. The subspace grows by random vectors instead. A few of them
join every pass, to find any direction that has risen outside it.
"""

import itertools
import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lapack, solve_triangular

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
from spodcore.support import Array, own_threads

_FRESH = 2
_MOST_ROUNDS = 12
# Rounds go on until the result lags by less than this share of what it leaves of A.
_LAG = 1e-3
# Above this many entries a pass is dear. There the lag may be this share, and what is left may grow
# by this share before a missed direction is suspected.
_LARGE, _LAG_IF_LARGE, _GROWTH = 1 << 26, 0.02, 0.4
# A row of `near` must have this share of its squared length outside those before it, or be dropped;
# and this share, for the result to keep its digits.
_DEPENDENT, _INDEPENDENT = 1e4, 1e-3
# A pass and the estimate from it hold this many arrays of the start's height and A's long side.
# Over blocks, each thread also has a sum of its own and the next term.
_COPIES, _COPIES_PER_THREAD = 4, 2


class Round(NamedTuple):
    """Of one pass. `gram` is near nearᵀ, `energy` is ‖A‖²_F, and `tally` is the matrix's own."""

    near: Array
    far: Array
    gram: Array
    energy: float
    tally: float


class Streamed(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def dtype(self) -> np.dtype: ...
    @property
    def in_slabs(self) -> bool:
        """Whether the tiles hold all times. Otherwise they hold whole snapshots."""

    @property
    def rough_norm(self) -> float:
        """‖A‖_F, to a factor of a million or so."""

    def round(self, start: Array) -> Round: ...


class _Estimate(NamedTuple):
    """The leading triplets: `far`, `values`, and `turn` @ near."""

    far: Array
    values: Array
    turn: Array
    is_sharp: bool

    def start(self, count: int, cut: Cut) -> Array:
        """The first rows of `far`, for the next pass.

        Rounding leaves ε σ₁/σ of the leading row in each. Below σ = σ₁√ε, that would swamp it.
        """
        rows, values = self.far[:count], self.values[:count]
        if len(rows) and values[-1] < math.sqrt(cut.epsilon) * values[0]:
            return np.ascontiguousarray(np.linalg.qr(rows.T)[0].T)
        return rows


class StreamedThresholder:
    """SVT and truncation for one frame, remembering the subspace between calls."""

    def __init__(self, reserve: Reserve = unbounded) -> None:
        self._reserve = reserve
        self._start: Array | None = None
        self._rank = self._passes = 0
        # The energy outside the subspace as of the last call, and its rise in that call.
        self._outside = self._rise = 0.0

    def shrink(self, matrix: Streamed, tau: float, first: Round | None = None) -> LowRank:
        """SVT(A, τ). `first` is what `first_pass` has just given for this matrix, if it has."""
        return self._cut(matrix, tau, None, first)

    def truncate(self, matrix: Streamed, rank: int) -> LowRank:
        return self._cut(matrix, 0.0, rank) if rank else LowRank.zero(matrix.shape, matrix.dtype)

    def first_pass(self, matrix: Streamed) -> Round:
        return self._pass(matrix, self._rank + SPARE)

    def _pass(self, matrix: Streamed, width: int) -> Round:
        start, self._passes = self._start, self._passes + 1
        if start is None:
            start = np.empty((0, matrix.shape[not matrix.in_slabs]), matrix.dtype)
        width = min(max(width, len(start) + _FRESH), *matrix.shape)
        with own_threads() as threads:
            copies = _COPIES + _COPIES_PER_THREAD * threads * (not matrix.in_slabs)
        self._reserve(copies * width * max(matrix.shape) * matrix.dtype.itemsize)
        start = _widened(start[:width], width, np.random.default_rng(self._passes))
        return matrix.round(start / _unit(matrix))

    def _cut(
        self, matrix: Streamed, tau: float, most: int | None, first: Round | None = None
    ) -> LowRank:
        cut = Cut(float(tau), most, float(np.finfo(matrix.dtype).eps))
        width, is_large = (most or self._rank) + SPARE, math.prod(matrix.shape) > _LARGE
        for rounds in itertools.count(1):
            trusted = 0 if self._start is None else len(self._start)
            near, far, gram, energy, _ = first or self._pass(matrix, width)
            first = None
            if not math.isfinite(energy):
                raise np.linalg.LinAlgError("The matrix is not finite.")
            found = _estimate(far, gram, cut)
            values, rank = found.values, cut.rank(found.values) if len(found.values) else 0
            outside, rounding = energy - float(values @ values), 4 * cut.epsilon * energy
            if not len(values):
                break
            # No direction outside can have more than all the energy that lies there.
            squared_level = cut.level(values) ** 2
            may_miss = outside > max(squared_level - rounding, rounding)
            is_narrow = may_miss and min(trusted, len(values)) - rank < FEWEST_SPARE
            slack = SUSPECT_GROWTH * squared_level + is_large * _GROWTH * outside + rounding
            jumped = may_miss and outside - self._outside > 2 * max(self._rise, 0.0) + slack
            overlaps = found.turn[: min(rank, trusted)] @ gram * _unit(matrix)
            lag = _squared_lag(values[:trusted], overlaps, cut)
            left = abs(outside) + float(values[rank:] @ values[rank:])
            allowed = (_LAG_IF_LARGE if is_large else _LAG) ** 2 * (left + rounding)
            lags = lag > allowed and len(values) < min(matrix.shape)
            is_doubtful = not (trusted and found.is_sharp) or (jumped and rounds == 1) or lags
            if not (is_narrow or is_doubtful) or rounds >= _MOST_ROUNDS + math.log2(1 + rank):
                break
            is_full = most is None and rank > len(values) - FEWEST_SPARE
            self._start, width = found.start(2 * rank + SPARE, cut), (1 + is_full) * rank + SPARE
        # A rank that is growing gets room to grow as much again.
        kept = rank + SPARE - _FRESH + min(max(rank - self._rank, 0), SPARE)
        self._start, self._rank = found.start(kept, cut), rank
        self._outside, self._rise = outside, outside - self._outside
        if not rank:
            return LowRank.zero(matrix.shape, matrix.dtype)
        far, near = found.far[:rank], products.times(found.turn[:rank], near)
        time, space = (far, near) if matrix.in_slabs else (near, far)
        return LowRank(time.T.astype(np.float64), values[:rank] - tau, space)


def _unit(matrix: Streamed) -> float:
    """A power of two, so that dividing by it changes no digit."""
    return 2.0 ** math.frexp(matrix.rough_norm)[1]


def _squared_lag(values: Array, overlaps: Array, cut: Cut) -> float:
    """An estimate of ‖result − exact result‖², from the energy that the pass gained on its start.

    With ρ = σ_last / σ, a start that is off by the angle θ gains about (θσ(1 − ρ²))², and leaves
    the mode off by θρ. Thresholding keeps σ − τ of it.
    """
    kept = values[: len(overlaps)]
    rounding, ratios = 32 * cut.epsilon * kept**2, values[-1:] / kept
    gains = np.maximum(kept**2 - np.sum(overlaps**2, axis=1) - rounding, 0.0)
    return float(gains @ (ratios * (1 - cut.tau / kept) / (1.001 - ratios**2)) ** 2)


def _widened(start: Array, width: int, random: np.random.Generator) -> Array:
    """With random rows that are orthogonal to the others, and on a long side nearly of length 1."""
    if len(start) == width:
        return start
    fresh = random.standard_normal((width - len(start), start.shape[1]), start.dtype)
    fresh -= products.cross(fresh, start).astype(start.dtype) @ start if len(start) else 0.0
    upper = lapack.dpotrf(products.gram(fresh))[0]
    return np.vstack([start, products.times(np.linalg.pinv(upper).T, fresh, overwrite=True)])


def _estimate(far: Array, gram: Array, cut: Cut) -> _Estimate:
    whiten, least = _whitening(gram, cut.epsilon)
    if not len(whiten):
        return _Estimate(far[:0], np.empty(0), whiten, True)
    far = products.times(whiten, far)
    values, turn = eigenpairs(products.gram(far))
    if cut.level(values) < GRAM_RATIO * values[0]:
        _, values, transposed = np.linalg.svd(products.triangle(far))
        turn = transposed.T
    # What is no more than rounding gives no direction to start from.
    real = values > 4 * cut.epsilon * values[0]
    far = products.times(cut.unscaled(turn, values), far, overwrite=True)[: real.sum()]
    turn, rank = turn.T @ whiten, cut.rank(values)
    # Whitening magnifies the rounding in `far`, which may then pass for a mode.
    rounding = 8 * cut.epsilon * values[0] * (np.abs(turn[:rank]) @ np.sqrt(gram.diagonal()))
    is_sharp = least[: max(rank, 1)].min() > _INDEPENDENT and (values[:rank] > rounding).all()
    return _Estimate(far, values[real], turn[real], bool(is_sharp))


def _whitening(gram: Array, epsilon: float) -> tuple[Array, Array]:
    """The triangle that makes the independent rows orthonormal, and how independent each is."""
    lengths = np.sqrt(gram.diagonal())
    kept = np.flatnonzero(lengths)
    while len(kept):
        own = lengths[kept]
        lower, failed = lapack.dpotrf(gram[np.ix_(kept, kept)] / np.outer(own, own), lower=True)
        shares = lower.diagonal()[: failed - 1 if failed else None] ** 2
        if not failed and shares.min() > _DEPENDENT * epsilon:
            whiten = np.zeros((len(kept), len(gram)))
            whiten[:, kept] = solve_triangular(lower, np.diag(1 / own), lower=True)
            return whiten, shares
        kept = np.delete(kept, np.argmax(np.append(shares, 0.0) <= _DEPENDENT * epsilon))
    return np.empty((0, len(gram))), np.empty(0)
