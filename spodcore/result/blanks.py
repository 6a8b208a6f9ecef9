"""Snapshots without any value. No fit says anything of them, so their neighbours must."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.linalg import LowRank
from spodcore.linalg.differences import interpolated
from spodcore.support import Array


def bridged_weights(weights: Array, data: Snapshots) -> Array:
    """One frame's (nt, rank) weights, interpolated in time where the snapshots are blank."""
    blank = data._sizes.blank
    return interpolated(weights, data.t, blank) if blank.any() and weights.size else weights


def bridged_field(field: LowRank, data: Snapshots) -> LowRank:
    """The same for a field with orthonormal modes, which stays a singular value decomposition."""
    if not (field.rank and data._sizes.blank.any()):
        return field
    time, values, turn = np.linalg.svd(bridged_weights(field.weights, data), full_matrices=False)
    return LowRank(time, values, turn.astype(field.space.dtype) @ field.space)
