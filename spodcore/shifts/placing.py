"""From a shift, which says how far something has moved, to a path, which says where it is."""

from collections.abc import Sequence

import numpy as np

from spodcore.data import Snapshots
from spodcore.result import solved
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import Array, finish
from spodcore.transforms import Geometry, Shift, Transform
from spodcore.validation import Sample, levelled

_ITERATIONS = 12
# A frame that travels further is not worth a fit just to be drawn.
_MOST_ENTRIES = 5_000_000


def starting_places(data: Snapshots, frames: Sequence[Transform]) -> Array:
    """Where the strongest feature of each frame's own field is at the first time: (frames, axes).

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
        *cell, when = np.unravel_index(np.argmax(np.abs(field - np.median(field))), field.shape)
        for i, axis in enumerate(sample.data.axes):
            path = np.broadcast_to(getattr(frame.transform, axis.name), sample.data.t.shape)
            along = cell[i - len(data.axes)] * axis.step - (path[when] - path[0])
            places[k, i] = axis.start + (along % axis.length if axis.periodic else along)
    return places


def translates(frame: Transform) -> bool:
    """Whether the frame moves as a whole, and so has a path."""
    return isinstance(frame, Shift) and max(frame.x.ndim, frame.y.ndim, frame.z.ndim) <= 1
