"""Remarks on the data and the frames, which hold whatever a solver makes of them."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.result.method import Method
from spodcore.transforms import Geometry

_MOST_PADDING = 5.0
_MOST_NAMED = 5


def blank_remark(data: Snapshots) -> str:
    if not (blank := np.flatnonzero(data._sizes.blank).tolist()):
        return ""
    named = ", ".join(map(str, blank[:_MOST_NAMED])) + ", …" * (len(blank) > _MOST_NAMED)
    beyond = blank[0] == 0 or blank[-1] == len(data.t) - 1
    return (
        f"No value is known in {len(blank)} of the {len(data.t)} snapshots (index {named}). Their "
        f"amplitudes are interpolated in time{', and at the ends extrapolated' * beyond}, and the "
        "error says nothing of them."
    )


def boundary_remark(geometry: Geometry, method: Method) -> str:
    """Ends that were joined unasked matter where a frame moves across them, or none was found."""
    data, grid = geometry.data, geometry.grid
    moved = {grid.axes[a].name for operator in geometry.operators for a in operator.moved_axes}
    jumping = data._provenance.jumping_axes
    crossed = sorted(jumping & moved if moved else jumping)
    return data._doubt_on(crossed) if crossed and method.name != "pod" else ""


def padding_remark(geometry: Geometry) -> str:
    """What to say, before a run or after it, if the working grid is mostly padding."""
    # A third axis multiplies the same travel's padding once more.
    most = _MOST_PADDING ** (max(len(geometry.data.axes), 2) / 2)
    if (growth := geometry.grid.growth) <= most:
        return ""
    return (
        f"The frames travel so far that padding makes the grid {growth:.3g} times the data. "
        "That is slow, and each part of a mode is seen only briefly. Check the units of the "
        "shifts and whether the domain is periodic, or take a shorter stretch of time."
    )


def remarks_on_projection(data: Snapshots, before: float, now: float) -> tuple[str, ...]:
    """Given the shares of their variation that the frames miss in the old and the new snapshots."""
    remark = (
        f"The modes leave {min(now, 1):.0%} of what changes in these snapshots, and only "
        f"{before:.0%} of those that they came from. Check that the motions have the same origin "
        "as then. If they do, these snapshots hold something new."
    )
    return tuple(filter(None, [blank_remark(data), remark * (now > max(3 * before, 0.05))]))
