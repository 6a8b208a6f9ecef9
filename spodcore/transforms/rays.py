"""Snapshots along rays from a centre, for measuring. `PolarGrid` is for solving."""

import numpy as np
import scipy

from spodcore.data import Snapshots
from spodcore.support import Array


def rays(
    data: Snapshots, stack: Array, centres: Array, angles: int, radii: Array, order: int = 1
) -> Array:
    """The snapshots at (nt, angles, radii), NaN beyond the data; several layers as their norm.

    The centres (2, …) and the radii may each differ by snapshot.
    """
    theta = np.linspace(0, 2 * np.pi, angles, endpoint=False)[:, None]
    places, made = np.broadcast_to(np.transpose(centres), (len(stack), 2)), []
    fields = np.linalg.norm(stack, axis=1) if stack.ndim > 3 else stack
    # A body that flies may cross a periodic boundary.
    ends = "grid-wrap" if data.periodic and np.ndim(centres) > 1 else "constant"
    reaches = np.broadcast_to(radii, (len(stack), radii.shape[-1]))
    for field, centre, r in zip(fields, places, reaches, strict=True):
        offsets = zip(data.axes, centre, (np.cos(theta), np.sin(theta)), strict=True)
        cells = [(middle + r * way - axis.start) / axis.step for axis, middle, way in offsets]
        made.append(scipy.ndimage.map_coordinates(field, cells, None, order, ends, np.nan))
    return np.array(made)
