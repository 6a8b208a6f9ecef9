"""From a shift, which says how far something has moved, to a path, which says where it is."""

import numpy as np

from spodcore.arrays import Array
from spodcore.paths import format_path, points_for
from spodcore.snapshots import Snapshots
from spodcore.transforms import Shift

_SAMPLED_SNAPSHOTS = 64
# How closely, in cells, the text of a path follows the shift.
_TOLERANCE = 0.003


def trace(delta: Array, data: Snapshots, along: int = 0) -> Array:
    """Δ(t) plus the position at which the data, seen from that frame, has the most energy."""
    axis = data.axes[along]
    delta = np.broadcast_to(delta, data.t.shape)
    times = np.unique(np.linspace(0, len(data.t) - 1, _SAMPLED_SNAPSHOTS).astype(int))
    sample = np.moveaxis(data.stack[times], 1 + along, 1).reshape(len(times), axis.size, -1)
    sample = sample.astype(np.float64) - np.nanmean(sample)
    energy = np.nansum(sample**2, axis=2)
    cells = np.rint(np.arange(axis.size) - (delta[times, None] - delta[0]) / axis.step)
    cells, bins = np.unique(cells % axis.size if axis.periodic else cells, return_inverse=True)
    strongest = cells[np.bincount(bins.ravel(), energy.ravel()).argmax()]
    return axis.start + strongest * axis.step + delta - delta[0]


def path_text(positions: Array, data: Snapshots, along: int = 0, cells: float = _TOLERANCE) -> str:
    """`path(…)` with few points, passing within so many cells of the positions."""
    step = data.axes[along].step
    points = points_for(positions, data.t, cells * step)
    return format_path(points, float(np.diff(data.t).min()), step)


def shift_as_text(shift: Shift, data: Snapshots) -> str:
    """A frame's line for a shift that depends on time only, up to a constant offset."""
    parts = {
        axis.name: path_text(trace(delta, data, along), data, along)
        for along, axis in enumerate(data.axes)
        if np.ptp(delta := getattr(shift, axis.name))
    }
    if data.y is None or not parts:
        return parts.get("x", "0")
    return "; ".join(f"{name}={path}" for name, path in parts.items())
