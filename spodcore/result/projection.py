"""Amplitudes for new snapshots, from modes that are known.

The shifted modes of different frames are not orthogonal, so each snapshot is a least-squares fit of
all of them together.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from spodcore.data.spikes import SpikeFinder
from spodcore.linalg import LowRank
from spodcore.linalg.entrywise import sum_of_squares
from spodcore.result.blanks import bridged_weights
from spodcore.result.history import History, Record
from spodcore.result.solution import Solution
from spodcore.support import Array, each, glimpse, own_threads
from spodcore.transforms import Geometry

# An amplitude stays 0 if noise alone would make it this share of the snapshot's norm.
_UNDETERMINED = 0.1
# An outlier is this many times the median misfit: four deviations of Gaussian noise.
_OUTLYING = 6.0
_REWEIGHTINGS, _SELECTIONS = 25, 3
# A misfit below this share of the fluctuation is interpolation error at worst.
_NEGLIGIBLE = 1e-3


def projected(
    geometry: Geometry, fields: Sequence[LowRank], dtype: str, usual_misfit: float | None
) -> Solution:
    """With a `usual_misfit`, that of one value, outliers are left out of the fit and make up E."""
    began, modes = time.perf_counter(), [field.space for field in fields]
    # The modes of one of several joined fields are in its unit, and the fit wants them near 1.
    unit = math.sqrt(max((sum_of_squares(row) for own in modes for row in own), default=0)) or 1.0
    noise = None if usual_misfit is None else np.zeros(geometry.shape, dtype)
    finder = None if noise is None else SpikeFinder.suited_to(glimpse(geometry.data.stack))
    data = geometry.data
    least = _NEGLIGIBLE * (data.variation or data.norm) / math.sqrt(data.stack.size)
    squares = np.zeros((2, geometry.shape[0]))

    def of_snapshot(index: int) -> Array:
        (row,) = geometry.data_rows(np.array([index]))
        known = np.flatnonzero(~np.isnan(row))
        if not len(known):
            return np.zeros(sum(map(len, modes)))
        shifted = geometry.shifted_modes(modes, index)[:, known] / unit
        values = row[known].astype(float)
        counted = np.ones(len(known), bool)
        if finder and usual_misfit is not None:
            smooth = ~np.isnan(
                finder.removed(row.reshape(-1, geometry.grid.shape[-1])).ravel()[known]
            )
            counted = (
                _inliers(shifted, values, smooth, max(usual_misfit, least))
                if smooth.any()
                else counted
            )
        weights = _determined_fit(shifted, values, counted)
        misfit = values - weights @ shifted
        if noise is not None:
            noise[index, known] = misfit * ~counted
        squares[:, index] = np.sum(misfit[counted] ** 2), values @ values
        return weights / unit

    with own_threads():
        weights = np.array(each(of_snapshot, range(geometry.shape[0])))
    ranks = tuple(field.rank for field in fields)
    parts = [bridged_weights(own, data) for own in np.split(weights, np.cumsum(ranks)[:-1], axis=1)]
    fitted = tuple(
        LowRank(part / np.where(field.values > 0, field.values, np.inf), field.values, field.space)
        for part, field in zip(parts, fields, strict=True)
    )
    misfit, size = squares.sum(axis=1).tolist()
    record = Record(math.sqrt(misfit / (size or 1)), misfit / 2, ranks, time.perf_counter() - began)
    return Solution(fitted, noise, History.of([record]), "converged")


def _fit(modes: Array, values: Array, weights: Array, least: float = 0.0) -> Array:
    """Of the least norm, without the combinations of modes whose squared size is under `least`."""
    weighted = modes * weights
    sizes, directions = np.linalg.eigh(weighted @ modes.T)
    kept = sizes > max(least, 1e-14 * sizes.max(initial=0))
    return directions[:, kept] @ (directions[:, kept].T @ (weighted @ values) / sizes[kept])


def _determined_fit(modes: Array, values: Array, counted: Array) -> Array:
    """Modes may coincide, or be out of sight. Noise must not make them large then."""
    if not (total := counted @ values**2):
        return np.zeros(len(modes))
    variance = counted @ (values - _fit(modes, values, counted) @ modes) ** 2 / counted.sum()
    return _fit(modes, values, counted, variance / total / _UNDETERMINED**2)


def _inliers(modes: Array, values: Array, smooth: Array, floor: float) -> Array:
    """Those near the fit of the least absolute misfit, which leaves out what is not `smooth`."""
    weights = smooth.astype(float)
    for step in range(_REWEIGHTINGS + _SELECTIONS):
        misfit = np.abs(values - _fit(modes, values, weights) @ modes)
        scale = max(floor, float(np.median(misfit)))
        if step < _REWEIGHTINGS:
            weights = smooth * scale / np.maximum(misfit, scale)
        else:
            weights = (misfit <= _OUTLYING * scale).astype(float)
    return weights > 0
