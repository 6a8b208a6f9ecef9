"""What is uniform along a shift suits every frame. By convention it belongs to one of them:
the first that stands still, or else the first.
"""

import math
from collections.abc import Sequence

import numpy as np

from spodcore.linalg import LowRank
from spodcore.support import Array
from spodcore.transforms import Geometry

_SAMPLED_SNAPSHOTS = 24
# A uniform part this many times the rest of its frames is an offset, and worth a mode of its own.
_DOMINANT = 2.0


def gathered(geometry: Geometry, fields: Sequence[LowRank]) -> list[LowRank]:
    """The same sum, with all uniform parts in one frame, whose rank is higher by the others'."""
    home, fields = home_of(geometry), list(fields)
    for k, field in enumerate(fields):
        if k != home and field.rank:
            uniform = _uniform_part(geometry, field.space, k, home)
            fields[k] = LowRank.of(field.weights, field.space - uniform)
            weights = np.hstack([fields[home].weights, field.weights])
            fields[home] = LowRank.of(weights, np.vstack([fields[home].space, uniform]))
    return fields


def gathered_ranks(geometry: Geometry, fields: Sequence[LowRank], misfit: float) -> tuple[int, ...]:
    """The ranks after gathering: a mode that was only an offset goes, and an offset may get one.

    Args:
        misfit: ‖R‖_F. What is left of a mode counts as nothing if it is less than this.
    """
    home, after = home_of(geometry), gathered(geometry, fields)
    others = [k for k in range(len(fields)) if k != home]
    ranks = [field.rank for field in fields]
    for k in others:
        ranks[k] = int(np.sum(after[k].values > np.minimum(misfit, 0.05 * fields[k].values)))
    # The most that the home can take without another mode is what lies in its own amplitudes.
    own = fields[home].time
    foreign = after[home].weights - own @ (own.T @ after[home].weights)
    rest = math.hypot(*(value for k in others for value in after[k].values))
    ranks[home] += bool(np.linalg.norm(foreign) > max(_DOMINANT * rest, misfit))
    return tuple(ranks)


def home_of(geometry: Geometry) -> int:
    return next((k for k, operator in enumerate(geometry.operators) if operator.is_identity), 0)


def _uniform_part(geometry: Geometry, modes: Array, frame: int, home: int) -> Array:
    """The median of each mode along the motion: its background, where a mean would not be."""
    grid, count = geometry.grid, geometry.shape[0]
    moved = geometry.operators[frame].moved_axes | geometry.operators[home].moved_axes
    # Rays from the centre are uniform on the polar grid, but not to the eye.
    along = range(-len(grid.axes), 0) if grid.interpolates else sorted(moved)
    times = np.linspace(0, count - 1, _SAMPLED_SNAPSHOTS).astype(int)
    seen = np.isfinite(geometry.data_rows(times)).astype(np.float64)
    geometry.operators[frame].adjoint(seen, seen, times)
    ends = range(-len(along), 0)
    lines = np.moveaxis(modes.reshape(-1, *grid.shape), along, ends)
    weights = np.moveaxis(seen.sum(axis=0).reshape(grid.shape), along, ends).clip(min=1e-9)
    flat = (*lines.shape[: lines.ndim - len(along)], -1)
    weights = np.broadcast_to(weights, lines.shape).reshape(flat)
    medians = np.quantile(lines.reshape(flat), 0.5, -1, method="inverted_cdf", weights=weights)
    uniform = np.expand_dims(medians, list(along))
    uniform = np.array(np.broadcast_to(uniform, (len(modes), *grid.shape)))
    # A uniform vector is another one in a frame that turns.
    if any(geometry.operators[k].mixing is not None for k in (frame, home)):
        uniform[:, [layer for pair in grid.layers.turning_pairs() for layer in pair]] = 0.0
    return uniform.reshape(modes.shape)
