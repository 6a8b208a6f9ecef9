"""Missing values guessed from their neighbours, for steps that cannot do with a weight of 0."""

from functools import lru_cache

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg

from spodcore.support import Array

_ORDER = 4
# Holds the inside of a wide gap at the nearest value, where a polynomial would swing far out.
_PULL = 1e-3
_MOST_STEPS = 200
# A straight line bridges gaps of up to this many points well enough.
_SHORT_GAP = 4


def bridged(stack: Array, dimensions: int) -> Array:
    """A copy of fields over the last `dimensions` axes, with their gaps filled smoothly.

    A lone gap is filled about as exactly as the transforms interpolate.
    """
    fields = stack.reshape(-1, *stack.shape[-dimensions:])
    return np.array([_bridged(field) for field in fields], stack.dtype).reshape(stack.shape)


def lined(stack: Array) -> tuple[Array, Array]:
    """A quick and rough fill: NaN replaced by lines along the last axis; and where to trust it."""
    known, places = ~np.isnan(stack), np.arange(size := stack.shape[-1])
    if known.all():
        return stack, known
    before = np.maximum.accumulate(np.where(known, places, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, places, size)[..., ::-1], axis=-1)[..., ::-1]
    left, right = (np.take_along_axis(stack, at.clip(0, size - 1), -1) for at in (before, after))
    left, right = np.where(before < 0, right, left), np.where(after == size, left, right)
    lines = left + (right - left) * (places - before) / np.maximum(after - before, 1)
    return np.nan_to_num(lines).astype(stack.dtype), after - before - 1 <= _SHORT_GAP


def _bridged(snapshot: Array) -> Array:
    missing = np.isnan(snapshot)
    if missing.all() or not missing.any():
        return np.nan_to_num(snapshot)
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    filled, gaps = snapshot[tuple(nearest)].astype(np.float64).ravel(), np.flatnonzero(missing)
    rows = _roughness(snapshot.shape)[gaps]
    system = rows[:, gaps] + _PULL * sparse.eye_array(len(gaps))
    filled[gaps] -= cg(system, rows @ filled, rtol=1e-7, maxiter=_MOST_STEPS)[0]
    return filled.reshape(snapshot.shape)


@lru_cache(maxsize=1)
def _roughness(shape: tuple[int, ...]) -> sparse.csr_array:
    """The quadratic form that sums the squared high differences along all axes."""
    total = sparse.csr_array((1, 1))
    for size in shape[::-1]:
        differences = sparse.eye_array(size, format="csr")
        for _ in range(min(_ORDER, size - 1)):
            differences = differences[1:] - differences[:-1]
        total = sparse.kronsum(total, differences.T @ differences, format="csr")
    return total
