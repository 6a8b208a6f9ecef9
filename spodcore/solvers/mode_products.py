"""The normal equations for the amplitudes of known modes, snapshot by snapshot."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from spodcore.linalg import LowRank
from spodcore.solvers.outliers import OUTLYING
from spodcore.solvers.split import Split
from spodcore.support import Array
from spodcore.tiles import DATA, Modes, Point, Sums, Tile


def mode_products(split: Split, modes: Sequence[Modes | LowRank], of_data: bool = False) -> Array:
    """(nt, r, r + 1): the shifted modes' products with each other, and last with R, or with Q.

    Gaps and outliers do not count.
    """
    products = split.store.total(partial(_of_tile, None if of_data else split.point, modes)).by_row
    assert products is not None
    return products


def _of_tile(point: Point | None, modes: Sequence[Modes | LowRank], tile: Tile) -> Sums:
    counted = ~np.isnan(tile[DATA]) if tile.has_gaps else None
    if OUTLYING in tile:
        counted = ~tile[OUTLYING] if counted is None else counted & ~tile[OUTLYING]
    right = np.nan_to_num(tile[DATA]) if point is None else tile.residual(point)[0]
    products = []
    for rows, shifted in tile.shifted_modes(modes):
        if counted is not None:
            shifted *= counted[rows, None]
        pair = shifted @ shifted.swapaxes(1, 2), shifted @ right[rows, :, None]
        products.append(np.concatenate(pair, axis=2))
    return Sums(by_row=np.concatenate(products))
