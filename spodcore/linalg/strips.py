"""Thin products on one thread, at the processor's full rate.

BLAS copies both factors into its own order first, which for a thin product takes about as long as
the product. With AVX-512, OpenBLAS spares small matrices that. So there the product is handed over
as a stack of narrow strips. Elsewhere the loops of `thin` take it.
"""

import numpy as np

from spodcore.linalg import thin
from spodcore.support import Array
from spodcore.support.threads import blas_architecture

_WITH_SMALL_KERNELS = ("SkylakeX", "Cooperlake", "SapphireRapids")
# The most multiplications that those kernels take, and the most entries of a product with Bᵀ.
_SMALL, _SMALL_RESULT = 10**6, 1200
_ROWS, _COLUMNS, _LONG = 8, 32, 512


def combined(weights: Array, modes: Array, out: Array | None = None) -> Array:
    """weights @ modes."""
    (height, depth), width = weights.shape, modes.shape[1]
    out = np.empty((height, width), modes.dtype) if out is None else out
    is_large = depth > 1 and height * depth * width > _SMALL
    if is_large and blas_architecture() in _WITH_SMALL_KERNELS:
        if height > depth and _ROWS * depth * width <= _SMALL and width <= 4 * _LONG:
            done = height - height % _ROWS
            np.matmul(_by_rows(weights[:done]), modes, out=_by_rows(out[:done]))
            np.matmul(weights[done:], modes, out=out[done:])
            return out
        if (step := min(_SMALL // (height * depth) // 16 * 16, _LONG)) >= 16:
            step = min(step, _COLUMNS) if depth > 4 * _COLUMNS else step
            done = width - width % step
            parts = (_by_columns(array[:, :done], step) for array in (modes, out))
            np.matmul(weights, *parts)
            np.matmul(weights, modes[:, done:], out=out[:, done:])
            return out
    if thin.can_combine(weights, modes, out):
        thin.combine(weights, modes, out)
        return out
    return np.matmul(weights, modes, out=out)


def overlaps(rows: Array, vectors: Array) -> Array:
    """rows @ vectors.T."""
    (height, width), count = rows.shape, len(vectors)
    is_small = height * count * width <= _SMALL and height * count <= _SMALL_RESULT
    if blas_architecture() not in _WITH_SMALL_KERNELS:
        return thin.cross(rows, vectors) if thin.can_cross(rows, vectors) else rows @ vectors.T
    if is_small or _ROWS * count > _SMALL_RESULT:
        return rows @ vectors.T
    out, done = np.empty((height, count), rows.dtype), height - height % _ROWS
    if _ROWS * count * width <= _SMALL:
        np.matmul(_by_rows(rows[:done]), vectors.T, out=_by_rows(out[:done]))
    else:
        whole = width - width % _LONG
        strips = _by_rows(rows[:done, :whole]).reshape(done // _ROWS, _ROWS, whole // _LONG, _LONG)
        pieces = _by_columns(vectors[:, :whole], _LONG).swapaxes(1, 2)[:, None]
        sums = np.matmul(strips.transpose(2, 0, 1, 3), pieces).sum(axis=0)
        out[:done] = sums.reshape(done, count) + rows[:done, whole:] @ vectors[:, whole:].T
    np.matmul(rows[done:], vectors.T, out=out[done:])
    return out


def _by_rows(matrix: Array) -> Array:
    return matrix.reshape(len(matrix) // _ROWS, _ROWS, matrix.shape[1])


def _by_columns(matrix: Array, step: int) -> Array:
    return matrix.reshape(len(matrix), matrix.shape[1] // step, step).swapaxes(0, 1)
