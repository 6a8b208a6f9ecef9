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
        squares = self._squares[:count].copy()
        vectors = _twisted(*self._bands, squares)
        # Freivalds's test: VᵀV is the identity if it leaves an unrelated vector as it is.
        probe = 1.5 + np.sin(np.arange(len(squares)) ** 2)
        if not np.abs(vectors @ probe @ vectors - probe).max() <= _OVERLAP:
            vectors = self._parted(len(squares))[:, ::-1].copy()
        room = _BLOCK * len(squares) + _TRIANGLE_ROOM
        vectors[1:] = lapack.dormqr(
            "R", "T", self._reflectors, self._scales, vectors[1:].T, room, overwrite_c=True
        )[0].T
        return vectors

    def _parted(self, count: int) -> Array:
        """The leading vectors, the largest value's last, by LAPACK's slower ways."""
        size = len(self._squares)
        try:
            wanted = size - count, size - 1
            return eigh_tridiagonal(*self._bands, select="i", select_range=wanted)[1]
        except np.linalg.LinAlgError:
            # Inverse iteration may fail in a large cluster, where the QR algorithm does not.
            return eigh_tridiagonal(*self._bands, lapack_driver="stev")[1][:, -count:]


@compiled(error_model="numpy")
def _twisted(diagonal: Array, beside: Array, shifts: Array) -> Array:
    """A unit eigenvector for each eigenvalue, all side by side. A pivot of 0 may leave NaN."""
    size, count = len(diagonal), len(shifts)
    # The multipliers of T − λ = LDLᵀ from the top, and of UDUᵀ from the bottom.
    down, up = np.zeros((size, count)), np.zeros((size, count))
    for i in range(size - 1):
        k = size - 2 - i
        entry, link, above = diagonal[i], beside[i], beside[i - 1]
        for j in range(count):
            down[i + 1, j] = link / (entry - shifts[j] - above * down[i, j])
        entry, link, below = diagonal[k + 1], beside[k], beside[min(k + 1, size - 2)]
        for j in range(count):
            up[k, j] = link / (entry - shifts[j] - below * up[k + 1, j])
    # The two meet where their joint pivot is least, which is where the vector is largest.
    twists, least, squares = np.zeros(count), np.zeros(count), np.zeros(count)
    for i in range(size):
        entry, above, below = diagonal[i], beside[i - 1], beside[min(i, size - 2)]
        for j in range(count):
            pivot = abs(entry - shifts[j] - above * down[i, j] - below * up[i, j])
            is_less = (pivot < least[j]) | (i == 0)
            twists[j], least[j] = i if is_less else twists[j], pivot if is_less else least[j]
    vectors = np.zeros((size, count))
    for i in range(size - 1, -1, -1):
        k = min(i + 1, size - 1)
        for j in range(count):
            onward = -down[k, j] * vectors[k, j]
            vectors[i, j] = onward if i < twists[j] else 1.0
    for i in range(size):
        k = max(i - 1, 0)
        for j in range(count):
            onward, known = -up[k, j] * vectors[k, j], vectors[i, j]
            vectors[i, j] = value = onward if i > twists[j] else known
            squares[j] += value**2
    for j in range(count):
        squares[j] = 1 / np.sqrt(squares[j])
    for i in range(size):
        for j in range(count):
            vectors[i, j] *= squares[j]
    return vectors
