"""The tiles of a run, and passes over them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from spodcore.support import Array, LazyArray, Rows, each, on_disk, read_blocks
from spodcore.support.scratch import ScratchFile
from spodcore.support.threads import shares, side_by_side
from spodcore.tiles.cutting import Cutting, Region
from spodcore.tiles.shelf import Buffers, DiskShelf, MemoryShelf
from spodcore.tiles.tile import DATA, Cached, Tile
from spodcore.transforms import Geometry

Value = TypeVar("Value")


class Sums(NamedTuple):
    """What adds up over tiles: `whole` as it is, the others in their rows and in their columns."""

    whole: tuple[Any, ...] = ()
    by_row: Array | None = None
    by_column: Array | None = None


class Total:
    """The sums over the tiles of a region."""

    def __init__(self, span: Region, by_column: Array | None = None) -> None:
        self._span, self.sums = span, Sums(by_column=by_column)

    def add(self, region: Region, sums: Sums) -> None:
        (height, width), (whole, by_row, by_column) = self._span.shape, self.sums
        rows, columns = (
            slice(own.start - span.start, own.stop - span.start)
            for own, span in zip(region, self._span, strict=True)
        )
        if sums.by_row is not None:
            by_row = np.zeros((height, *sums.by_row.shape[1:])) if by_row is None else by_row
            by_row[rows] += sums.by_row
        if (part := sums.by_column) is not None:
            if by_column is None and part.shape[1] == width:
                by_column = np.require(part, requirements=["C", "W"])
            elif part.shape[1] == width:
                by_column += part
            else:
                if by_column is None:
                    by_column = np.empty((len(part), width), part.dtype)
                by_column[:, columns] = part
        whole = tuple(map(np.add, whole or (np.float64(0),) * len(sums.whole), sums.whole))
        self.sums = Sums(whole, by_row, by_column)


class Store(ABC):
    """The data on the working grid and a run's other arrays, in tiles.

    Work is a function of one tile. It may go to another process, so it refers to nothing large.

    Attributes:
        writes_out: whether a matrix may be written out whole.
        data_norm: ‖Q‖_F, by which passes keep their products in range.
        passes: how many there have been. Each may change the arrays, and uses the buffers.
    """

    writes_out, data_norm, passes = False, 1.0, 0

    def __init__(self, cutting: Cutting, dtype: str) -> None:
        self.cutting, self.dtype, self.shape = cutting, np.dtype(dtype), cutting.span.shape

    @abstractmethod
    def each(self, work: Callable[[Tile], Value]) -> list[Value]:
        """Its answer for each tile, which is a few numbers at most."""

    @abstractmethod
    def total(self, work: Callable[[Tile], Sums]) -> Sums:
        """Its answers added up, always in the same order."""

    @abstractmethod
    def rows(self, name: str, rows: range) -> Array:
        """A copy of some rows of an array."""

    @abstractmethod
    def fill(self, name: str, source: Rows) -> None:
        """Set a whole array."""

    @cached_property
    def spare_matrix(self) -> Array:
        """Room to write one out. New memory for each would cost as much as a pass."""
        return np.empty(self.shape, self.dtype)

    def view(self, name: str) -> LazyArray:
        """An array, for as long as it does not change."""
        return LazyArray(self.shape, self.dtype, partial(self.rows, name))

    def copy(self, name: str) -> Rows:
        """An array as it is now, in memory if the store's own are."""
        return on_disk(self.view(name))

    def move_to_disk(self) -> None:  # noqa: B027
        """Between passes, give up the memory that its arrays take in this process."""

    @abstractmethod
    def close(self, keeping: str = "") -> LazyArray | None:
        """Free the arrays. One is handed over, if it exists and keeping it costs no work."""


