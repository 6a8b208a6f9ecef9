"""Smooth paths: quintic splines in a basis whose roughness penalty is diagonal."""

import numpy as np
from scipy.interpolate import BSpline

from spodcore.arrays import Array

_DEGREE = 5
_MOST_FUNCTIONS = 56
# The derivative that is penalised. Parabolas are free.
_ORDER = 3
_SMOOTHNESSES = 10.0 ** np.arange(-9, 9, 0.25)


class Splines:
    """Paths Δ = basis · c, with the prior density ∝ exp(−½ smoothness Σ roughness c²).

    Attributes:
        clock: the times, scaled to a mean step of 1.
        basis: (nt, n), with orthonormal columns, from the smoothest to the roughest.
        roughness: (n,), the energy in the third derivative of each column, scaled to at most 1.
    """

    def __init__(self, t: Array) -> None:
        count = len(t)
        self.clock = (t - t[0]) / (t[-1] - t[0]) * (count - 1)
        size = min(_MOST_FUNCTIONS + count // 25, max(count // 2, min(count, 10)), 120)
        degree = min(_DEGREE, size - 1)
        step = (count - 1) / (size - degree)
        knots = step * np.arange(-degree, size + 1)
        design = BSpline.design_matrix(self.clock, knots, degree, extrapolate=True).toarray()
        differences = np.diff(np.eye(size), _ORDER, axis=0)
        penalty = differences.T @ differences
        # Diagonalise both forms at once. The sum is definite even where the times have gaps.
        root = np.linalg.cholesky(design.T @ design + penalty + 1e-13 * np.eye(size))
        whitened = np.linalg.solve(root, design.T)
        seen, turn = np.linalg.eigh(whitened @ whitened.T)
        order = np.flatnonzero(seen > 1e-6)[::-1]
        seen, turn = seen[order], turn[:, order]
        self.basis = whitened.T @ turn / np.sqrt(seen)
        roughness = np.sum((differences @ np.linalg.solve(root.T, turn)) ** 2, axis=0) / seen
        roughness[:_ORDER] = 0.0
        self.roughness = roughness

    def nearest(self, path: Array, weights: Array | None = None, smoothness: float = 1e-3) -> Array:
        """The coefficients (n, dimensions) of a smooth path near the given positions."""
        weighted = self.basis.T if weights is None else self.basis.T * (weights + 1e-6)
        normal = weighted @ self.basis + np.diag(smoothness * self.roughness)
        return np.linalg.solve(normal, weighted @ path)

    def likeliest(self, precision: Array, pull: Array) -> tuple[float, float]:
        """The smoothness with the highest evidence, and the freedom that it leaves the path.

        The data's log-likelihood is pullᵀc − ½ cᵀ precision c, for each column of `pull`.
        """
        if len(pull) <= _ORDER:
            return 1.0, float(len(pull))
        free, rest = slice(_ORDER), slice(_ORDER, None)
        corner = precision[free, free] + (1e-12 * np.trace(precision) + 1e-30) * np.eye(_ORDER)
        through = np.linalg.solve(corner, precision[free, rest]).T
        scale = self.roughness[rest, None] ** -0.5
        reduced = scale * (precision[rest, rest] - through @ precision[free, rest]) * scale.T
        values, turn = np.linalg.eigh(reduced)
        values = np.maximum(values, 1e-14 * abs(values[-1]) + 1e-30)
        squares = np.sum((turn.T @ (scale * (pull[rest] - through @ pull[free]))) ** 2, axis=1)
        trials = _SMOOTHNESSES[:, None] * np.trace(precision) / len(pull) + 1e-30
        # Written as a loss against the unsmoothed fit, so that no large terms cancel.
        lost = squares / values * trials / (values + trials)
        best = np.argmin(np.sum(lost + pull.shape[1] * np.log1p(values / trials), axis=1))
        return float(trials[best, 0]), _ORDER + float(np.sum(values / (values + trials[best])))
