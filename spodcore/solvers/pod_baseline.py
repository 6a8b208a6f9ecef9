"""How well ordinary POD does, as the baseline for every result."""

from weakref import WeakKeyDictionary

import numpy as np

from spodcore.data import Snapshots
from spodcore.linalg import singular_values
from spodcore.solvers.driver import decompose
from spodcore.solvers.pod import POD
from spodcore.support import Array, own_threads, read_only, whole_number

# Errors below this are beyond what the spectrum resolves.
_RESOLVED = 1e-5

_spectra: WeakKeyDictionary[Snapshots, Array] = WeakKeyDictionary()


def pod_spectrum(data: Snapshots) -> Array:
    """The singular values of Q, with the mean of the present values in place of missing ones."""
    if data not in _spectra:
        matrix = data.stack.reshape(len(data.t), -1)
        if data.missing:
            matrix = np.nan_to_num(matrix, nan=float(np.nanmean(matrix)))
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
    if not data.missing and data.norm:
        error = float(np.linalg.norm(pod_spectrum(data)[modes:]) / data.norm)
        if error > _RESOLVED:
            return error
    return decompose(data, [], POD(modes)).error
