"""The working matrix cut into tiles, within each of which every transform stays."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from spodcore.transforms import Geometry

# Up to this many entries the matrix is one tile.
_ONE_TILE = 1 << 20
# A few tiles of this size fit in the cache together.
_TILE = 1 << 19
# A block of fewer snapshots spends its time reading the modes.
_BLOCK_ROWS = 32
_FEWEST_TILES = 16


class Region(NamedTuple):
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    def to(self, last: "Region") -> "Region":
        """From here to a later one."""
        return Region(*(slice(a.start, b.stop) for a, b in zip(self, last, strict=True)))


@dataclass(frozen=True)
class Cutting:
    """Slabs, which hold all times of a few lines; or blocks, which hold a few whole snapshots.

    Attributes:
        depth: for slabs, how many of the grid's last axes a line spans; for blocks, 0.
    """

    regions: tuple[Region, ...]
    depth: int = 0

    @classmethod
    def of(cls, geometry: Geometry, at_least: int = 1, dense: bool = False) -> "Cutting":
        """Slabs if nothing moves along the leading axes: they need only their part of the modes.

        A `dense` run has room for the buffers of a few tall blocks.
        """
        count, points = geometry.shape
        if at_least == 1 and count * points <= _ONE_TILE:
            return cls.in_blocks(geometry, count)
        fewest, operators = max(at_least, _FEWEST_TILES), geometry.operators
        depth = max([1, *(-axis for operator in operators for axis in operator.moved_axes)])
        line = math.prod(geometry.grid.shape[-depth:])
        lines = points // line
        if all(op.is_shift for op in operators) and lines >= max(fewest, count / _BLOCK_ROWS):
            width = line * max(1, min(_TILE // (count * line), lines // fewest))
            ends = ((first, min(first + width, points)) for first in range(0, points, width))
            return cls(tuple(Region(slice(0, count), slice(*own)) for own in ends), depth)
        height = max(_BLOCK_ROWS, _TILE // points)
        if dense:
            # An even number of equal blocks, so that two threads finish together.
            return cls.in_blocks(geometry, math.ceil(count / (2 * math.ceil(count / height / 2))))
        return cls.in_blocks(geometry, min(height, count // fewest))

    @classmethod
    def in_blocks(cls, geometry: Geometry, height: int) -> "Cutting":
        (count, points), height = geometry.shape, max(height, 1)
        ends = ((first, min(first + height, count)) for first in range(0, count, height))
        return cls(tuple(Region(slice(*own), slice(0, points)) for own in ends))

    @property
    def in_slabs(self) -> bool:
        return self.depth > 0

    @property
    def span(self) -> Region:
        return self.regions[0].to(self.regions[-1])

    @property
    def tile_entries(self) -> int:
        return math.prod(self.regions[0].shape)
