"""Matrix products with one long side, cut along that side so that threads can share them."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from spodcore.linalg import strips, thin
from spodcore.linalg.entrywise import sum_of_squares
from spodcore.support import Array, each, time_blocks
from spodcore.support.arrays import BLOCK_ENTRIES
from spodcore.support.threads import shares, side_by_side

# Narrower tiles would keep BLAS from reaching its rate.
_NARROWEST_TILE = 512
# Cholesky's way to a basis loses as many digits as this share has zeros.
_INDEPENDENT = 1e-2


def tiles(matrix: Array) -> list[slice]:
    """Runs of columns that fit in the cache."""
    rows, columns = matrix.shape
    width = max(_NARROWEST_TILE, 2 * BLOCK_ENTRIES // max(rows, 1))
    return [slice(start, start + width) for start in range(0, columns, width)]


def times(small: Array, wide: Array, overwrite: bool = False) -> Array:
    """small @ wide, in the precision of `wide`. A square `small` may overwrite `wide`."""
    small = small.astype(wide.dtype, copy=False)
    if wide.size <= BLOCK_ENTRIES:
        return strips.combined(small, wide)
    product = wide if overwrite else np.empty((len(small), wide.shape[1]), wide.dtype)

    def of_tile(tile: slice) -> None:
        part = wide[:, tile]
        strips.combined(small, part.copy() if overwrite else part, product[:, tile])

    each(of_tile, tiles(wide))
    return product


def cross(wide: Array, other: Array) -> Array:
    """wide @ other.T, summed in float64."""
    if wide.size <= BLOCK_ENTRIES and thin.can_cross(wide, other):
        return thin.cross(wide, other)
    return _sum_over(wide, lambda tile: strips.overlaps(wide[:, tile], other[:, tile]))


def gram(wide: Array) -> Array:
    """wide @ wide.T in float64: in float32 it would lose all values below 3e-4 of the largest."""

    def of_tile(tile: slice) -> Array:
        part = wide[:, tile].astype(np.float64, copy=False)
        return part @ part.T

    return of_tile(slice(None)) if wide.size <= BLOCK_ENTRIES else _sum_over(wide, of_tile)


def energy(matrix: Array) -> float:
    """‖A‖²_F."""
    if matrix.size <= BLOCK_ENTRIES:
        return sum_of_squares(matrix.ravel())
    return sum(each(lambda rows: sum_of_squares(matrix[rows].ravel()), time_blocks(*matrix.shape)))


def orthonormal(columns: Array) -> Array:
    """An orthonormal basis of the columns' span, quickly if they are far from dependent."""
    products = columns.T @ columns
    upper, failed = lapack.dpotrf(products, clean=False)
    # The diagonal holds the length of each column's part outside the span of those before it.
    if failed or np.count_nonzero(upper.diagonal() ** 2 <= _INDEPENDENT * products.diagonal()):
        return np.linalg.qr(columns)[0]
    return blas.dtrsm(1.0, upper, columns, side=1)


def triangle(wide: Array) -> Array:
    """The R of wide.T = QR: it has the Gram matrix of `wide`, with no digits lost to squaring."""
    width = max(8 * len(wide), _NARROWEST_TILE)
    upper = np.empty((0, len(wide)))
    for start in range(0, wide.shape[1], width):
        stacked = np.vstack([upper, wide[:, start : start + width].T])
        upper = np.asarray(np.linalg.qr(stacked, mode="r"))
    return upper


def _sum_over(wide: Array, term: Callable[[slice], Array]) -> Array:
    def of_share(share: list[slice]) -> Array:
        total = term(share[0]).astype(np.float64, copy=False)
        for tile in share[1:]:
            total += term(tile)
        return total

    if len(pieces := tiles(wide)) == 1:
        return of_share(pieces)
    first, *others = side_by_side(of_share, shares(pieces))
    return sum(others, start=first)
