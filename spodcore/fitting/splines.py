"""Smooth paths: quintic splines, with a prior that the data chooses."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import BSpline

from spodcore.support import Array

_DEGREE = 5
_MOST_FUNCTIONS = 120
_MOST_LUMPS = 1000
# Straight lines are free of any penalty.
_FREE = 2
# The correlation lengths of the very smooth priors, as shares of the duration.
_LENGTHS = (0.06, 0.12, 0.25, 0.5)
_STRENGTHS = 10.0 ** np.arange(-13, 5, 0.25)


class Prior(NamedTuple):
    """A penalty cᵀ matrix c on a path, and the number of parameters that it leaves free."""

    family: int
    matrix: Array
    freedom: float


class Curves(Protocol):
    def through(self, values: Array, precisions: Array) -> list[tuple[Array, float]]: ...


class Scattered:
    """Paths that are free in each snapshot."""

    def through(self, values: Array, precisions: Array) -> list[tuple[Array, float]]:
        return [(values, float(values.size))] * 2


class Lines:
    """Straight paths."""

    def __init__(self, t: Array) -> None:
        self._share = (t - t[0]) / np.ptp(t)

    def through(self, values: Array, precisions: Array) -> list[tuple[Array, float]]:
        pairs = zip(values.T, np.sqrt(precisions.T / precisions.max()) + 1e-9, strict=True)
        lines = [np.polyval(np.polyfit(self._share, own, 1, w=w), self._share) for own, w in pairs]
        return [(np.transpose(lines), float(len(lines)))] * 2


class Splines:
    """Paths Δ = basis · c.

    Attributes:
        clock: the times, scaled to a mean step of 1.
        basis: (nt, size), with orthonormal columns: 1, t and t², then ever rougher ones.
        roughness: (size,), the energy in the third differences of each column's control points.
    """

    def __init__(self, t: Array) -> None:
        count = len(t)
        self.clock = (t - t[0]) / (t[-1] - t[0]) * (count - 1)
        size = min(48 + count // 16, max(count // 2, min(count, 10)), _MOST_FUNCTIONS)
        degree = min(_DEGREE, size - 1)
        knots = (count - 1) / (size - degree) * np.arange(-degree, size + 1)
        design = BSpline.design_matrix(self.clock, knots, degree, extrapolate=True).toarray()
        differences = np.diff(np.eye(size), 3, axis=0)
        # Diagonalise both forms at once. Their sum is definite even where the times have gaps.
        both = design.T @ design + differences.T @ differences + 1e-13 * np.eye(size)
        root = np.linalg.cholesky(both)
        whitened = np.linalg.solve(root, design.T)
        seen, turn = np.linalg.eigh(whitened @ whitened.T)
        order = np.flatnonzero(seen > 1e-6)[::-1][3:]
        turn = turn[:, order] / np.sqrt(seen[order])
        share = self.clock / self.clock[-1]
        parabolas = np.linalg.qr(np.vander(share, 3, increasing=True))[0]
        self.basis = np.hstack([parabolas, whitened.T @ turn])
        rough = np.sum((differences @ np.linalg.solve(root.T, turn)) ** 2, axis=0)
        self.roughness = np.concatenate([np.zeros(parabolas.shape[1]), rough])
        self.size = len(self.roughness)

        # Each family of priors as a factor F of its covariance F Fᵀ, with F's inverse.
        self._families = []
        # The kernels are smooth, so neighbouring times of a long series may be lumped.
        lumps = np.arange(0, count, 1 + count // _MOST_LUMPS)
        bent, share = np.add.reduceat(self.basis[:, _FREE:], lumps), share[lumps]
        if len(rough):
            spread = np.concatenate([[4.0], np.sqrt(rough.min() / rough)])
            self._families.append((np.diag(spread), np.diag(1 / spread)))
            for length in _LENGTHS:
                kernel = np.exp(-0.5 * (np.subtract.outer(share, share) / length) ** 2)
                values, vectors = np.linalg.eigh(bent.T @ kernel @ bent)
                spread = np.sqrt(np.maximum(values / values[-1], 1e-12))
                self._families.append((vectors * spread, (vectors / spread).T))

    def nearest(self, path: Array, weights: Array | None = None, smoothness: float = 1e-3) -> Array:
        """The coefficients (size, dimensions) of a smooth path near the given positions."""
        weighted = self.basis.T if weights is None else self.basis.T * (weights + 1e-6)
        normal = weighted @ self.basis + np.diag(smoothness * self.roughness)
        return np.linalg.solve(normal, weighted @ path)

    def through(self, values: Array, precisions: Array) -> list[tuple[Array, float]]:
        """Measured values (nt, numbers) as a smooth curve plus jitter, and as the curve alone.

        Each comes with its number of parameters. Where a value is uncertain, it follows the curve.
        """
        variances = 1 / np.maximum(precisions, 1e-9 * precisions.max(axis=0) + 1e-200)
        # Jitter is what high differences hold beyond the values' own uncertainty.
        order = min(4, len(values) // 3)
        rough = np.median(np.diff(values, order, axis=0) ** 2, axis=0) / math.comb(2 * order, order)
        jitter = np.maximum(rough / 0.455 - np.median(variances, axis=0), 0.0)
        smooth, freedom = np.empty_like(values), 0.0
        for i, weights in enumerate(1 / (variances + jitter).T):
            weighted = self.basis.T * (weights / weights.max())
            normal, pull = weighted @ self.basis, weighted @ values[:, [i]]
            family = None if values.shape[1] <= 2 else 0
            prior = self.likeliest(normal, pull, 1 / weights.max(), family)
            normal += prior.matrix + 1e-12 * np.eye(self.size)
            smooth[:, i] = self.basis @ np.linalg.solve(normal, pull)[:, 0]
            freedom += prior.freedom
        # A curve that is too stiff leaves more than the differences showed.
        left = np.average((values - smooth) ** 2 - variances, 0, 1 / (variances + jitter) ** 2)
        trust = (size := np.maximum(jitter, left)) / (size + variances)
        free = smooth + trust * (values - smooth)
        return [(free, freedom + trust.mean() * (values.size - freedom)), (smooth, freedom)]

    def likeliest(
        self, precision: Array, pull: Array, variance: float, family: int | None
    ) -> Prior:
        """The prior with the highest evidence, in one family or in any.

        The misfit is cᵀ precision c − 2 pullᵀc for each column of `pull`, in noise of `variance`.
        """
        matrix = np.zeros((self.size, self.size))
        if not self._families:
            return Prior(0, matrix, float(self.size))
        free, rest = slice(_FREE), slice(_FREE, None)
        level = max(float(np.trace(precision)) / self.size, 1e-30)
        corner = precision[free, free] + 1e-12 * level * np.eye(_FREE)
        through = np.linalg.solve(corner, precision[free, rest]).T
        reduced = precision[rest, rest] - through @ precision[free, rest]
        wanted = pull[rest] - through @ pull[free]
        strengths, offers = level * _STRENGTHS[:, None], []
        for index in range(len(self._families)) if family is None else [family]:
            factor = self._families[index][0]
            values, turn = np.linalg.eigh(factor.T @ reduced @ factor)
            values = np.maximum(values, 0.0)
            squares = np.sum(((factor @ turn).T @ wanted) ** 2, axis=1) / variance
            terms = pull.shape[1] * np.log1p(values / strengths) - squares / (values + strengths)
            losses = terms.sum(axis=1)
            strength = strengths[np.argmin(losses), 0]
            freedom = _FREE + float(np.sum(values / (values + strength)))
            offers.append((losses.min(), index, strength, freedom))
        _, index, strength, freedom = min(offers)
        inverse = self._families[index][1]
        matrix[rest, rest] = strength * inverse.T @ inverse
        return Prior(index, matrix, freedom)
