"""Compiled products in which one of the three dimensions is small.

BLAS first clears the result and copies both factors into its own order, which here takes as long as
the product. It also slows down where rows lie a power of two apart.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numba import from_dtype, types

from spodcore.linalg.entrywise import kernel
from spodcore.linalg.microkernel import BLOCK_BYTES, ROWS, copy_run, multiply_block
from spodcore.support import Array

# `cross` beats BLAS while the vectors have so few entries that they stay in the second cache.
_MOST_ENTRIES = 24_000
# So does `combine` with this many modes, or with so few rows of weights and not too many modes.
_SHALLOW, _FEW_ROWS, _DEEPEST = 48, 20, 256
_PRECISIONS = np.dtype(np.float64), np.dtype(np.float32)
# So much of each mode is worked on at a time, which for twenty of them fits the first cache.
_PANEL_BYTES = 8 * BLOCK_BYTES


def can_cross(rows: Array, vectors: Array) -> bool:
    is_plain = rows.dtype == vectors.dtype == float and rows.flags.carray and vectors.flags.carray
    return bool(is_plain and vectors.size <= _MOST_ENTRIES)


def can_combine(weights: Array, modes: Array, out: Array) -> bool:
    """Whether `combine` beats BLAS, and finds whole blocks of contiguous rows in these."""
    (height, depth), width, size = weights.shape, modes.shape[1], out.itemsize
    return (
        (depth <= _SHALLOW or (height <= _FEW_ROWS and depth <= _DEEPEST))
        and (len(modes), *out.shape) == (depth, height, width)
        and width * size >= BLOCK_BYTES
        and modes.strides[1] == out.strides[1] == size
        and weights.dtype == modes.dtype == out.dtype in _PRECISIONS
    )


def combine(weights: Array, modes: Array, out: Array) -> None:
    """out ← weights @ modes. The arrays must not overlap."""
    _combine_in(out.dtype)(weights, modes, out)


@cache
def _combine_in(dtype: np.dtype) -> Callable[[Array, Array, Array], None]:
    """One version for all layouts, where Numba would compile one for each."""
    matrix = types.Array(from_dtype(dtype), 2, "A")
    return _combine.compile((matrix, matrix, matrix))


@kernel
def _combine(weights: Array, modes: Array, out: Array) -> None:
    """Where a block would pass the end, it repeats some of what was done before."""
    height, width = out.shape
    block, span = BLOCK_BYTES // out.itemsize, min(_PANEL_BYTES // out.itemsize, width)
    # Half a block more keeps its rows from competing for the same sets of the cache.
    panel = np.empty((len(modes), span + block // 2), out.dtype)
    for start in range(0, width, span):
        first = min(start, width - block)
        count = min(span, width - first)
        for k in range(len(modes)):
            copy_run(panel, modes, k, first, count)
        for i in range(0, height, ROWS):
            rows = i, min(i + 1, height - 1), min(i + 2, height - 1)
            for j in range(0, count, block):
                multiply_block(weights, panel, out, rows, min(j, count - block), first)


@kernel
def cross(rows: Array, vectors: Array) -> Array:
    """rows @ vectors.T, four by two at a time. Past the end, the last of each is done again."""
    out, last = np.empty((len(rows), len(vectors))), len(rows) - 1
    for i in range(0, len(rows), 4):
        i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        a, b, c, d = rows[i], rows[i1], rows[i2], rows[i3]
        for k in range(0, len(vectors), 2):
            k1 = min(k + 1, len(vectors) - 1)
            u, v = vectors[k], vectors[k1]
            au = bu = cu = du = av = bv = cv = dv = 0.0
            for j in range(u.size):
                p, q = u[j], v[j]
                au, bu, cu, du = au + a[j] * p, bu + b[j] * p, cu + c[j] * p, du + d[j] * p
                av, bv, cv, dv = av + a[j] * q, bv + b[j] * q, cv + c[j] * q, dv + d[j] * q
            out[i, k], out[i1, k], out[i2, k], out[i3, k] = au, bu, cu, du
            out[i, k1], out[i1, k1], out[i2, k1], out[i3, k1] = av, bv, cv, dv
    return out
