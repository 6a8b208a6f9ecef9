"""The whole automatic run: find the shifts, choose the parameters, solve, and refit."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spodcore.data import Snapshots
from spodcore.fitting import strongest
from spodcore.result import Method, Progress, Result, Steps, Update, concluding, solved, within
from spodcore.shifts import Found, find_frames_steps
from spodcore.solvers import BFB, QuickRefit, checked_geometry, solver_steps
from spodcore.support import finish, progress_bar, relayed, timed
from spodcore.tiles import Resources
from spodcore.transforms import Frames, Geometry, Transform
from spodcore.tuning.offset import with_offset, without_offset
from spodcore.tuning.refit import refit_method
from spodcore.tuning.suggest import checked_goals, suggestion
from spodcore.validation import Validator

_USUAL_ITERATIONS = 40
_RETRIES = 4
# Without a target, modes are dropped while the error is under this share of the variation.
_EXACT = 1e-3
# Only a mode with less than this share of the data's norm may be idle.
_WEAK = 0.1
_MOST_PRUNED = 8
_HARMLESS = 1.015
# A loss of this share of the residual is as harmless.
_SLIGHT = 0.15


@dataclass(frozen=True)
class AutoRun:
    """What an automatic run ends with.

    Attributes:
        result: the refitted decomposition.
        frames: those that were given, or found.
        suggested: the method that chose the ranks.
        notes: what the user should be told.
        found: the motions behind the frames, unless those were given.
    """

    result: Result
    frames: tuple[Transform, ...]
    suggested: Method
    notes: tuple[str, ...]
    found: Found


def auto(
    data: Snapshots,
    frames: Frames | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
    *,
    progress: bool = False,
    client: Any = None,
    memory: int | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Find the frames unless they are given, choose the ranks, solve, and refit.

    Args:
        data: the snapshots.
        frames: the transforms, if they are known.
        target_error: choose the fewest modes that reach this relative error.
        max_modes: a limit on the sum of the ranks. It comes before the target.
        progress: show a progress bar.
        client, memory, checkpoint: as for `decompose`, for the runs on the whole data. The frames
            and parameters are chosen in this process.

    Returns:
        The decomposition. Read its `remarks`.

    Example:
        >>> x, t = np.arange(64.0)[:, None], np.arange(24.0)
        >>> result = spod.auto(spod.Snapshots(np.exp(-((x - 12 - 1.5 * t) ** 2) / 9)))
        >>> result.ranks, result.error < 1e-3, result.remarks
        ((1,), True, ())
    """
    resources = Resources(client, memory, checkpoint)
    steps = auto_steps(
        data, frames, target_error=target_error, max_modes=max_modes, resources=resources
    )
    with progress_bar("Auto", progress) as report:
        result = finish(relayed(steps, lambda update: report(update.share, update.message))).result
        report(1.0)
    return result


def auto_steps(
    data: Snapshots,
    frames: Frames | None = None,
    *,
    count: int | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
    dtype: str = "float64",
    resources: Resources | None = None,
) -> Steps[AutoRun]:
    """Find `count` shifts unless frames are given, then suggest, solve and refit.

    `suggest` only estimates what meets `target_error` and `max_modes`. Here both are checked on the
    whole data: the budget always holds, and a note says so if the target is missed.

    Args:
        data: the snapshots.
        frames: the transforms, if they are known.
        count: as for `find_shifts`.
        target_error, max_modes: as for `suggest`.
        dtype: the working precision.
        resources: what the runs on the whole data may use.

    Returns:
        A generator that yields updates, and ends with an `AutoRun`.
    """
    goals = checked_goals(target_error, max_modes)
    resources = resources or Resources()
    resources.survey(data)
    run, seconds = yield from timed(_whole(data, frames, count, *goals, dtype, resources))
    return replace(run, result=concluding(run.result, seconds - run.result.seconds))


def _whole(
    data: Snapshots,
    frames: Frames | None,
    count: int | None,
    target: float | None,
    budget: int | None,
    dtype: str,
    resources: Resources,
) -> Steps[AutoRun]:
    found, begun = Found([]), 0.0
    if frames is None:
        # An offset takes one mode of the budget.
        begun, left = 0.6, budget and max(1, budget - (without_offset(data)[1] is not None))
        search = relayed(
            find_frames_steps(data, count, max_modes=left),
            lambda update: replace(update, shifts=tuple(Found(update.shifts).shifts)),
        )
        found = yield from within(search, 0.0, begun)
        frames = found.frames
    listed, shifts = checked_geometry(data, frames, BFB()).transforms, tuple(found.shifts)
    work = _decomposed(data, listed, target, budget, dtype, resources)
    result, suggested = yield from within(work, begun, 0.98, shifts)
    notes, check = found.notes, None
    if target is not None and result.error > target:
        limit = f"with {sum(result.ranks)} modes the error is {result.error:.3g}"
        notes += (f"The target error of {target:g} was not reached: {limit}.",)
    if not (validator := Validator(data)).is_blank:
        update = Update(0.98, "Cross-validating", shifts)
        check = yield from relayed(validator.compared(listed), lambda _: update)
    return AutoRun(concluding(result, 0.0, notes, check), listed, suggested, notes, found)


