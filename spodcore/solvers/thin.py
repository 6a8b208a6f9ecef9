"""Compiled products for a few vectors against a matrix that fits in the cache.

BLAS first copies both factors into its own order, which at these sizes takes as long as the
product. Each loop here works on four rows at once, so that a loaded value is used several times.
"""

import numpy as np

from spodcore.arrays import BLOCK_ENTRIES, Array
from spodcore.solvers.entrywise import kernel

# Up to these numbers of vectors the loops beat BLAS.
CROSS_VECTORS, COMBINE_VECTORS = 24, 4


def suits(*matrices: Array) -> bool:
    return all(
        m.size <= BLOCK_ENTRIES and m.dtype == np.float64 and m.flags.carray for m in matrices
    )


@kernel
def combine(weights: Array, vectors: Array, out: Array) -> None:
    """out = weights @ vectors, for one to four vectors."""
    last, w = len(vectors) - 1, np.zeros(COMBINE_VECTORS)
    a, b, c, d = vectors[0], vectors[min(1, last)], vectors[min(2, last)], vectors[last]
    for k in range(len(out)):
        for i in range(last + 1):
            w[i] = weights[k, i]
        target, wa, wb, wc, wd = out[k], w[0], w[1], w[2], w[3]
        for j in range(target.size):
            target[j] = wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]


@kernel
def cross(rows: Array, vectors: Array) -> Array:
    """rows @ vectors.T. Where a group runs past the end, the last row is done again."""
    out = np.empty((len(rows), len(vectors)))
    last = len(rows) - 1
    for i in range(0, len(rows), 4):
        i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        a, b, c, d = rows[i], rows[i1], rows[i2], rows[i3]
        for k in range(0, len(vectors), 2):
            k1 = min(k + 1, len(vectors) - 1)
            u, v = vectors[k], vectors[k1]
            au = bu = cu = du = av = bv = cv = dv = 0.0
            for j in range(u.size):
                au, bu, cu, du = (
                    au + a[j] * u[j],
                    bu + b[j] * u[j],
                    cu + c[j] * u[j],
                    du + d[j] * u[j],
                )
                av, bv, cv, dv = (
                    av + a[j] * v[j],
                    bv + b[j] * v[j],
                    cv + c[j] * v[j],
                    dv + d[j] * v[j],
                )
            out[i, k], out[i1, k], out[i2, k], out[i3, k] = au, bu, cu, du
            out[i, k1], out[i1, k1], out[i2, k1], out[i3, k1] = av, bv, cv, dv
    return out
