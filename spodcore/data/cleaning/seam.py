"""What the field does where the two ends of an axis meet."""

import numpy as np

from spodcore.support import Array, time_blocks

# Points on each side of the seam that are looked at.
REACH = 3


def looks_periodic(stack: Array, axis: int) -> bool:
    """Whether the jump across the seam is like the steps beside it, or too small to matter."""
    first, second, before_last, last = _slabs(stack, axis, [0, 1, -2, -1])
    if not np.isfinite(last - first).any():
        return False
    jump = _rms(last - first)
    step = max(_rms(second - first), _rms(last - before_last))
    sample = stack[:: max(1, len(stack) // 8)].astype(np.float64)
    spread = _rms(sample - np.nanmean(sample)) if np.isfinite(sample).any() else 0.0
    return jump <= max(2 * step, 0.01 * spread)


def end_is_repeated(stack: Array, axis: int, largest: float) -> bool:
    """Whether the last point is the first one again, as with 0 and 360°.

    Equal ends do not prove it: walls, quiet margins and mirror symmetry have them too.
    """
    if stack.shape[axis] <= 2 * REACH:
        return False
    seam = _slabs(stack, axis, list(range(-REACH, REACH)))
    before_last, last, first, second = seam[REACH - 2 : REACH + 2]
    step = min(_rms(second - first), _rms(last - before_last))
    quiet = 1e-6 * largest
    if step <= quiet or not np.isfinite(last - first).any() or _rms(last - first) > 1e-3 * step:
        return False
    ends_move = _rms(np.diff(first, axis=0)) > max(quiet, 1e-3 * step)
    mirrored = _rms(second - before_last) <= 1e-2 * step
    if ends_move and not mirrored:
        return True
    # Otherwise the repeat shows as a kink that goes away with the last point.
    without = np.delete(seam, REACH - 1, axis=0)
    return _rms(np.diff(without, 3, axis=0)) < 0.5 * _rms(np.diff(seam, 3, axis=0))


def drop_last_point(stack: Array, axis: int) -> Array:
    """Close up the contiguous `stack` within its own memory, which spares a second copy."""
    kept = stack[(slice(None),) * axis + (slice(-1),)]
    packed = stack.reshape(-1)[: kept.size].reshape(kept.shape)
    for rows in time_blocks(len(stack), stack[0].size):
        packed[rows] = kept[rows].copy()
    return packed


def _slabs(stack: Array, axis: int, indices: list[int]) -> Array:
    return np.moveaxis(np.take(stack, indices, axis), axis, 0).astype(np.float64)


def _rms(array: Array) -> float:
    present = array[np.isfinite(array)]
    return float(np.sqrt(np.mean(np.square(present)))) if present.size else 0.0
