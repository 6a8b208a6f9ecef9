"""From a shift, which says how far something has moved, to a path, which says where it is."""

from collections.abc import Sequence

import numpy as np

from spodcore.data import Snapshots
from spodcore.result import solved
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import Array, finish
from spodcore.transforms import Geometry, Transform, translates
from spodcore.validation import Sample, levelled

_ITERATIONS = 12
# A frame that travels further is not worth a fit just to be drawn.
_MOST_ENTRIES = 5_000_000
# A feature this many times as wide as its edge is a plateau. A Gaussian is 1.4 times as wide.
_PLATEAU = 3.0


def starting_places(data: Snapshots, frames: Sequence[Transform]) -> Array:
    """Where the strongest feature of each frame's own field is at the first time: (frames, axes).

    That is a pulse's peak, and a step's front.

    The frames are fitted together, or a strong wave would draw a weak one's path to itself. All but
    plain translations, and those that cannot be fitted, get the middle of the domain.
    """
    places = np.tile([(axis.start + axis.end) / 2 for axis in data.axes], (len(frames), 1))
    plain = [k for k, frame in enumerate(frames) if translates(frame)]
    sample = Sample(levelled(data), blurred=True)
    if not (plain and sample.data.norm):
        return places
    geometry = Geometry.of(sample.data, sample.frames(frames[k] for k in plain))
    if np.prod(geometry.shape) > _MOST_ENTRIES:
        return places
    fit = finish(solved(solver_steps(geometry, QuickRefit(1, max_iter=_ITERATIONS))))
    for k, frame in zip(plain, fit.frames, strict=True):
        field = frame.laboratory()
        when = int(np.ptp(field.reshape(-1, field.shape[-1]), axis=0).argmax())
        heights = np.abs(field[..., when] - np.median(field[..., when]))
        cell = np.unravel_index(heights.argmax(), heights.shape)
        for i, axis in enumerate(sample.data.axes):
            path = np.broadcast_to(getattr(frame.transform, axis.name), sample.data.t.shape)
            own = heights.ndim - len(data.axes) + i
            line = heights[(*cell[:own], slice(None), *cell[own + 1 :])]
            index = _peak_or_front(line, int(cell[own]), axis.periodic)
            along = index * axis.step - (path[when] - path[0])
            places[k, i] = axis.start + (along % axis.length if axis.periodic else along)
    return places


def _peak_or_front(heights: Array, peak: int, periodic: bool) -> float:
    """The index of the peak, or if it lies on a plateau, that of the plateau's steeper edge."""
    if periodic:
        heights, peak = np.tile(heights, 3), peak + len(heights)
    low = np.flatnonzero(heights < heights[peak] / 2)
    # Each edge lies between its cell and the next. An open end of the line is no edge.
    edges = [*low[low < peak][-1:], *low[low > peak][:1] - 1]
    if not edges:
        return peak
    slopes = np.abs(np.diff(heights))
    front = max(edges, key=lambda edge: slopes[edge])
    first = edges[0] if edges[0] < peak else 0
    last = edges[-1] if edges[-1] >= peak else len(heights)
    is_plateau = (last - first) * slopes[front] > _PLATEAU * heights[peak]
    return front + 0.5 if is_plateau else peak
