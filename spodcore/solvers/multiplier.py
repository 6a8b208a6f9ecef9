"""ALM's Lagrange multiplier Y."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from spodcore.linalg import entrywise
from spodcore.solvers.split import Split
from spodcore.support import Array, LazyArray
from spodcore.tiles import DATA, Point, Tile, TiledMatrix
from spodcore.transforms import Geometry

AIM = "data + Y/μ"


class Multiplier:
    """Has the split aim at Q + Y/μ, since every step of ALM wants R + Y/μ.

    Where w = 0 the noise is free and takes up all of R, so Y stays 0 there.
    """

    def __init__(self, split: Split, mu: float) -> None:
        self._split, factor = split, 0.0
        if split.earlier_multiplier is not None:
            earlier_mu, earlier = split.earlier_multiplier
            split.store.fill(AIM, earlier)
            factor = earlier_mu / mu
        split.store.each(partial(_begin, factor))
        split.mu = self._mu = mu
        split.aim = AIM

    def ascend(self, next_mu: float) -> None:
        """Y ← Y + μR, and then μ ← next_mu."""
        split, first = self._split, self._split.frames[0]
        matrix = TiledMatrix(split.store, partial(_ascend, split.point, next_mu / self._mu))
        if first.operator.is_shift:
            # ALM goes on with what this leaves the first frame, so one pass serves both.
            split.known_misfit = first.thresholder.look_ahead(matrix, first.unexplained())
        else:
            split.known_misfit = sum(split.store.each(partial(_misfit_after, matrix.entries)))
        split.mu = self._mu = next_mu

    def growth(self) -> float:
        """A bound on how far an iteration moves what any block thresholds: ‖(Tᵏ)ᵀR‖_F, or ‖R‖_F."""
        split = self._split
        if split.has_noise:
            return math.sqrt(split.misfit)
        energies = split.store.each(partial(_seen_energies, split.point._replace(aim=DATA)))
        return math.sqrt(np.sum(energies, axis=0).max())


def scaled_multiplier(geometry: Geometry, aim: LazyArray) -> LazyArray:
    """Y/μ, given Q + Y/μ."""

    def read(rows: range) -> Array:
        times = slice(rows.start, rows.stop)
        own = aim[times]
        own -= geometry.data_rows(times).astype(aim.dtype, copy=False)
        return np.nan_to_num(own, copy=False)

    return LazyArray(aim.shape, aim.dtype, read)


def _begin(factor: float, tile: Tile) -> None:
    tile[AIM] = tile[DATA] + factor * tile[AIM] if factor else tile[DATA]


def _ascend(point: Point, growth: float, tile: Tile) -> tuple[Array, float]:
    """Gives ‖R‖², and if the first frame is a shift, its `unexplained` after the step."""
    data, aim, left = tile[DATA], tile[AIM], tile.output("ahead")
    others, own = tile.explained(point, without=0), tile.moved(point, 0)
    flat = (array.ravel() for array in (data, others, own, aim, left))
    misfit = entrywise.multiplier_step(*flat, growth)
    tile[AIM] = aim
    return tile.seen_from(0, left) if tile.operators[0].is_shift else left, misfit


def _misfit_after(step: Callable[[Tile], tuple[Array, float]], tile: Tile) -> float:
    return step(tile)[1]


def _seen_energies(point: Point, tile: Tile) -> list[float]:
    frames = range(len(point.frames))
    return [entrywise.sum_of_squares(tile.back_projection(point, k).ravel()) for k in frames]
