"""A compiled product of a few vectors with a matrix that fits in the cache.

BLAS first copies both factors into its own order, which here takes as long as the product.
"""

import numpy as np

from spodcore.linalg.entrywise import kernel
from spodcore.support import Array

# Up to this number of vectors the loop beats BLAS.
MOST_VECTORS = 24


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
