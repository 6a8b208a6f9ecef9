"""A matrix that is given by a function of a tile, and its thresholding."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from spodcore.linalg import LowRank, StreamedThresholder, Thresholder, singular_values, strips
from spodcore.linalg.entrywise import sum_of_squares
from spodcore.linalg.streamed_svt import Round
from spodcore.support import Array
from spodcore.tiles.store import Store, Sums
from spodcore.tiles.tile import Modes, Tile

# The matrix on a tile, perhaps with a number to be summed on the way.
Entries = Callable[[Tile], Any]


@dataclass(frozen=True)
class TiledMatrix:
    store: Store
    entries: Entries

    @property
    def shape(self) -> tuple[int, int]:
        return self.store.shape

    @property
    def dtype(self) -> np.dtype:
        return self.store.dtype

    @property
    def in_slabs(self) -> bool:
        return self.store.cutting.in_slabs

    def round(self, start: Array) -> Round:
        """One pass of subspace iteration."""
        if self.in_slabs:
            (gram, *sums), far, near = self.store.total(partial(_on_slab, self.entries, start))
            assert far is not None and near is not None
            return Round(near, far.T, gram, *sums)
        (gram, *sums), near, far = self.store.total(partial(_on_block, self.entries, Modes(start)))
        assert far is not None and near is not None
        return Round(near.T, far, gram, *sums)

    def written_out(self) -> tuple[Array, float]:
        """With the tally. It lasts until the next, or a pass with the same buffer."""
        if len(self.store.cutting.regions) == 1:
            return _tallied(self.store.each(self.entries)[0])
        whole = self.store.spare_matrix

        def write(tile: Tile) -> float:
            whole[tile.rows, tile.columns], tally = _tallied(self.entries(tile))
            return tally

        return whole, sum(self.store.each(write))

    def spectral_norm(self, cluster: int = 0) -> float:
        """‖A‖₂. So many singular values may lie close under it."""
        if self.store.writes_out:
            return float(singular_values(self.written_out()[0])[0])
        return float(StreamedThresholder().truncate(self, 1 + cluster).values.max(initial=0.0))


class TiledThresholder:
    """SVT and truncation for one frame. The store says whether its matrix is streamed."""

    def __init__(self, full_svd: bool = False) -> None:
        self._whole, self._streamed = Thresholder(full_svd), StreamedThresholder()
        self._ahead: Array | None = None

    def shrink(self, matrix: TiledMatrix, tau: float) -> LowRank:
        if matrix.store.writes_out:
            return self._whole.shrink(self._written_out(matrix), tau)
        return self._streamed.shrink(matrix, tau)

    def truncate(self, matrix: TiledMatrix, rank: int) -> LowRank:
        if matrix.store.writes_out:
            return self._whole.truncate(self._written_out(matrix), rank)
        return self._streamed.truncate(matrix, rank)

    def look_ahead(self, matrix: TiledMatrix) -> float:
        """Make the next call's first pass now, and give its tally. The matrix must not change."""
        if not matrix.store.writes_out:
            return float(self._streamed.look_ahead(matrix).tally)
        self._ahead, tally = matrix.written_out()
        return tally

    def copy(self) -> "TiledThresholder":
        """One that goes on from the present subspace. No call changes that in place."""
        twin = copy(self)
        twin._whole, twin._streamed = copy(self._whole), copy(self._streamed)
        return twin

    def _written_out(self, matrix: TiledMatrix) -> Array:
        ahead, self._ahead = self._ahead, None
        return matrix.written_out()[0] if ahead is None else ahead


def _on_slab(entries: Entries, start: Array, tile: Tile) -> Sums:
    slab, tally = _tallied(entries(tile))
    near = strips.combined(start.astype(slab.dtype, copy=False), slab)
    sums = strips.overlaps(near, near), sum_of_squares(slab.ravel()), tally
    return Sums(sums, strips.overlaps(slab, near), near)


def _on_block(entries: Entries, start: Modes, tile: Tile) -> Sums:
    block, tally = _tallied(entries(tile))
    near = strips.overlaps(block, start.space)
    sums = near.T.astype(np.float64) @ near, sum_of_squares(block.ravel()), tally
    return Sums(sums, near, strips.combined(np.ascontiguousarray(near.T), block))


def _tallied(entries: Array | tuple[Array, float]) -> tuple[Array, float]:
    return entries if isinstance(entries, tuple) else (entries, 0.0)
