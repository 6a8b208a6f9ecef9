"""Where singular values are cut off, and what both ways of finding them share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from spodcore.support import Array

SPARE, FEWEST_SPARE = 7, 3
# A Gram matrix knows a value σ to ε (σ₁/σ)² of itself: six digits at this ratio.
GRAM_RATIO = 1e-5
# A direction may have been missed if the energy outside the subspace grows by this share of τ².
SUSPECT_GROWTH = 0.25

# Is told the bytes that long factors are about to take, and raises an error if there is no room.
Reserve = Callable[[int], None]


def unbounded(size: int) -> None:
    """A `Reserve` that allows anything."""


class Cut(NamedTuple):
    """Keep the singular values above `tau`, lowered by it, and at most `most` of them."""

    tau: float
    most: int | None
    epsilon: float

    def rank(self, values: Array) -> int:
        # What passes the threshold by no more than rounding is not a mode.
        least = self.tau + 8 * self.epsilon * float(values[0])
        return int(np.count_nonzero(values[: self.most] > least))

    def level(self, values: Array) -> float:
        """The height at which a direction enters or leaves the result."""
        return self.tau if self.most is None else float(values[: self.most][-1])

    def unscaled(self, vectors: Array, values: Array) -> Array:
        """diag(1/σ) Uᵀ, which takes A to its unit long factors. Rounding noise is not blown up."""
        return (vectors / np.maximum(values, self.epsilon / 2 * values[0] or 1.0)).T


def eigenpairs(gram: Array) -> tuple[Array, Array]:
    """The singular values and short factors that a Gram matrix holds, largest first."""
    squares, vectors, failed = lapack.dsyevd(gram)
    if failed:
        raise np.linalg.LinAlgError("The Gram matrix is not finite.")
    return np.sqrt(np.maximum(squares[::-1], 0.0)), vectors[:, ::-1].copy()
