"""From a shift, which says how far something has moved, to a path, which says where it is."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.support import Array
from spodcore.transforms.shift import Shift
from spodcore.transforms.text.paths import format_path, points_for

_SAMPLED_SNAPSHOTS = 64
# How closely, in cells, the text of a path follows the shift.
_TOLERANCE = 0.002


def placed_path(delta: Array, data: Snapshots, along: int = 0) -> Array:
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


def shift_as_text(shift: Shift, data: Snapshots, placed: bool = False) -> str:
    """A frame's line for a shift that depends on time only: as it is, or as its `placed_path`."""
    parts, time_step = [], float(np.diff(data.t).min())
    for along, axis in enumerate(data.axes):
        if np.ptp(delta := getattr(shift, axis.name)):
            positions = placed_path(delta, data, along) if placed else delta
            points = points_for(positions, data.t, _TOLERANCE * axis.step)
            key = "" if data.y is None else f"{axis.name}="
            parts.append(key + format_path(points, time_step, axis.step))
    return "; ".join(parts) or "0"
