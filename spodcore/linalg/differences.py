"""Differences in time, and the smoothest way across the gaps of a series."""

import numpy as np
import scipy

from spodcore.support import Array

# The lower ones suit noisy series, and the higher ones smooth series.
_ORDERS = (1, 2, 4)


def differences_by_order(t: Array) -> dict[int, "scipy.sparse.csr_array"]:
    """Divided differences, each of unit length, so that uneven times weigh alike."""
    rows, found = scipy.sparse.eye_array(len(t), format="csr"), {}
    for order in range(1, min(max(_ORDERS) + 1, len(t))):
        steps = (t[order:] - t[:-order]) / np.ptp(t) * len(t)
        rows = scipy.sparse.diags_array(1 / steps) @ (rows[1:] - rows[:-1])
        if order in _ORDERS:
            found[order] = (
                scipy.sparse.diags_array(rows.power(2).sum(axis=1) ** -0.5) @ rows
            ).tocsr()
    return found


def interpolated(series: Array, t: Array, unknown: Array) -> Array:
    """Series of shape (nt, n), whose `unknown` rows are set so that their differences are least.

    The order of the differences is the one that best predicts known rows beside the gaps.
    """
    longest = np.diff(np.flatnonzero(np.r_[True, ~unknown, True])).max() - 1
    padded = np.pad(unknown, longest)
    trials = [unknown | padded[first : first + len(t)] for first in (0, 2 * longest)]

    def prediction_error(choice: tuple[int, "scipy.sparse.csr_array"]) -> float:
        order, differences = choice
        if any(np.sum(~hidden) < order for hidden in trials):
            return np.inf
        errors = ((_smoothest(series, differences, hidden) - series)[~unknown] for hidden in trials)
        return sum(float(np.linalg.norm(error)) for error in errors)

    _, differences = min(differences_by_order(t).items(), key=prediction_error)
    return _smoothest(series, differences, unknown)


def _smoothest(series: Array, differences: "scipy.sparse.csr_array", unknown: Array) -> Array:
    """By the augmented system, since the normal equations lose all digits across a long gap."""
    free, given = differences[:, unknown], differences[:, ~unknown] @ series[~unknown]
    system = scipy.sparse.block_array([[scipy.sparse.eye_array(len(given)), free], [free.T, None]])
    right = np.vstack([-given, np.zeros((free.shape[1], series.shape[1]))])
    whole = series.copy()
    whole[unknown] = scipy.sparse.linalg.splu(system.tocsc()).solve(right)[len(given) :]
    return whole
