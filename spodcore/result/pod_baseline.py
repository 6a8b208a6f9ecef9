"""How well ordinary POD does, as the baseline for every result."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from spodcore.data import Snapshots
from spodcore.linalg import Thresholder, singular_values
from spodcore.support import Array, own_threads, read_only, whole_number

# Errors below this are beyond what the spectrum resolves.
_RESOLVED = 1e-5
# As the method `POD` has them.
_TOL, _MOST_FILLS = 1e-5, 200

_misfits: WeakKeyDictionary[Snapshots, dict[int, tuple[float, float]]] = WeakKeyDictionary()
_spectra: WeakKeyDictionary[Snapshots, Array] = WeakKeyDictionary()


def pod_spectrum(data: Snapshots) -> Array:
    """The singular values of Q, with the mean of the present values in place of missing ones."""
    if data not in _spectra:
        matrix = (_filled(data) if data.missing else data.stack).reshape(len(data.t), -1)
        with own_threads():
            _spectra[data] = read_only(singular_values(matrix))
    return _spectra[data]


def pod_error(data: Snapshots, modes: int) -> float:
    """How well ordinary POD does.

    Args:
        data: the snapshots.
        modes: how many it may keep.

    Returns:
        The relative error, over the values that are present.

    Example:
        >>> round(spod.pod_error(spod.datasets.load("multilinear").data, 6), 2)
        0.71
    """
    modes = whole_number(modes, "The number of modes")
    if not data.missing:
        error = float(np.linalg.norm(pod_spectrum(data)[modes:]) / data.norm)
        if error > _RESOLVED:
            return error
    return pod_misfits(data, modes)[0] / data.norm


def pod_misfits(data: Snapshots, modes: int) -> tuple[float, float]:
    """‖R‖_F and ‖R‖₁ of POD. Missing values are filled from its own fit, until that settles."""
    known = _misfits.setdefault(data, {})
    if modes not in known:
        matrix = _filled(data).reshape(len(data.t), -1)
        gaps, thresholder = np.isnan(data.stack).reshape(matrix.shape), Thresholder()
        squares = math.inf
        for _ in range(_MOST_FILLS if data.missing else 1):
            with own_threads():
                fit = thresholder.truncate(matrix, modes).rows(slice(None))
            np.copyto(matrix, fit, where=gaps)
            fit -= matrix
            before, squares = squares, float(np.vdot(fit, fit))
            if before - squares <= _TOL * squares:
                break
        known[modes] = math.sqrt(squares), float(np.abs(fit, out=fit).sum())
    return known[modes]


def _filled(data: Snapshots) -> Array:
    return np.where(np.isnan(data.stack), data.mean, data.stack)
