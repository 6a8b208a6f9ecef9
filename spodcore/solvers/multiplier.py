"""ALM's Lagrange multiplier Y."""

import math
from functools import partial

import numpy as np

from spodcore.linalg.entrywise import multiplier_step, sum_of_squares
from spodcore.solvers.split import Split
from spodcore.transforms.operator import Operator


class Multiplier:
    """Keeps Y/μ, and adds it to the split's residual, since every step of ALM wants R + Y/μ.

    Where w = 0 the noise is free and takes up all of R, so Y stays 0 there.
    """

    def __init__(self, split: Split, mu: float) -> None:
        self._split, self._mu = split, mu
        self._scaled = np.zeros(split.residual.shape, split.residual.dtype)
        if split.earlier_multiplier is not None:
            earlier_mu, earlier = split.earlier_multiplier
            np.multiply(earlier, earlier_mu / mu, out=self._scaled)
            if split.observed is not None:
                self._scaled *= split.observed
            split.residual += self._scaled
        split.mu, split.multiplier = mu, self._scaled

    def ascend(self, next_mu: float) -> None:
        """Y ← Y + μR, and then μ ← next_mu."""
        split, growth = self._split, next_mu / self._mu
        split.misfit = sum(
            split.by_blocks(
                lambda rows: multiplier_step(
                    split.residual[rows].ravel(), self._scaled[rows].ravel(), growth
                )
            )
        )
        self._mu = split.mu = next_mu

    def growth(self) -> float:
        """A bound on how far an iteration moves what any block thresholds: ‖(Tᵏ)ᵀR‖_F, or ‖R‖_F."""
        split = self._split
        if split.noise is not None:
            return math.sqrt(split.misfit)

        def of_rows(operator: Operator, rows: slice) -> float:
            residual = split.residual[rows] - self._scaled[rows]
            operator.adjoint(residual, residual, rows)
            return sum_of_squares(residual.ravel())

        operators = split.geometry.operators
        return math.sqrt(max(sum(split.by_blocks(partial(of_rows, one))) for one in operators))
