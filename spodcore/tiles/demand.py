"""How much memory a run needs."""

import math
from dataclasses import dataclass

import numpy as np

from spodcore.errors import TooLargeError
from spodcore.support import available_cores, describe_bytes
from spodcore.tiles.cutting import Cutting
from spodcore.tiles.tile import COMOVING, MOVED, MOVED_BEFORE, RESIDUAL, Cached
from spodcore.transforms import Geometry

# Up to this many entries, each frame and the matrix that is thresholded are always written out.
_SMALL = 1 << 22
# Streaming costs little above this many, where it may be less exact; on slabs, which stay in the
# cache; and for a frugal method. Any two of these settle it.
_LARGE = 1 << 26
# The ranks are not known beforehand. The factors are allowed this share of an array, and need at
# least this many rows.
_FACTOR_SHARE, _FEWEST_FACTOR_ROWS = 0.5, 32
_BUFFERS = 4
# So many bytes are not worth saving with slower tiles.
_TRIFLE = 30_000_000


@dataclass(frozen=True)
class Demand:
    """What a run holds on a geometry.

    Attributes:
        arrays: of the working matrix's size, besides the data.
        is_lean: whether it does without those that would only save time.
        is_frugal: whether it also does so where they would save little.
    """

    geometry: Geometry
    dtype: str
    arrays: int = 0
    full_svd: bool = False
    is_lean: bool = True
    is_frugal: bool = False
    has_momentum: bool = False

    @property
    def is_small(self) -> bool:
        return math.prod(self.geometry.shape) <= _SMALL

    @property
    def writes_out(self) -> bool:
        """Whether the matrices that are thresholded get an array. Otherwise they are streamed."""
        if self.full_svd or self.is_small:
            return True
        is_large = math.prod(self.geometry.shape) > _LARGE
        reasons_to_stream = is_large + self.is_frugal + Cutting.of(self.geometry).in_slabs
        return not self.is_lean and reasons_to_stream < 2

    @property
    def cutting(self) -> Cutting:
        """For a run in memory."""
        return Cutting.of(self.geometry, dense=self.writes_out and not self.is_lean)

    @property
    def cached(self) -> list[Cached]:
        """What the tiles keep from pass to pass. Resampling is too slow to do in every one."""
        operators = list(enumerate(self.geometry.operators))
        keys = [(MOVED, k) for k, operator in operators if self.writes_out or not operator.is_shift]
        if self.writes_out and not (self.is_lean or self.is_frugal):
            keys.append((RESIDUAL, 0))
            # With momentum, no step starts from a Qᵏ that has been expanded before.
            if self.has_momentum or self.is_small:
                keys += [(MOVED_BEFORE if self.has_momentum else COMOVING, k) for k, _ in operators]
        return keys

    @property
    def array_bytes(self) -> int:
        return math.prod(self.geometry.shape) * np.dtype(self.dtype).itemsize

    @property
    def in_memory(self) -> int:
        """The bytes that it needs with all arrays in memory."""
        geometry, size = self.geometry, self.array_bytes
        arrays, buffers = self.arrays + len(self.cached), self.buffer_bytes(self.cutting)
        if self.writes_out:
            gram_matrices = 4 * 8 * min(geometry.shape) ** 2
            return size * (arrays + 4 + 3 * self.full_svd) + buffers + gram_matrices
        copies = arrays + (geometry.data_matrix is None)
        return int(size * (copies + _FACTOR_SHARE)) + buffers

    def buffer_bytes(self, cutting: Cutting) -> int:
        threads = min(available_cores(), len(cutting.regions))
        return _BUFFERS * threads * cutting.tile_entries * np.dtype(self.dtype).itemsize

    @property
    def factor_bytes(self) -> int:
        """What the modes need to begin with."""
        return _FEWEST_FACTOR_ROWS * self.array_bytes // self.geometry.shape[0]

    def least_bytes(self, cutting: Cutting) -> int:
        """What it needs with its arrays on disk."""
        return self.buffer_bytes(cutting) + self.factor_bytes

    def cut_for(self, room: float, at_least: int) -> Cutting:
        """With blocks so low that their buffers take a third of the room at most, if any are."""
        cutting = Cutting.of(self.geometry, at_least)
        while not cutting.in_slabs and self.buffer_bytes(cutting) > max(room / 3, _TRIFLE):
            if (height := cutting.regions[0].shape[0]) == 1:
                break
            cutting = Cutting.in_blocks(self.geometry, height // 2)
        return cutting

    def refusal(self, needed: int, room: int) -> TooLargeError:
        ways = "use float32, " if self.dtype == "float64" else ""
        message = (
            f"This run needs about {describe_bytes(needed)} of memory, and {describe_bytes(room)} "
            f"is available. To make it fit, {ways}stride the points or the snapshots, or crop the "
            "domain."
        )
        if (growth := self.geometry.grid.growth) > 2:
            message += f" Room for the frames' travel makes the grid {growth:.3g} times larger."
        return TooLargeError(message)
