"""A method and its parameters, chosen from the data."""

import itertools
import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spodcore.data import Snapshots
from spodcore.data.spikes import spike_share
from spodcore.result import Method, Result, Steps, Update, pod_spectrum
from spodcore.solvers import ALM, BFB, J2, J3, JFB, POD, checked_geometry, solver_steps
from spodcore.solvers.uniform import home_of
from spodcore.support import finish, glimpse, number, one_of, relayed, whole_number
from spodcore.transforms import Frames, Geometry, Shift, Transform
from spodcore.tuning.offset import without_offset
from spodcore.tuning.trials import Trial, Trials, noise_ratio
from spodcore.validation import Sample

_NAMES = ("alm", "bfb", "jfb", "j2", "j3", "pod")
# The trials are short and may be on a sample, so they aim a little under the target.
_MARGIN = 0.9
_MESSAGE = "Choosing the parameters"
_USUAL_ITERATIONS = 120
_ALM_ITERATIONS = 100


class Suggestion(NamedTuple):
    """A method; and if the trials ran on the data itself, the one that it can go on from."""

    method: Method
    start: Result | None = None


def suggest(
    data: Snapshots,
    frames: Frames,
    *,
    method: str | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
) -> Method:
    """A method with parameters that suit the data. Scaling the data does not change its ranks.

    Short trial runs, on a sample if the data is large, look for the λ at which further modes stop
    predicting held-out data any better. There is a noise term only if the data has outliers.

    Args:
        data: the snapshots.
        frames: one transform for each co-moving field.
        method: "alm", "bfb", "jfb", "j2", "j3" or "pod". By default accelerated BFB.
        target_error: choose the fewest modes that reach this relative error instead.
        max_modes: a limit on the sum of the ranks. It comes before the target.

    Returns:
        The method, ready for `decompose`.

    Example:
        >>> problem = spod.datasets.load("crossing-waves")
        >>> method = spod.suggest(problem.data, problem.frames)
        >>> spod.decompose(problem.data, problem.frames, method).ranks
        (1, 1)
    """
    return finish(
        suggest_steps(data, frames, method=method, target_error=target_error, max_modes=max_modes)
    )


def suggest_steps(
    data: Snapshots,
    frames: Frames,
    *,
    method: str | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
) -> Steps[Method]:
    """Like `suggest`, for callers that show progress or stop early.

    Args:
        data, frames, method, target_error, max_modes: as for `suggest`.

    Returns:
        A generator that yields updates, and ends with the method.
    """
    name = "bfb" if method is None else one_of(method, "The method", _NAMES)
    goals = checked_goals(target_error, max_modes)
    if name == "pod" and isinstance(frames, Sequence) and not frames:
        frames = [Shift()]
    listed = checked_geometry(data, frames, BFB()).transforms
    return (yield from suggestion(data, listed, name, *goals)).method


def suggestion(
    data: Snapshots,
    frames: Sequence[Transform],
    name: str,
    target: float | None,
    budget: int | None,
    goes_on: bool = False,
) -> Steps[Suggestion]:
    """A caller that `goes_on` from the start needs no proof that a run from 0 would get there."""
    yield Update(0.0, _MESSAGE)
    done = itertools.count(1)
    return (
        yield from relayed(
            _choose(data, frames, name, target, budget, goes_on),
            lambda _: Update(1 - math.exp(-next(done) / _USUAL_ITERATIONS), _MESSAGE),
        )
    )


def checked_goals(target_error: object, max_modes: object) -> tuple[float | None, int | None]:
    """The target error and the mode budget, either of which may be None."""
    return (
        None if target_error is None else number(target_error, "target_error", positive=True),
        None if max_modes is None else whole_number(max_modes, "max_modes", least=1),
    )


def _choose(
    data: Snapshots,
    frames: Sequence[Transform],
    name: str,
    target: float | None,
    budget: int | None,
    goes_on: bool = False,
) -> Generator[None, None, Suggestion]:
    if name == "pod" and target is not None:
        squares = pod_spectrum(data) ** 2
        tail = squares[::-1].cumsum() + data.is_lazy * (data.norm**2 - squares.sum())
        rank = max(1, int((tail > (target * data.norm) ** 2).sum()))
        return Suggestion(POD(min(rank, budget or rank)))
    rest, level = without_offset(data)
    if level is not None and name != "alm":
        # BFB and JFB find the offset's mode by themselves, whatever λ is.
        scaled, fewer = target and target * data.norm / rest.norm, budget and max(1, budget - 1)
        method, _ = yield from _choose(rest, frames, name, scaled, fewer)
        return Suggestion(_with_one_more_mode(method, home_of(Geometry.of(data, frames)), budget))
    outliers = spike_share(glimpse(rest.stack))
    sampling = Sample(data)
    sample, sample_frames = sampling.data, sampling.frames(frames)
    yield
    trials = Trials(sample, sample_frames, outliers)
    yield
    if target is None:
        is_sample = sample.stack.size < data.stack.size
        trial = yield from trials.best(budget, is_sample, afresh=is_sample or not goes_on)
    else:
        trial = yield from trials.reaching(_MARGIN * target, budget)

    ranks = trial.result.ranks
    if name == "pod":
        return Suggestion(POD(max(1, sum(ranks))))
    if name in ("j2", "j3"):
        return Suggestion(J2(ranks) if name == "j2" else J3(ranks))
    # Singular values of a structure grow with the root of the number of entries.
    growth = math.sqrt(data.stack.size / sample.stack.size)
    ratio = noise_ratio((len(data.t), data.snapshot_size), outliers)
    if name == "alm":
        alm = yield from _alm_like(trial, trials.top, outliers, target)
        mu_factor = _rounded(alm.mu_factor / growth)
        return Suggestion(replace(alm, lam_noise=_rounded(ratio), mu_factor=mu_factor))
    lam = growth * trial.lam
    method = (BFB if name == "bfb" else JFB)(lam, ratio * lam, accelerate=True)
    return Suggestion(method, trial.result if sample is data else None)


def _with_one_more_mode(method: Method, home: int, budget: int | None) -> Method:
    if isinstance(method, POD) and budget != 1:
        return replace(method, rank=method.rank + 1)
    if isinstance(method, J2 | J3) and budget != 1:
        return replace(
            method, ranks=[int(r) + (k == home) for k, r in enumerate(np.ravel(method.ranks))]
        )
    return method


def _alm_like(
    trial: Trial, top: float, outliers: float, target: float | None
) -> Generator[None, None, ALM]:
    """ALM with the ranks of a trial.

    ALM ends by fitting everything, noise included: a singular value σ enters after about λ/(μσ)
    iterations. So μ sets the pace, and a trial run finds the iteration at which to stop.
    """
    data, frames = trial.result.data, [frame.transform for frame in trial.result.frames]
    threshold = min(30 * trial.lam, top / 2)
    mean_magnitude = float(np.nanmean(np.abs(data.stack)))
    ratio = noise_ratio((len(data.t), data.snapshot_size), outliers)
    alm = ALM(1.0, ratio, 4 * mean_magnitude / threshold, max_iter=_ALM_ITERATIONS)
    best = math.inf, 1
    for progress in solver_steps(Geometry.of(data, frames), alm):
        if sum(progress.ranks) <= trial.modes:
            best = min(best, (progress.error, progress.iteration))
        yield
        if sum(progress.ranks) > 2 * trial.modes + 20 and progress.iteration > best[1] + 10:
            break
    if target is not None and trial.error <= target:
        return replace(alm, max_iter=ALM().max_iter, target_error=target)
    return replace(alm, max_iter=best[1])


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
