"""Frames that are found run by run, and paired across the runs."""

import math
from collections import Counter
from collections.abc import Generator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from spodcore.data import Snapshots
from spodcore.prediction.family import Family, Motions
from spodcore.prediction.kinds import is_rigid
from spodcore.prediction.portraits import Slopes
from spodcore.prediction.registration import Registration
from spodcore.result import Steps, Update, within
from spodcore.result.trajectory import Trajectory, splined
from spodcore.shifts import find_frames_steps
from spodcore.support import Array, relayed
from spodcore.transforms import Numbers, RadialShift, Shift, Transform, stands_still
from spodcore.validation import EXACT, Judge

# Frames do as well as others if the logarithm of their held-out error is at most this much higher.
_AS_WELL = 0.2
# Fronts whose centres lie within so many cells spread from one point.
_SAME_CENTRE = 3.0
# The cost of a pair that cannot share modes. That of any other is at most 3.
_NEVER = 9.0


def found_frames(family: Family, max_modes: int | None) -> Steps[Motions]:
    """Each run's own, unless those of its neighbour serve it as well."""
    runs, found, errors = family.runs, dict[int, list[Transform]](), dict[int, float]()
    for done, (r, earlier) in enumerate(family.outward()):
        near = earlier[0] if earlier else r
        lent = at_times_of(runs[r], found.get(near, ()), runs[near])
        work = _frames_of(runs[r], family.titles[r], lent, errors.get(near, 0.0), max_modes)
        found[r], errors[r] = yield from within(work, done / len(runs), (done + 1) / len(runs))
    return [found[r] for r in range(len(runs))]


def _frames_of(
    run: Snapshots, title: str, lent: list[Transform], lenders_error: float, max_modes: int | None
) -> Steps[tuple[list[Transform], float]]:
    """And the error that the run for which they were found has with them."""
    message, judge = f"Looking for the frames of {title}", Judge(run, max_modes)

    def error_of(frames: Sequence[Transform], share: float) -> Steps[float]:
        if judge.is_blank:
            return -math.inf
        judged = yield from relayed(judge.judged(frames), lambda _: Update(share, message))
        return float(np.log(np.hypot(judged.errors, EXACT))[min(len(frames), 3) - 1 :].mean())

    with_lent = (yield from error_of(lent, 0.0)) if lent else math.inf
    if with_lent < lenders_error + _AS_WELL:
        return lent, lenders_error
    search = find_frames_steps(run, max_modes=max_modes)
    own = list((yield from relayed(search, lambda step: Update(step.share, message))).frames)
    error = yield from error_of(own, 1.0)
    return lent if with_lent < error + _AS_WELL and len(lent) == len(own) else own, error


def at_times_of(run: Snapshots, frames: Sequence[Transform], other: Snapshots) -> list[Transform]:
    """The other's frames, which stand still beyond its times."""
    trajectory = Trajectory.of(other, frames, ())
    return list(trajectory.at(run.t.clip(other.t[0], other.t[-1])).frames)


def matched(family: Family, found: Motions) -> Generator[None, None, Motions]:
    """As many frames as most runs have, in one order."""
    runs, parameters, slopes = family.runs, family.parameters, []
    for run, frames in zip(runs, found, strict=True):
        slopes.append((yield from Slopes.fitted(run, frames)))
    first, still = _most_usual(family, found)
    paired = {first: found[first] + still}
    # Which of the frames that were found each one is.
    parts = {first: dict(enumerate(range(len(found[first]))))}
    for r, earlier in family.outward(first)[1:]:
        run, near, nearest = runs[r], earlier[0], earlier[: 1 + len(parameters.names)]
        weights = parameters.weights(parameters.values[r], nearest)
        paired[r] = at_times_of(run, paired[near], runs[near])
        costs = np.full((len(paired[r]), len(found[r])), _NEVER)
        for i, j in np.ndindex(costs.shape):
            if own := _in_form_of(paired[near][i], found[r][j], run):
                paths = (weights[n] * path_of(paired[n][i], runs[n], run.t) for n in nearest)
                costs[i, j] = gap(sum(paths, np.zeros(1)), path_of(own, run, run.t))
                if max(costs.shape) > 1 and is_rigid(own) and i in parts[near]:
                    other = slopes[near].portrait(parts[near][i], paired[near][i])
                    registration = Registration(own, slopes[r].portrait(j, own), other, run)
                    costs[i, j] += registration.mismatch(registration.best())
                yield
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        parts[r] = {int(i): int(j) for i, j in pairs if costs[i, j] < _NEVER}
        for i, j in parts[r].items():
            paired[r][i] = _in_form_of(paired[near][i], found[r][j], run) or paired[r][i]
        missing = [frame for i, frame in enumerate(paired[r]) if i not in parts[r]]
        spare = [frame for j, frame in enumerate(found[r]) if j not in parts[r].values()]
        if not all(map(stands_still, missing + spare)):
            family.remarks.append(
                f"The frames of {family.titles[r]} could not be matched with the others. It has "
                f"{_described(found[r])}, where {family.titles[first]} has "
                f"{_described(found[first])}. Give the frames of all runs, or leave this one out."
            )
    return [paired[r] for r in range(len(runs))]


def _most_usual(family: Family, found: Motions) -> tuple[int, list[Transform]]:
    """The run nearest the middle with the usual frames, and a still one if only others have it."""
    forms = [
        (sum(not stands_still(f) for f in own), any(isinstance(f, RadialShift) for f in own))
        for own in found
    ]
    # In some runs the waves may stand still, or be out of sight.
    votes = Counter(form for form in forms if form[0]) or Counter(forms)
    usual = max(votes, key=lambda form: (votes[form], form[0]))
    first = next(r for r, _ in family.outward() if forms[r] == usual)
    has_still = [len(own) > max(form[0], usual[0]) for own, form in zip(found, forms, strict=True)]
    return first, [Shift()] * (any(has_still) and not has_still[first])


def _described(frames: Sequence[Transform]) -> str:
    kinds = Counter("still" if stands_still(frame) else type(frame).__name__ for frame in frames)
    return " and ".join(f"{count} {kind}" for kind, count in kinds.items())


def _in_form_of(model: Transform, frame: Transform, run: Snapshots) -> Transform | None:
    """The frame so that it can share modes with the model, if it can."""
    if isinstance(frame, RadialShift) and isinstance(model, RadialShift):
        is_near = math.dist(frame.centre, model.centre) <= _SAME_CENTRE * run.axes[0].step
        return RadialShift(frame.r, model.centre, angles=frame.angles) if is_near else None
    is_polar = isinstance(frame, RadialShift) or isinstance(model, RadialShift)
    return None if is_polar and not stands_still(frame) else frame


def path_of(frame: Transform, run: Snapshots, times: Array) -> Array:
    """In cells and less its mean: a row each for x, y, z, the radius, the scale and the angle."""
    numbers, names = Numbers.of(frame, run), ("x", "y", "z", "r", "scale", "angle")
    series = dict(zip(numbers.names, (numbers.values / numbers.cells).T, strict=True))
    path = np.array([series.get(name, 0 * run.t) for name in names])
    path = splined(run.t, path, times.clip(run.t[0], run.t[-1]))
    return path - path.mean(axis=1, keepdims=True)


def gap(path: Array, other: Array) -> float:
    """0 for the same path, 1 for one that has nothing in common, and 2 for its mirror image."""
    return float(np.sum((path - other) ** 2) / (np.sum(path**2 + other**2) + other.shape[1]))