def _decomposed(
    data: Snapshots,
    frames: tuple[Transform, ...],
    target: float | None,
    budget: int | None,
    dtype: str,
    resources: Resources,
) -> Steps[tuple[Result, Method]]:
    rest, level = (data, None) if budget == 1 else without_offset(data)
    if level is not None:
        target, budget = target and target * data.norm / rest.norm, budget and budget - 1
    first, method = yield from within(
        _refitted(rest, frames, target, budget, dtype, resources), 0.0, 0.8
    )
    exact = _EXACT * (rest.variation or rest.norm)
    result = yield from within(_pruned(first, target or exact / rest.norm, resources), 0.8, 0.9)
    if level is not None:
        slack = min(exact, 0.3 * target * rest.norm) if target else exact
        result = with_offset(result, data, level, max(slack, _SLIGHT * result.error * rest.norm))
    if result is not first:
        result = yield from within(_refit(result, result.ranks, resources), 0.9, 1.0)
    return result, method


def _refitted(
    data: Snapshots,
    frames: tuple[Transform, ...],
    target: float | None,
    budget: int | None,
    dtype: str,
    resources: Resources,
) -> Steps[tuple[Result, Method]]:
    """Suggest, solve and refit, and again at a lower λ while the target is missed."""
    steps = suggestion(data, frames, "bfb", target, budget, goes_on=True)
    method, shrunk = yield from within(steps, 0.0, 0.4)
    assert isinstance(method, BFB)
    method, share, geometry = replace(method, dtype=dtype), 0.4, Geometry.of(data, frames)
    for attempt in range(_RETRIES + 1):
        # A further attempt takes its share from what is left.
        middle, end = share + 0.4 * (1 - share), share + 0.8 * (1 - share)
        # The refit does the rest; the ranks settle long before the objective does.
        run = solver_steps(geometry, replace(method, tol=1e-4, max_iter=150), shrunk, resources)
        shrunk = yield from within(_watched(run, method, "Solving"), share, middle)
        ranks = refit_method(shrunk).ranks
        if budget is not None and np.sum(ranks) > budget:
            ranks = strongest(shrunk, budget)
        result = yield from within(_refit(shrunk, ranks, resources), middle, end)
        share, spent = end, budget is not None and sum(shrunk.ranks) >= budget
        if target is None or result.error <= target or spent or attempt == _RETRIES:
            break
        assert isinstance(method.lam, float)
        factor = max(0.25, 0.8 * target / result.error)
        method = replace(method, lam=factor * method.lam, lam_noise=factor * method.lam_noise)
    return result, method


def _pruned(result: Result, target: float, resources: Resources) -> Steps[Result]:
    """Without the weakest modes, as long as the error meets the target or hardly rises."""
    allowed = max(target, _HARMLESS * result.error)
    least, has_failed = 1, False
    for tried in range(_MOST_PRUNED):
        values = np.concatenate([frame.singular_values for frame in result.frames])
        if len(values) < 2 or values.min() > _WEAK * result.data.norm:
            break
        # All go that could even if no other mode made up for them; and ever more, until that fails.
        room = (allowed**2 - result.error**2) * result.data.norm**2
        dropped = np.clip(np.sum(np.cumsum(np.sort(values) ** 2) < room), least, len(values) - 1)
        ranks, earlier = strongest(result, len(values) - int(dropped)), result.method
        most = min(60, earlier.max_iter)
        method = QuickRefit(ranks, earlier.has_noise_term, 0.01, most, dtype=earlier.dtype)
        update = Update(tried / _MOST_PRUNED, "Dropping idle modes")
        run = solved(solver_steps(result._geometry, method, result, resources))
        smaller = yield from relayed(run, lambda _: update)  # noqa: B023
        if smaller.error <= allowed:
            result, least = smaller, 1 if has_failed else 2 * least
        elif least == 1:
            break
        else:
            least, has_failed = 1, True
    return result


def _refit(result: Result, ranks: int | Sequence[int], resources: Resources) -> Steps[Result]:
    method = refit_method(result, ranks=ranks)
    return _watched(solver_steps(result._geometry, method, result, resources), method, "Refitting")


def _watched(run: Iterator[Progress], method: Method, message: str) -> Steps[Result]:
    for progress in run:
        share = 1 - math.exp(-progress.iteration / _USUAL_ITERATIONS)
        yield Update(1.0 if progress.stop_reason else share, message, (), method, progress)
    return progress.result()
