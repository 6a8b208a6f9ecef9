"""Tells outliers from the misfit of the frames, by comparing each entry with its neighbours."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from spodcore.data.spikes import SpikeFinder
from spodcore.linalg.entrywise import sum_of_squares
from spodcore.solvers.split import Split
from spodcore.support import Array, glimpse
from spodcore.tiles import DATA, NOISE, Point, Tile

OUTLYING, _SPIKES, _SIZE, _SCALE = "outlying", "spikes", "size", "scale"

# An outlier is this many times the usual misfit around it: four deviations of Gaussian noise.
_TIMES_USUAL = 6.0
# Snapshots and points.
_NEIGHBOURHOOD = (7, 7)
_DECAY = 0.7
# A misfit that would be gone in this many iterations, at the present pace, is no outlier.
_PATIENCE = 25
_SPIKES_HELD = 6
# A misfit below this share of the mean value is interpolation error at worst.
_NEGLIGIBLE = 1e-3


class OutlierMask:
    """Keeps E = D on the outliers and E = 0 elsewhere, where D = Q − Σₖ Tᵏ Qᵏ.

    One threshold for all entries would call every steep front an outlier, since that is where the
    frames fit worst. So each entry has a scale s: the local mean of √|D|, in which an outlier
    counts as its own previous s. A smooth bump in D raises s; a few spikes hardly do.

    Shrinkage leaves whole structures too low, and once masked they would never be corrected. So a
    misfit below an allowance is no outlier, and that allowance falls as the frames come to rest.
    It does not apply to the spikes that the data shows by itself.

    Attributes:
        settled: whether the allowance has ceased to matter.
    """

    def __init__(self, split: Split) -> None:
        self._split, self._revisions, self.settled = split, 0, False
        # An offset makes nothing less of an outlier.
        self._magnitude = min(split.mean_magnitude, split.variation / math.sqrt(split.count))
        finder = SpikeFinder.suited_to(glimpse(split.geometry.data.stack))
        finder = replace(finder, stuck=tuple(np.array(finder.stuck, split.store.dtype).tolist()))
        line = split.geometry.grid.shape[-1]
        peaks = split.store.each(partial(_survey, split.point, finder, line))
        self._allowance = max(*peaks, self._magnitude)
        self._absorb(partial(_first_choice, self._allowance))

    def revise(self) -> None:
        """Decide anew which entries are outliers."""
        split = self._split
        changes, sums = zip(*split.store.each(partial(_rescale, split.point)), strict=True)
        fallen = max(_DECAY * self._allowance, _PATIENCE * max(changes))
        self._allowance, self._revisions = min(self._allowance, fallen), self._revisions + 1
        usual = max((sum(sums) / split.count) ** 2, _NEGLIGIBLE * self._magnitude)
        self.settled = self._allowance <= _TIMES_USUAL * usual
        self._absorb(partial(_choice, self._allowance, usual, self._revisions < _SPIKES_HELD))

    def absorb(self) -> None:
        """Move the misfit of the outliers into E, and all other misfit into R."""
        self._absorb(None)

    def _absorb(self, choose: Callable[[Tile], Array] | None) -> None:
        split = self._split
        split.known_misfit = sum(split.store.each(partial(_absorb, split.point, choose)))


def _misfit(point: Point, tile: Tile) -> Array:
    """D."""
    tile.write_residual(point._replace(aim=DATA), out := tile.buffer("residual"), noise=False)
    return out


def _survey(point: Point, finder: SpikeFinder, line: int, tile: Tile) -> float:
    data, misfit = tile[DATA], _misfit(point, tile)
    smooth = finder.removed(data.reshape(-1, line)).reshape(data.shape)
    tile[_SPIKES], tile[_SIZE] = np.isnan(smooth) & ~np.isnan(data), np.abs(misfit)
    tile[_SCALE] = np.zeros_like(misfit)
    return float(np.abs(np.nan_to_num(data - misfit)).max())


def _first_choice(allowance: float, tile: Tile) -> Array:
    return tile[_SPIKES] | (tile[_SIZE] > allowance)


def _rescale(point: Point, tile: Tile) -> tuple[float, float]:
    """Gives the greatest change of |D|, and the sum of what counts towards the scales."""
    size = np.abs(_misfit(point, tile))
    change = float(np.abs(size - tile[_SIZE]).max())
    counted = np.where(tile[OUTLYING], tile[_SCALE], np.sqrt(size))
    tile[_SIZE], tile[_SCALE] = (
        size,
        scipy.ndimage.uniform_filter(counted, _NEIGHBOURHOOD, mode="reflect"),
    )
    return change, float(counted.sum())


def _choice(allowance: float, usual: float, holds_spikes: bool, tile: Tile) -> Array:
    size, spikes = tile[_SIZE], tile[_SPIKES]
    least = math.sqrt(_TIMES_USUAL) * np.maximum(tile[_SCALE], math.sqrt(usual))
    outlying = (np.sqrt(size) > least) & (spikes | (size > allowance))
    return outlying | spikes if holds_spikes else outlying


def _absorb(point: Point, choose: Callable[[Tile], Array] | None, tile: Tile) -> float:
    if choose:
        tile[OUTLYING] = choose(tile)
    misfit = _misfit(point, tile)
    tile[NOISE] = noise = misfit * tile[OUTLYING]
    misfit -= noise
    return sum_of_squares(misfit.ravel())
