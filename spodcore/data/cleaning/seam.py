"""What the field does where the two ends of an axis meet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spodcore.support import Array, time_blocks

# Points on each side of the seam that are looked at.
_REACH = 3


class Seam(NamedTuple):
    """Root mean squares over all snapshots, or 0 where nothing is known.

    Attributes:
        jump: from the last point to the first.
        first_step, last_step: those beside it.
        asymmetry: the second point less the last but one.
        drift: of the first point from one snapshot to the next.
        kink, kink_without: third differences across the seam, with the last point and without.
        is_known: whether any line has a value at both ends.
    """

    jump: float
    first_step: float
    last_step: float
    asymmetry: float
    drift: float
    kink: float
    kink_without: float
    is_known: bool

    @classmethod
    def of(cls, sums: Array) -> "Seam":
        """From what `seam_sums` gives."""
        squares, counts = sums.sum(axis=0).T
        return cls._make([*np.sqrt(squares / np.maximum(counts, 1)).tolist(), bool(counts[0])])

    def looks_periodic(self, spread: float) -> bool:
        """Whether the jump is like the steps beside it, or too small to matter."""
        step = max(self.first_step, self.last_step)
        return self.is_known and self.jump <= max(2 * step, 0.01 * spread)

    def plainly_jumps(self, spread: float) -> bool:
        return self.jump > max(3 * self.first_step, 3 * self.last_step, 0.1 * spread)

    def repeats_its_end(self, points: int, largest: float) -> bool:
        """Whether the last of these many points is the first one again, as with 0 and 360°.

        Equal ends do not prove it: walls, quiet margins and mirror symmetry have them too.
        """
        step, quiet = min(self.first_step, self.last_step), 1e-6 * largest
        if points <= 2 * _REACH or step <= quiet or not self.is_known or self.jump > 1e-3 * step:
            return False
        if self.drift > max(quiet, 1e-3 * step) and self.asymmetry > 1e-2 * step:
            return True
        # Otherwise the repeat shows as a kink that goes away with the last point.
        return self.kink_without < 0.5 * self.kink


def seam_sums(stack: Array, axis: int) -> Array:
    """For each snapshot and each measure of a `Seam`, the sum of its squares and their count."""
    seam = np.take(stack, range(-_REACH, _REACH), axis, mode="wrap").astype(np.float64)
    sums = []
    for measure in _measures(np.moveaxis(seam, axis, 1)):
        rows = measure.reshape(len(stack), -1)
        sums.append((np.nansum(rows**2, axis=1), np.sum(~np.isnan(rows), axis=1)))
    return np.moveaxis(np.array(sums), -1, 0)


def _measures(seam: Array) -> Iterator[Array]:
    before_last, last, first, second = np.moveaxis(seam[:, _REACH - 2 : _REACH + 2], 1, 0)
    yield last - first
    yield second - first
    yield last - before_last
    yield second - before_last
    yield np.diff(first, axis=0, prepend=np.nan)
    yield np.diff(seam, 3, axis=1)
    yield np.diff(np.delete(seam, _REACH - 1, axis=1), 3, axis=1)


def spread_of(stack: Array) -> float:
    """The standard deviation of a few snapshots' values."""
    known = np.flatnonzero([not np.isnan(snapshot).all() for snapshot in stack])
    return float(np.nanstd(stack[known[:: max(1, len(known) // 8)]], dtype=np.float64))


def drop_last_point(stack: Array, axis: int) -> Array:
    """Close up the contiguous `stack` within its own memory, which spares a second copy."""
    kept = stack[(slice(None),) * axis + (slice(-1),)]
    packed = stack.reshape(-1)[: kept.size].reshape(kept.shape)
    for rows in time_blocks(len(stack), stack[0].size):
        packed[rows] = kept[rows].copy()
    return packed
