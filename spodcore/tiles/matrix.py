"""A matrix that is given by a function of a tile, and its thresholding."""

from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spodcore.linalg import LowRank, StreamedThresholder, Thresholder, singular_values, strips
from spodcore.linalg.cut import Reserve, unbounded
from spodcore.linalg.entrywise import sum_of_squares
from spodcore.linalg.streamed_svt import Round
from spodcore.support import Array
from spodcore.tiles.store import Store, Sums
from spodcore.tiles.tile import Modes, Tile

# The matrix on a tile, perhaps with a number to be summed on the way.
Entries = partial[Any]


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

    @property
    def rough_norm(self) -> float:
        return self.store.data_norm

    @property
    def identity(self) -> tuple[object, ...]:
        """Equal for the same function of the same factors, with no pass over the store between."""
        entries = self.entries
        return self.store, self.store.passes, entries.func, entries.args, entries.keywords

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
            own = whole[tile.rows, tile.columns]
            tile.destination = None if self.in_slabs else own
            try:
                entries, tally = _tallied(self.entries(tile))
            finally:
                tile.destination = None
            if entries is not own:
                own[...] = entries
            return tally

        return whole, sum(self.store.each(write))

    def spectral_norm(self, cluster: int = 0) -> float:
        """‖A‖₂. So many singular values may lie close under it."""
        if self.store.writes_out:
            return float(singular_values(self.written_out()[0])[0])
        return float(StreamedThresholder().truncate(self, 1 + cluster).values.max(initial=0.0))


class _Ahead(NamedTuple):
    """A matrix written out, or the first pass over it, and the identity of that matrix."""

    identity: tuple[object, ...]
    work: Any


class TiledThresholder:
    """SVT and truncation for one frame. The store says whether its matrix is streamed."""

    def __init__(self, full_svd: bool = False, reserve: Reserve = unbounded) -> None:
        self._whole, self._streamed = Thresholder(full_svd, reserve), StreamedThresholder(reserve)
        self._ahead: _Ahead | None = None

    def shrink(self, matrix: TiledMatrix, tau: float) -> LowRank:
        if not matrix.store.writes_out:
            return self._streamed.shrink(matrix, tau, self._done_ahead(matrix))
        whole = self._done_ahead(matrix)
        return self._whole.shrink(matrix.written_out()[0] if whole is None else whole, tau)

    def truncate(self, matrix: TiledMatrix, rank: int) -> LowRank:
        if matrix.store.writes_out:
            return self._whole.truncate(matrix.written_out()[0], rank)
        return self._streamed.truncate(matrix, rank)

    def look_ahead(self, step: TiledMatrix, gives: TiledMatrix) -> float:
        """Make a pass that changes the store, and give its tally.

        Its entries are those that `gives` has afterwards. If that matrix is the next to be shrunk,
        and nothing has come between, a pass is spared.
        """
        work: Array | Round
        if step.store.writes_out:
            work, tally = step.written_out()
        else:
            work = self._streamed.first_pass(step)
            tally = float(work.tally)
        self._ahead = _Ahead(gives.identity, work)
        return tally

    def copy(self) -> "TiledThresholder":
        """One that goes on from the present subspace. No call changes that in place."""
        twin = copy(self)
        twin._whole, twin._streamed = copy(self._whole), copy(self._streamed)
        return twin

    def _done_ahead(self, matrix: TiledMatrix) -> Any:
        ahead, self._ahead = self._ahead, None
        return ahead.work if ahead and ahead.identity == matrix.identity else None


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
