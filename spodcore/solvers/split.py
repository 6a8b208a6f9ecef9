"""The unknowns of Q = Σₖ Tᵏ Qᵏ + E + R while a solver works on them.

R is kept up to date block by block, and is 0 wherever the weight w is. Large arrays are passed over
a cache-sized run of snapshots at a time, with all that a step does to that run done at once.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from spodcore.linalg import LowRank, entrywise
from spodcore.solvers.moving_frame import MovingFrame
from spodcore.support import Array, each
from spodcore.transforms import Geometry

Value = TypeVar("Value")


class Split:
    """Frames, noise and residual on the working grid, all starting from Qᵏ = E = 0.

    Attributes:
        residual: R. ALM keeps R + Y/μ here instead.
        noise: E, or None without a noise term.
        observed: the weight w, or None where it is 1 everywhere.
        scratch: the matrix that each frame's steps write their answer to.
        mu, multiplier: μ and Y/μ, once ALM has them.
        earlier_multiplier: those of the result that the run starts from, for ALM to take up.
        misfit: ‖R‖², as of the latest change.
        noise_size: ‖E‖₁.
    """

    def __init__(self, geometry: Geometry, dtype: str, full_svd: bool, noisy: bool) -> None:
        self.geometry = geometry
        self._blocks = list(geometry.blocks())
        self.residual = np.empty(geometry.shape, dtype)
        self.scratch = np.empty(geometry.shape, dtype)
        self.noise = np.zeros(geometry.shape, dtype) if noisy else None
        self.mu: float | None = None
        self.multiplier: Array | None = None
        self.earlier_multiplier: tuple[float, Array] | None = None
        observed = np.empty(geometry.shape, np.uint8)

        def load(rows: slice) -> tuple[float, float, int]:
            block = geometry.data_rows(rows)
            present = ~np.isnan(block)
            observed[rows], block[~present] = present, 0.0
            self.residual[rows] = block
            squares = entrywise.sum_of_squares(block.ravel())
            return squares, np.abs(block).sum(dtype=np.float64), int(present.sum())

        self.misfit, absolutes, count = np.sum(self.by_blocks(load), axis=0).tolist()
        self.observed = observed if count < observed.size else None
        self.data_norm = float(np.sqrt(self.misfit))
        self.mean_magnitude = absolutes / max(count, 1)
        self.noise_size = 0.0
        self.frames = [MovingFrame(self, operator, full_svd) for operator in geometry.operators]

    @property
    def fields(self) -> tuple[LowRank, ...]:
        return tuple(frame.field for frame in self.frames)

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(frame.field.rank for frame in self.frames)

    @property
    def error(self) -> float:
        return float(np.sqrt(self.misfit)) / self.data_norm

    @property
    def variation(self) -> float:
        """The data's, or its norm if nothing changes, to scale on the working grid."""
        data = self.geometry.data
        return (data.variation or data.norm) * self.data_norm / data.norm

    @property
    def is_exact(self) -> bool:
        """Whether R is down to rounding."""
        return self.error < 100 * float(np.finfo(self.residual.dtype).eps)

    def by_blocks(self, work: Callable[[slice], Value]) -> list[Value]:
        return each(work, self._blocks)

    def penalty(self, lams: tuple[float, ...], lam_noise: float) -> float:
        """Σₖ λₖ‖Qᵏ‖_* + λ_{K+1}‖E‖₁."""
        norms = (frame.field.nuclear_norm for frame in self.frames)
        frames = sum(lam * norm for lam, norm in zip(lams, norms, strict=True))
        return frames + lam_noise * self.noise_size

    def soft_step(self, alpha: float, tau: float) -> None:
        """E ← Soft(E + αR, τ), if there is a noise term."""
        if (noise := self.noise) is None:
            return
        sums = self.by_blocks(
            lambda rows: entrywise.soft_step(
                noise[rows].ravel(), self.residual[rows].ravel(), alpha, tau
            )
        )
        self.misfit, self.noise_size = np.sum(sums, axis=0).tolist()

    def set_noise(self, noise: Array) -> None:
        """Start from a given E. It must come before any step."""
        if self.noise is not None:
            self.noise[...] = noise if self.observed is None else noise * self.observed
            self.residual -= self.noise
            self.soft_step(0.0, 0.0)

    def settle(self, rows: slice) -> float:
        """Apply the weight to freshly changed rows of R. Gives their ‖R‖²."""
        block = self.residual[rows].ravel()
        if self.observed is None:
            # With a multiplier the array is not R, and its own step gives the norm.
            return entrywise.sum_of_squares(block) if self.multiplier is None else 0.0
        return entrywise.keep_observed(block, self.observed[rows].ravel())
