"""How well ordinary POD does, as the baseline for every result."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from spodcore.data import Snapshots
from spodcore.linalg import LowRank, entrywise, singular_values
from spodcore.support import Array, own_threads, read_only, whole_number
from spodcore.tiles import Demand, Point, Resources, Tile, TiledMatrix, TiledThresholder
from spodcore.transforms import Geometry, Shift

# Errors below this are beyond what the spectrum resolves.
_RESOLVED = 1e-5
# As the method `POD` has them.
_TOL, _MOST_FILLS = 1e-5, 200

_LEADING = 64

_misfits: WeakKeyDictionary[Snapshots, dict[int, tuple[float, float]]] = WeakKeyDictionary()
_spectra: WeakKeyDictionary[Snapshots, Array] = WeakKeyDictionary()


def pod_spectrum(data: Snapshots) -> Array:
    """The singular values of Q, with the mean of the present values in place of missing ones.

    Of values that stay on disk, only the leading ones.
    """
    if data not in _spectra:
        with own_threads():
            if data.is_lazy:
                values = next(_fits(data, _LEADING, Resources()))[0].values
            else:
                stack = data.stack[:]
                filled = np.where(np.isnan(stack), data.mean, stack) if data.missing else stack
                values = singular_values(filled.reshape(len(stack), -1))
        _spectra[data] = read_only(values)
    return _spectra[data]


def pod_error(data: Snapshots, modes: int, *, client: Any = None) -> float:
    """How well ordinary POD does.

    Args:
        data: the snapshots.
        modes: how many it may keep.
        client: of a Dask cluster, to work it out there.

    Returns:
        The relative error, over the values that are present.

    Example:
        >>> round(spod.pod_error(spod.datasets.load("multilinear").data, 6), 2)
        0.71
    """
    modes = whole_number(modes, "The number of modes")
    if not (data.missing or data.is_lazy or client):
        error = float(np.linalg.norm(pod_spectrum(data)[modes:]) / data.norm)
        if error > _RESOLVED:
            return error
    return pod_misfits(data, modes, client)[0] / data.norm


def pod_misfits(data: Snapshots, modes: int, client: Any = None) -> tuple[float, float]:
    """‖R‖_F and ‖R‖₁ of POD. Missing values are filled from its own fit, until that settles."""
    known = _misfits.setdefault(data, {})
    if modes not in known:
        squares = math.inf
        with own_threads():
            for _, (now, absolutes) in islice(_fits(data, modes, Resources(client)), _MOST_FILLS):
                known[modes] = math.sqrt(now), float(absolutes)
                if not data.missing or squares - now <= _TOL * now:
                    break
                squares = now
    return known[modes]


def _fits(data: Snapshots, modes: int, resources: Resources) -> Iterator[tuple[LowRank, Array]]:
    """POD of the data with its gaps filled from the fit before, and its ‖R‖² and ‖R‖₁."""
    resources.survey(data)
    geometry = Geometry.of(data, [Shift()])
    store, thresholder = resources.plan(Demand(geometry, "float64")).opened(), TiledThresholder()
    point = Point(((LowRank.level(data.mean, geometry.shape, store.dtype),) * bool(data.missing),))
    while True:
        fit = thresholder.truncate(
            TiledMatrix(store, partial(Tile.unexplained, point=point, k=0)), modes
        )
        point = Point(((fit,) * bool(fit.rank),))
        yield fit, np.sum(store.each(partial(_sizes_left, point)), axis=0)


def _sizes_left(point: Point, tile: Tile) -> tuple[float, float]:
    return entrywise.sizes(tile.residual(point)[0].ravel())[:2]