class LocalStore(Store):
    """In this process. On a cluster, each worker has one for its part of the tiles."""

    def __init__(
        self,
        geometry: Geometry,
        dtype: str,
        cutting: Cutting,
        *,
        writes_out: bool = False,
        on_disk: bool = False,
        has_gaps: bool = True,
        cached: Sequence[Cached] = (),
    ) -> None:
        super().__init__(cutting, dtype)
        self.writes_out, self._on_disk, self._span = writes_out, on_disk, cutting.span
        buffers, file, first = (
            Buffers(),
            ScratchFile() if on_disk else None,
            self._span.columns.start,
        )
        line = math.prod(geometry.grid.shape[-cutting.depth :])
        self.tiles: list[Tile] = []
        for region in cutting.regions:
            (rows, columns), shape, operators = region, region.shape, geometry.operators
            if cutting.in_slabs:
                lines = range(columns.start // line, columns.stop // line)
                operators = [operator.on_slab(cutting.depth, lines) for operator in operators]
            shelf = DiskShelf(shape, file, buffers) if file else MemoryShelf(shape)
            own = slice(columns.start - first, columns.stop - first)
            self.tiles.append(
                Tile(rows, own, shape, self.dtype, operators, shelf, buffers, has_gaps)
            )
            self.tiles[-1].cache = dict.fromkeys(cached)

    def load(self, geometry: Geometry) -> None:
        """Take this store's part of the data, uncopied where it is large and in the right order."""
        if self.writes_out or (matrix := geometry.data_matrix) is None:
            self.fill(DATA, geometry.data_within(self._span.columns))
            return
        for tile, region in zip(self.tiles, self.cutting.regions, strict=True):
            tile.source = matrix[region]

    def each(self, work: Callable[[Tile], Value]) -> list[Value]:
        self.passes += 1
        if len(self.tiles) == 1:
            return [work(self.tiles[0])]
        done = side_by_side(lambda share: list(map(work, share)), shares(self.tiles, 1))
        return [value for share in done for value in share]

    def total(self, work: Callable[[Tile], Sums]) -> Sums:
        self.passes += 1
        first, *others = zip(self.cutting.regions, self.tiles, strict=True)
        total = Total(self._span)
        total.add(first[0], work(first[1]))
        # Slabs have columns of their own, so all threads can write to one array.
        shared = total.sums.by_column if self.cutting.in_slabs else None

        def of_share(share: list[tuple[Region, Tile]]) -> Sums:
            own = Total(self._span, shared)
            for region, tile in share:
                own.add(region, work(tile))
            return own.sums if shared is None else own.sums._replace(by_column=None)

        for sums in side_by_side(of_share, shares(others, 1)) if others else ():
            total.add(self._span, sums)
        return total.sums

    def rows(self, name: str, rows: range) -> Array:
        parts = [tile.shelf.rows(name, own) for tile, own, _ in self._overlaps(rows)]
        return np.concatenate(parts, axis=int(self.cutting.in_slabs))

    def fill(self, name: str, source: Rows) -> None:
        self.passes += 1
        for rows in read_blocks(source, self._span.rows):
            self.put(name, rows.start, source[rows])

    def put(self, name: str, first: int, block: Array) -> None:
        """Set some rows of an array."""
        block = block.astype(self.dtype, copy=False) if block.dtype.kind == "f" else block
        overlaps = self._overlaps(range(first, first + len(block)))
        each(lambda at: at[0].write(name, block[at[2], at[0].columns], at[1].start), overlaps)

    def move_to_disk(self) -> None:
        if self._on_disk or len(self.tiles) == 1:
            return
        file, self._on_disk = ScratchFile(), True
        for tile in self.tiles:
            shelf = DiskShelf(tile.shape, file, tile.buffers)
            for name in tile.shelf.arrays:
                shelf.write(name, tile.shelf.read(name))
            tile.shelf, tile.cache = shelf, {}

    def copy(self, name: str) -> Rows:
        return super().copy(name) if self._on_disk else self.view(name)[:]

    def close(self, keeping: str = "") -> LazyArray | None:
        buffers = Buffers()
        vars(self).pop("spare_matrix", None)
        for tile in self.tiles:
            tile.cache, tile.buffers = {}, buffers
            for name in set(tile.shelf.arrays) - {keeping}:
                del tile.shelf.arrays[name]
        return self.view(keeping) if keeping in self.tiles[0] else None

    def _overlaps(self, rows: range) -> Iterator[tuple[Tile, range, slice]]:
        """The tiles with any of the rows; which they are in the tile, and among the rows."""
        for tile in self.tiles:
            first, stop = max(rows.start, tile.rows.start), min(rows.stop, tile.rows.stop)
            if first < stop:
                own = range(first - tile.rows.start, stop - tile.rows.start)
                yield tile, own, slice(first - rows.start, stop - rows.start)
