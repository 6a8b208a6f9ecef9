"""How well ordinary POD does, as the yardstick for every result."""

from weakref import WeakKeyDictionary

import numpy as np

from spodcore.arrays import Array, read_only
from spodcore.checks import whole_number
from spodcore.parallel import own_threads
from spodcore.snapshots import Snapshots
from spodcore.solvers import POD
from spodcore.solvers.driver import decompose
from spodcore.solvers.svt import singular_values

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
    """The relative error of POD with this many modes, over the values that are present."""
    modes = whole_number(modes, "The number of modes")
    if not data.missing and data.norm:
        error = float(np.linalg.norm(pod_spectrum(data)[modes:]) / data.norm)
        if error > _RESOLVED:
            return error
    return decompose(data, [], POD(modes)).error
