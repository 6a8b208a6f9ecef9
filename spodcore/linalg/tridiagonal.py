"""All eigenvalues of a Gram matrix, and only as many eigenvectors as turn out to be wanted.

LAPACK reduces the matrix to a tridiagonal one and finds its eigenvalues. Each eigenvector then
takes O(n) from a twisted factorisation (Dhillon and Parlett, SIAM J. Matrix Anal. Appl. 25, 2004),
where divide and conquer would spend more on all of them than on everything else.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal, lapack

from spodcore.support import Array
from spodcore.support.compiling import compiled

# Reflectors in one block. LAPACK's own choice is a third slower at a few hundred rows.
_BLOCK = 16
# What `dormqr` sets aside for a block's triangular factor.
_TRIANGLE_ROOM = 65 * 64
# Vectors of close eigenvalues overlap. Beyond this, inverse iteration has to part them.
_OVERLAP = 1e-10


class GramSpectrum:
    """The singular `values` that a Gram matrix of two or more rows holds, largest first."""

    def __init__(self, gram: Array) -> None:
        reflectors, diagonal, beside, self._scales, _ = lapack.dsytrd(
            gram.T, lower=True, lwork=_BLOCK * len(gram)
        )
        # The recurrences square the entries once more.
        unit = float(np.abs(diagonal).max()) or 1.0
        if not np.isfinite(unit):
            raise np.linalg.LinAlgError("The Gram matrix is not finite.")
        self._reflectors, self._bands = reflectors[1:, :-1], (diagonal / unit, beside / unit)
        self._squares = lapack.dsterf(*self._bands)[0][::-1]
        self.values = np.sqrt(unit * np.maximum(self._squares, 0.0))

    def vectors(self, count: int) -> Array:
        """The leading short factors, as columns."""
        size, squares = len(self._squares), self._squares[:count].copy()
        vectors = _twisted(*self._bands, squares)
        if not np.abs(vectors.T @ vectors - np.eye(len(squares))).max() <= _OVERLAP:
            wanted = size - len(squares), size - 1
            found = eigh_tridiagonal(*self._bands, select="i", select_range=wanted)[1]
            vectors = found[:, ::-1].copy()
        room = _BLOCK * len(squares) + _TRIANGLE_ROOM
        vectors[1:] = lapack.dormqr(
            "R", "T", self._reflectors, self._scales, vectors[1:].T, room, overwrite_c=True
        )[0].T
        return vectors


@compiled(error_model="numpy")
def _twisted(diagonal: Array, beside: Array, shifts: Array) -> Array:
    """A unit eigenvector for each eigenvalue. A pivot of exactly 0 may leave NaN."""
    size, count = len(diagonal), len(shifts)
    # The multipliers of T − λ = LDLᵀ from the top, and of UDUᵀ from the bottom.
    down, up = np.zeros((size, count)), np.zeros((size, count))
    for i in range(1, size):
        k = size - 1 - i
        above, below = beside[i - 2] if i > 1 else 0.0, beside[k + 1] if i > 1 else 0.0
        for j in range(count):
            down[i, j] = beside[i - 1] / (diagonal[i - 1] - shifts[j] - above * down[i - 1, j])
        for j in range(count):
            up[k, j] = beside[k] / (diagonal[k + 1] - shifts[j] - below * up[k + 1, j])
    vectors = np.empty((size, count))
    for j in range(count):
        # The two meet where their joint pivot is least, which is where the vector is largest.
        twist, least = 0, np.inf
        for i in range(size):
            outer = beside[i - 1] * down[i, j] + beside[min(i, size - 2)] * up[i, j]
            pivot = abs(diagonal[i] - shifts[j] - outer)
            if pivot < least:
                twist, least = i, pivot
        vectors[twist, j] = squares = 1.0
        for i in range(twist, 0, -1):
            vectors[i - 1, j] = -down[i, j] * vectors[i, j]
            squares += vectors[i - 1, j] ** 2
        for i in range(twist, size - 1):
            vectors[i + 1, j] = -up[i, j] * vectors[i, j]
            squares += vectors[i + 1, j] ** 2
        scale = 1 / np.sqrt(squares)
        for i in range(size):
            vectors[i, j] *= scale
    return vectors
