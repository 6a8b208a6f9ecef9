"""The whole automatic run: find the shifts, choose the parameters, solve, and refit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spodcore.data import Snapshots
from spodcore.result import Method, Progress, Result, Steps, Update, concluding, within
from spodcore.shifts import find_shifts_steps
from spodcore.solvers import BFB, checked_geometry, solver_steps
from spodcore.support import finish, timed
from spodcore.transforms import Geometry, Shift, Transform
from spodcore.tuning.refit import refit_method, refit_steps
from spodcore.tuning.suggest import checked_goals, suggest_steps

_USUAL_ITERATIONS = 40
_RETRIES = 4
# Without a target, modes are dropped as long as the error stays under this.
_EXACT = 1e-3
# Only a mode with less than this share of the data's norm may be idle.
_WEAK = 0.1
_MOST_PRUNED = 6
_HARMLESS = 1.015


@dataclass(frozen=True)
class AutoRun:
    """What an automatic run ends with.

    Attributes:
        result: the refitted decomposition.
        frames: those that were given, or found.
        suggested: the method that chose the ranks.
        notes: what the user should be told.
    """

    result: Result
    frames: tuple[Transform, ...]
    suggested: Method
    notes: tuple[str, ...]


def auto(
    data: Snapshots,
    frames: Iterable[Transform] | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
) -> Result:
    """Find the frames unless they are given, choose the ranks, solve, and refit.

    Args:
        data: the snapshots.
        frames: the transforms, if they are known.
        target_error: choose the fewest modes that reach this relative error.
        max_modes: a limit on the sum of the ranks. It comes before the target.

    Returns:
        The decomposition. Read its `remarks`.

    Example:
        >>> x, t = np.arange(64.0)[:, None], np.arange(24.0)
        >>> result = spod.auto(spod.Snapshots(np.exp(-((x - 12 - 1.5 * t) ** 2) / 9)))
        >>> result.ranks, result.error < 1e-3, result.remarks
        ((1,), True, ())
    """
    return finish(auto_steps(data, frames, target_error=target_error, max_modes=max_modes)).result


def auto_steps(
    data: Snapshots,
    frames: Iterable[Transform] | None = None,
    *,
    count: int | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
    dtype: str = "float64",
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

    Returns:
        A generator that yields `Update`s, and ends with an `AutoRun`.
    """
    goals = checked_goals(target_error, max_modes)
    run, seconds = yield from timed(_whole(data, frames, count, *goals, dtype))
    return replace(run, result=concluding(run.result, seconds - run.result.seconds, run.notes))


def _whole(
    data: Snapshots,
    frames: Iterable[Transform] | None,
    count: int | None,
    target: float | None,
    budget: int | None,
    dtype: str,
) -> Steps[AutoRun]:
    shifts: tuple[Shift, ...] = ()
    notes: tuple[str, ...] = ()
    begun = 0.0
    if frames is None:
        begun = 0.6
        found = yield from within(find_shifts_steps(data, count), 0.0, begun)
        frames = shifts = tuple(found.shifts)
        notes = found.notes
    listed = checked_geometry(data, frames, BFB()).transforms
    run = yield from within(_decompose(data, listed, target, budget, dtype), begun, 1.0, shifts)
    return replace(run, notes=notes + run.notes)


def _decompose(
    data: Snapshots,
    frames: tuple[Transform, ...],
    target: float | None,
    budget: int | None,
    dtype: str,
) -> Steps[AutoRun]:
    steps = suggest_steps(data, frames, target_error=target, max_modes=budget)
    method = replace((yield from within(steps, 0.0, 0.4)), dtype=dtype)
    assert isinstance(method, BFB)
    shrunk, share = None, 0.4
    for attempt in range(_RETRIES + 1):
        # A further attempt takes its share from what is left.
        middle, end = share + 0.4 * (1 - share), share + 0.8 * (1 - share)
        run = solver_steps(Geometry.of(data, frames), method, shrunk)
        shrunk = yield from within(_watched(run, method, "Solving"), share, middle)
        ranks = refit_method(shrunk).ranks
        if budget is not None and np.sum(ranks) > budget:
            ranks = _strongest(shrunk, budget)
        refitting = refit_steps(shrunk, ranks=ranks), refit_method(shrunk, ranks=ranks)
        result = yield from within(_watched(*refitting, "Refitting"), middle, end)
        share, spent = end, budget is not None and sum(shrunk.ranks) >= budget
        if target is None or result.error <= target or spent or attempt == _RETRIES:
            break
        assert isinstance(method.lam, float)
        factor = max(0.25, 0.8 * target / result.error)
        method = replace(method, lam=factor * method.lam, lam_noise=factor * method.lam_noise)
    result = yield from within(_pruned(result, target or _EXACT), share, 1.0)
    notes = []
    if target is not None and result.error > target:
        limit = f"with {sum(result.ranks)} modes the error is {result.error:.3g}"
        notes.append(f"The target error of {target:g} was not reached: {limit}.")
    return AutoRun(result, frames, method, tuple(notes))


def _pruned(result: Result, target: float) -> Steps[Result]:
    """Without the weakest modes, where the others can make up for them.

    Where frames overlap, the nuclear norm is least with a few more modes than are needed.
    """
    allowed = max(target, _HARMLESS * result.error)
    for tried in range(_MOST_PRUNED):
        values = np.concatenate([frame.singular_values for frame in result.frames])
        # A single frame has no other to take over from it.
        weak = _WEAK if np.count_nonzero(result.ranks) > 1 else allowed
        if len(values) < 2 or values.min() > weak * result.data.norm:
            break
        settings = {"ranks": _strongest(result, len(values) - 1), "tol": 0.01, "max_iter": 60}
        for progress in refit_steps(result, **settings):
            last = progress
            yield Update(tried / _MOST_PRUNED, "Dropping idle modes")
        if (smaller := last.result()).error > allowed:
            break
        run = refit_steps(smaller), refit_method(smaller)
        share = tried / _MOST_PRUNED
        result = yield from within(_watched(*run, "Refitting"), share, share + 1 / _MOST_PRUNED)
    return result


def _strongest(result: Result, budget: int | None) -> tuple[int, ...]:
    """The ranks that keep the largest singular values of all frames, `budget` at most."""
    modes = [(value, k) for k, frame in enumerate(result.frames) for value in frame.singular_values]
    owners = [k for _, k in sorted(modes, reverse=True)[:budget]]
    return tuple(owners.count(k) for k in range(len(result.frames)))


def _watched(run: Iterator[Progress], method: Method, message: str) -> Steps[Result]:
    for progress in run:
        share = 1 - math.exp(-progress.iteration / _USUAL_ITERATIONS)
        yield Update(1.0 if progress.stop_reason else share, message, (), method, progress)
    return progress.result()
