"""Amplitudes that the data leaves open, settled by smoothness in time.

Where shifted modes of two frames coincide, a snapshot cannot say whose the amplitude is. So the
modes are kept, and all amplitudes are solved together, as one banded system:

    minimise ‖R‖² + Σₖ ωₖ ‖Dₖ Aₖ‖²

Dₖ takes differences in time, of the order that predicts frame k's amplitudes best. ωₖ is such that
the roughness weighs a small share of ‖R‖², so an amplitude that the data does fix stays as it is.
"""

import math

import numpy as np
import scipy
from scipy.linalg import solveh_banded

from spodcore.linalg import LowRank
from spodcore.linalg.differences import differences_by_order
from spodcore.solvers.mode_products import mode_products
from spodcore.solvers.split import Split
from spodcore.support import Array

# The share of ‖R‖² that each frame's smoothness may cost.
_PRICE = 0.02
# ω stays well above the rounding of the products of unit modes, and well below those products.
_WEIGHTS = (1e-8, 0.3)
# A change of the amplitudes costs at least this, and this times the share of the fit that is left.
_RIDGE, _HOLD = 1e-13, 0.3
# Each pass takes out spikes that made the amplitudes look rougher than they are.
_PASSES = 3
# The work grows with the square of the number of modes, and the memory too.
MOST_MODES = 128


def smooth_amplitudes(split: Split) -> None:
    """Change the split's frames."""
    fields, t = split.fields, split.geometry.data.t
    products = mode_products(split, fields)
    before = after = np.hstack([field.weights for field in fields])
    count, ends = before.shape[1], np.cumsum(split.ranks)
    owners = [slice(end - rank, end) for end, rank in zip(ends, split.ranks, strict=True)]
    choices = differences_by_order(t)
    # A poor fit is no ground to let frames grow against each other.
    hold = _RIDGE + _HOLD * min(1.0, split.misfit / split.variation**2)
    for _ in range(_PASSES):
        bands = np.zeros((max(choices) * count + 1, len(t), count))
        for offset in range(count):
            bands[offset, :, : count - offset] = products[..., :-1].diagonal(-offset, 1, 2)
        bands[0] += hold
        right = products[..., -1].copy()
        for own in (own for own in owners if own.stop > own.start):
            form = _penalty(choices, after[:, own], split.misfit)
            right[:, own] -= form @ before[:, own]
            for lag in range(max(choices) + 1):
                bands[lag * count, : len(t) - lag, own] += form.diagonal(lag)[:, None]
        change = solveh_banded(bands.reshape(len(bands), -1), right.ravel(), lower=True)
        after = before + change.reshape(before.shape)
    for frame, field, own in zip(split.frames, fields, owners, strict=True):
        if field.rank:
            frame.replace(LowRank.of(after[:, own], field.space))


def _penalty(
    choices: dict[int, "scipy.sparse.csr_array"], amplitudes: Array, misfit: float
) -> "scipy.sparse.csr_array":
    """ω DᵀD for one frame."""

    def surprise(differences: "scipy.sparse.csr_array") -> float:
        """How far, as a rule, an amplitude lies from what its neighbours predict."""
        form = differences.T @ differences
        return float(np.median(np.linalg.norm(form @ amplitudes, axis=1) / form.diagonal()))

    differences = min(choices.values(), key=surprise)
    roughness = float(np.sum((differences @ amplitudes) ** 2))
    weight = np.clip(_PRICE * misfit / roughness if roughness else math.inf, *_WEIGHTS)
    return weight * (differences.T @ differences)
