"""The motions that carry known modes to new snapshots.

Rough ones are tried, the cheapest first, until the modes fit as well as they fit their own data.
Each gets Gauss–Newton steps with the modes held.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from spodcore.data import Snapshots, conformed, like
from spodcore.fitting import fitted_to_modes, located
from spodcore.prediction.kinds import as_affine, is_rigid
from spodcore.prediction.matching import at_times_of, gap, path_of
from spodcore.prediction.portraits import Slopes
from spodcore.prediction.registration import Registration
from spodcore.result import Result
from spodcore.shifts import find_frames_steps
from spodcore.support import finish, own_threads
from spodcore.transforms import Affine, Geometry, Shift, Transform, stands_still
from spodcore.validation import EXACT
from spodcore.validation.sampling import despiked

# A misfit within this factor of another is as good.
_AS_GOOD = 1.3
# In fewer snapshots no path is searched for.
_FEWEST_FOR_PATHS = 12


def motions_in(data: Snapshots, result: Result) -> list[Transform]:
    Geometry.of(data, [Shift()])
    data = conformed(data, result.data, "the new data", "the result")
    if result.method.has_noise_term:
        data = like(data, despiked(data.stack[:]))
    starts, best = _starts(data, result), None
    if not data.norm or all(stands_still(f.transform) or not f.rank for f in result.frames):
        return next(starts)
    with own_threads():
        for frames in starts:
            fit = finish(fitted_to_modes(data, frames, result))
            if best is None or _AS_GOOD * fit.error < best.error:
                best = fit
            if best.error * data.norm / (data.variation or data.norm) < _enough(result):
                break
    assert best is not None
    return [frame.transform for frame in best.frames]


def _enough(result: Result) -> float:
    """As a share of what changes in time."""
    data = result.data
    return _AS_GOOD * result.error * data.norm / (data.variation or data.norm) + EXACT


def _starts(data: Snapshots, result: Result) -> Iterator[list[Transform]]:
    own = at_times_of(data, result._geometry.transforms, result.data)
    yield own
    moving = [frame for frame in own if not stands_still(frame)]
    can_search = len(data.t) >= _FEWEST_FOR_PATHS and all(map(is_rigid, own))
    # One snapshot cannot tell like structures apart, but their paths can.
    if can_search and len(moving) > 1:
        yield _searched(data, result, own)
    yield finish(located(data, result))
    if can_search and len(moving) == 1:
        yield _searched(data, result, own)


def _searched(data: Snapshots, result: Result, expected: list[Transform]) -> list[Transform]:
    """The data's own frames, paired with the result's and measured from their origins."""
    only_shifts = all(isinstance(frame, Shift) for frame in expected)
    found = finish(find_frames_steps(data, only_shifts=only_shifts)).frames
    found = [frame for frame in found if is_rigid(frame)] or [Shift()]
    slopes, known = finish(Slopes.fitted(data, found)), Slopes.of(result)
    costs, moved = np.zeros((len(expected), len(found))), {}
    for k, j in np.ndindex(costs.shape):
        model, frame = result.frames[k].transform, found[j]
        if not isinstance(model, Shift):
            frame = as_affine(frame, data, as_affine(model, result.data).centre)
        elif isinstance(frame, Affine):
            frame = Shift(frame.x, frame.y, frame.z)
        registration = Registration(
            frame, slopes.portrait(j, frame), known.portrait(k, model), data
        )
        moved[k, j] = registration.frame_after(change := registration.best())
        paths = path_of(model, result.data, result.data.t[0] + data.t - data.t[0])
        costs[k, j] = registration.mismatch(change) + gap(paths, path_of(frame, data, data.t)) / 10
    frames = list(expected)
    for k, j in zip(*linear_sum_assignment(costs), strict=True):
        frames[k] = frames[k] if stands_still(frames[k]) else moved[k, j]
    return frames
