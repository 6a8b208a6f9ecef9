"""A trial decomposition of the Fourier coefficients."""

from dataclasses import dataclass, replace

import numpy as np

from spodcore.fitting import Prior
from spodcore.support import Array


@dataclass(frozen=True, eq=False)
class Track:
    """One frame: its term is (amplitudes · shapes) exp(−iκ·Δ), entry by entry.

    Attributes:
        spline: the coefficients of Δ, (n, dimensions).
        amplitudes: real, (nt, rank), from the strongest mode to the weakest.
        shapes: complex, (rank, m), orthonormal as real vectors.
        moves: False for a frame that is held still.
        prior: what keeps the path smooth, once it has been fitted.
    """

    spline: Array
    amplitudes: Array
    shapes: Array
    moves: bool = True
    prior: Prior | None = None

    @property
    def freedom(self) -> float:
        """How many numbers it takes to describe one coordinate of the path."""
        return self.prior.freedom if self.prior and self.moves else 0.0

    @property
    def rank(self) -> int:
        return len(self.shapes)

    @property
    def energies(self) -> Array:
        return np.sum(self.amplitudes**2, axis=0)

    @property
    def energy(self) -> float:
        real = self.shapes.view(np.float64)
        return float(np.vdot(self.amplitudes.T @ self.amplitudes, real @ real.T))

    def comoving(self) -> Array:
        return (self.amplitudes @ self.shapes.view(np.float64)).view(np.complex128)

    def slope_share(self, kappa: Array) -> float:
        """How much of the energy in the field's slope lies in the span of its own shapes."""
        slopes = np.ascontiguousarray(1j * kappa.T[:, None] * self.shapes).view(np.float64)
        inside = self.amplitudes @ (slopes @ self.shapes.view(np.float64).T)
        return float(np.sum(inside**2) / (self.energies @ np.sum(slopes**2, axis=(0, 2)) or 1.0))

    def leading(self, rank: int) -> "Track":
        return replace(self, amplitudes=self.amplitudes[:, :rank], shapes=self.shapes[:rank])


@dataclass(frozen=True, eq=False)
class Model:
    """Tracks, their sum, what they leave of the data, and the energy of that."""

    tracks: tuple[Track, ...]
    fitted: Array
    residual: Array
    misfit: float

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(track.rank for track in self.tracks)

    @property
    def target(self) -> Array:
        """The data, as this model fills it in."""
        return self.fitted + self.residual


def leading_modes(coefficients: Array, rank: int) -> tuple[Array, Array]:
    """Real amplitudes and complex shapes of about the best fit at this rank."""
    real = coefficients.view(np.float64)
    spare = min(rank + 4, *real.shape)
    # A fixed start makes every search repeatable.
    basis = real.T @ np.cos(np.outer(np.arange(len(real)) + 0.5, np.arange(spare) ** 1.7 / 9))
    for _ in range(2):
        basis = real.T @ np.linalg.qr(real @ basis)[0]
    basis = np.linalg.qr(basis)[0]
    left, values, turn = np.linalg.svd(real @ basis, full_matrices=False)
    return left[:, :rank] * values[:rank], (turn[:rank] @ basis.T).view(np.complex128)
