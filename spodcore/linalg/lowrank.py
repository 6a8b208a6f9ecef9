"""A co-moving field kept as its factors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from spodcore.support import Array
from spodcore.transforms.operator import Times


@dataclass(frozen=True, eq=False)
class LowRank:
    """The working matrix time · diag(values) · space, of shapes (nt, r), (r,) and (r, points)."""

    time: Array
    values: Array
    space: Array

    @classmethod
    def zero(cls, shape: tuple[int, int], dtype: DTypeLike) -> "LowRank":
        return cls(np.empty((shape[0], 0)), np.empty(0), np.empty((0, shape[1]), dtype))

    @classmethod
    def level(cls, values: Array, shape: tuple[int, int], dtype: DTypeLike) -> "LowRank":
        """One value for each layer, the same everywhere and at all times."""
        space = np.repeat(values, shape[1] // values.size).astype(dtype)
        return cls.of(np.ones((shape[0], 1)), space[None])

    @classmethod
    def of(cls, time: Array, space: Array) -> "LowRank":
        """The product of any two factors, as its singular value decomposition."""
        basis, triangle = np.linalg.qr(space.T)
        left, values, turn = np.linalg.svd(time @ triangle.T, full_matrices=False)
        return cls(left, values, turn.astype(space.dtype) @ basis.T)

    @property
    def rank(self) -> int:
        return len(self.values)

    @property
    def nuclear_norm(self) -> float:
        return float(self.values.sum())

    @property
    def weights(self) -> Array:
        """How much of each mode there is in each snapshot: (nt, r)."""
        return self.time * self.values

    def weights_at(self, times: Times) -> Array:
        """Some rows of them, in the precision of the modes."""
        return np.ascontiguousarray(self.time[times] * self.values, self.space.dtype)

    def rows(self, times: Times) -> Array:
        return self.weights_at(times) @ self.space

    def leading(self, rank: int) -> "LowRank":
        return LowRank(self.time[:, :rank], self.values[:rank], self.space[:rank])

    def scaled(self, factor: float) -> "LowRank":
        return LowRank(self.time, factor * self.values, self.space)
