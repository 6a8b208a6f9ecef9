"""The unknowns of Q = Σₖ Tᵏ Qᵏ + E + R while a solver works on them.

The frames are kept as factors, and E in a store. R is worked out tile by tile when it is needed.
"""

import math
from functools import partial

import numpy as np

from spodcore.linalg import LowRank, entrywise
from spodcore.solvers.moving_frame import MovingFrame
from spodcore.support import Rows
from spodcore.tiles import DATA, NOISE, Plan, Point, Store, Tile, TiledThresholder


class Split:
    """Frames and noise on the working grid, all starting from Qᵏ = E = 0.

    Attributes:
        aim: the array that the frames and the noise are to explain. Under ALM it is Q + Y/μ.
        has_gaps: whether the weight w is 0 anywhere.
        count: of the values where it is 1.
        mu: μ, once ALM has one.
        earlier_multiplier: μ and Y/μ of the result that the run starts from, for ALM to take up.
        iterations_before: those of the checkpoint that the run goes on from.
        noise_size: ‖E‖₁.
    """

    def __init__(self, plan: Plan, store: Store, noisy: bool) -> None:
        geometry = plan.demand.geometry
        self.geometry, self.store, self.has_noise = geometry, store, noisy
        self.aim = DATA
        self.mu: float | None = None
        self.earlier_multiplier: tuple[float, Rows] | None = None
        self.iterations_before = 0
        sums = store.each(partial(_begin, noisy))
        squares, absolutes, self.count = np.sum(sums, axis=0).tolist()
        self.has_gaps = self.count < math.prod(geometry.shape)
        self.known_misfit: float | None = squares
        self.data_norm = math.sqrt(squares)
        self.mean_magnitude = absolutes / max(self.count, 1)
        self.noise_size = 0.0
        reserve = partial(plan.resources.reserve, store)
        thresholder = partial(TiledThresholder, plan.demand.full_svd, reserve)
        self.frames = [MovingFrame(self, k, thresholder()) for k in range(len(geometry.operators))]

    @property
    def point(self) -> Point:
        return Point(tuple(frame.terms for frame in self.frames), self.aim)

    @property
    def fields(self) -> tuple[LowRank, ...]:
        return tuple(frame.field for frame in self.frames)

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(frame.field.rank for frame in self.frames)

    @property
    def misfit(self) -> float:
        """‖R‖². It takes a pass, unless the last one has left it in `known_misfit`."""
        if self.known_misfit is None:
            point = self.point._replace(aim=DATA)
            self.known_misfit = sum(self.store.each(partial(_misfit, point)))
        return self.known_misfit

    @property
    def error(self) -> float:
        return math.sqrt(self.misfit) / self.data_norm

    @property
    def variation(self) -> float:
        """The data's, or its norm if nothing changes, to scale on the working grid."""
        data = self.geometry.data
        return (data.variation or data.norm) * self.data_norm / data.norm

    @property
    def is_exact(self) -> bool:
        """Whether R is down to rounding."""
        return self.error < 100 * float(np.finfo(self.store.dtype).eps)

    def penalty(self, lams: tuple[float, ...], lam_noise: float) -> float:
        """Σₖ λₖ‖Qᵏ‖_* + λ_{K+1}‖E‖₁."""
        norms = (frame.field.nuclear_norm for frame in self.frames)
        frames = sum(lam * norm for lam, norm in zip(lams, norms, strict=True))
        return frames + lam_noise * self.noise_size

    def soft_step(self, alpha: float, tau: float) -> None:
        """E ← Soft(E + αR, τ), if there is a noise term."""
        if self.has_noise:
            sums = self.store.each(partial(_soft_step, self.point, alpha, tau))
            misfit, self.noise_size = np.sum(sums, axis=0).tolist()
            self.known_misfit = misfit if self.aim == DATA else None

    def set_noise(self, noise: Rows) -> None:
        """Start from a given E."""
        if self.has_noise:
            self.store.fill(NOISE, noise)
            self.noise_size, self.known_misfit = sum(self.store.each(_without_gaps)), None


def _begin(noisy: bool, tile: Tile) -> tuple[float, float, int]:
    if noisy:
        tile[NOISE] = np.zeros(tile.shape, tile.dtype)
    return entrywise.sizes(tile[DATA].ravel())


def _misfit(point: Point, tile: Tile) -> float:
    return tile.residual(point)[1]


def _soft_step(point: Point, alpha: float, tau: float, tile: Tile) -> tuple[float, float]:
    residual, noise = tile.residual(point)[0], tile[NOISE]
    sums = entrywise.soft_step(noise.ravel(), residual.ravel(), alpha, tau)
    tile[NOISE] = noise
    return sums


def _without_gaps(tile: Tile) -> float:
    tile[NOISE] = noise = np.where(np.isnan(tile[DATA]), 0, tile[NOISE])
    return entrywise.sizes(noise.ravel())[1]
