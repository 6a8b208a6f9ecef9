"""Frames that were found, as lines of paths that stay editable."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.support import Array
from spodcore.transforms.affine import Affine
from spodcore.transforms.numbers import Numbers
from spodcore.transforms.radial import RadialShift
from spodcore.transforms.text.paths import format_path, points_for
from spodcore.transforms.transform import Transform
from spodcore.transforms.warp import Warp

# The text stays within so many cells of the frame. A front's edge is known less well.
_CELLS, _FRONT_CELLS = 2e-3, 0.02


def has_paths(frame: Transform) -> bool:
    """Whether paths can describe the frame, as they cannot a displacement that varies in space."""
    return all(np.ndim(getattr(frame, name, 0)) < 2 for name in "xyz") and not isinstance(
        frame, Warp
    )


def as_paths(frame: Transform, data: Snapshots, start: Array | float = 0.0) -> str:
    """The line of a frame whose shifts and angle are 0 at the first time.

    The paths of a translation begin at `start`, and those of an `Affine` at its centre.
    """
    numbers, time_step = Numbers.of(frame, data), float(np.diff(data.t).min())
    centre = getattr(frame, "centre", None)
    places = np.broadcast_to(centre or 0.0 if isinstance(frame, Affine) else start, len(data.axes))
    origins = {axis.name: place for axis, place in zip(data.axes, places, strict=True)}
    parts: dict[str, list[str]] = {}
    for name, series, cell in zip(numbers.names, numbers.values.T, numbers.cells, strict=True):
        if np.ptp(series) or name in ("scale", "r"):
            tolerance = cell * (_FRONT_CELLS if isinstance(frame, RadialShift) else _CELLS)
            # A scale must stay above 0.
            tolerance = min(tolerance, series.min() / 2) if name == "scale" else tolerance
            points = points_for(series + origins.get(name, 0.0), data.t, tolerance)
            digits = min(cell, 100 * tolerance) if name == "scale" else cell
            parts.setdefault(name, []).append(format_path(points, time_step, digits))
    if centre and set(parts) - set(origins):
        parts["centre"] = [f"{place:.9g}" for place in centre]
    if angles := getattr(frame, "angles", None):
        parts["angles"] = [str(angles)]
    if list(parts) == ["x"] and data.y is None:
        return parts["x"][0]
    return "; ".join(f"{name}={', '.join(own)}" for name, own in parts.items()) or "0"
