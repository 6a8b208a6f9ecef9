"""A method and its parameters, chosen from the data."""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace

import numpy as np

from spodcore.checks import number, one_of, whole_number
from spodcore.snapshots import Snapshots
from spodcore.solvers import ALM, BFB, J2, J3, JFB, POD, Method
from spodcore.solvers.driver import checked_geometry, iterate
from spodcore.spikes import spike_share
from spodcore.transforms import Shift, Transform
from spodcore.tuning.ladder import Ladder, Rung, noise_ratio
from spodcore.tuning.steps import Steps, Update, finish
from spodcore.tuning.thinning import thinned
from spodcore.yardstick import pod_spectrum

_NAMES = ("alm", "bfb", "jfb", "j2", "j3", "pod")
# The trials are short and may be on a sample, so they aim a little under the target.
_MARGIN = 0.9
_USUAL_ITERATIONS = 120
_ALM_ITERATIONS = 100


def suggest(
    data: Snapshots,
    frames: Iterable[Transform],
    *,
    method: str | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
) -> Method:
    """A method with parameters that suit the data. Scaling the data does not change its ranks.

    Short trial runs, on a sample if the data is large, look for the λ at which further modes stop
    paying for themselves. There is a noise term only if the data has outliers.

    Args:
        method: "alm", "bfb", "jfb", "j2", "j3" or "pod". By default BFB with momentum.
        target_error: choose the fewest modes that reach this relative error instead.
        max_modes: a limit on the sum of the ranks. It comes before the target.
    """
    return finish(
        suggest_steps(data, frames, method=method, target_error=target_error, max_modes=max_modes)
    )


def suggest_steps(
    data: Snapshots,
    frames: Iterable[Transform],
    *,
    method: str | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
) -> Steps[Method]:
    """Like `suggest`, as a generator that returns the method."""
    name = "bfb" if method is None else one_of(method, "The method", _NAMES)
    target, budget = checked_goals(target_error, max_modes)
    if name == "pod" and isinstance(frames, Sequence) and not frames:
        frames = [Shift()]
    listed = checked_geometry(data, frames, BFB()).transforms
    trials, done = _choose(data, listed, name, target, budget), 0
    while True:
        yield Update(1 - math.exp(-done / _USUAL_ITERATIONS), "Choosing the parameters")
        try:
            next(trials)
        except StopIteration as end:
            return end.value
        done += 1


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
) -> Generator[None, None, Method]:
    if name == "pod" and target is not None:
        tail = (pod_spectrum(data)[::-1] ** 2).cumsum()
        rank = max(1, int((tail > (target * data.norm) ** 2).sum()))
        return POD(min(rank, budget or rank))
    outliers = spike_share(data.stack)
    sample, sample_frames = thinned(data, frames)
    yield
    ladder = Ladder(sample, sample_frames, outliers)
    yield
    if target is None:
        rung = yield from ladder.best(budget, is_sample=sample is not data)
    else:
        rung = yield from ladder.reaching(_MARGIN * target, budget)

    ranks = rung.result.ranks
    if name == "pod":
        return POD(max(1, sum(ranks)))
    if name in ("j2", "j3"):
        return J2(ranks) if name == "j2" else J3(ranks)
    # Singular values of a structure grow with the root of the number of entries.
    growth = math.sqrt(data.stack.size / sample.stack.size)
    ratio = noise_ratio((len(data.t), data.stack[0].size), outliers)
    if name == "alm":
        alm = yield from _alm_like(rung, ladder.top, outliers, target)
        return replace(alm, lam_noise=_rounded(ratio), mu_factor=_rounded(alm.mu_factor / growth))
    lam = growth * rung.lam
    return (BFB if name == "bfb" else JFB)(lam, ratio * lam, accelerate=True)


def _alm_like(
    rung: Rung, top: float, outliers: float, target: float | None
) -> Generator[None, None, ALM]:
    """ALM with the ranks of a trial.

    ALM ends by fitting everything, noise included: a singular value σ enters after about λ/(μσ)
    iterations. So μ sets the pace, and a trial run finds the iteration at which to stop.
    """
    data, frames = rung.result.data, [frame.transform for frame in rung.result.frames]
    threshold = min(30 * rung.lam, top / 2)
    mean_magnitude = float(np.nanmean(np.abs(data.stack)))
    ratio = noise_ratio((len(data.t), data.stack[0].size), outliers)
    alm = ALM(1.0, ratio, 4 * mean_magnitude / threshold, max_iter=_ALM_ITERATIONS)
    best = math.inf, 1
    for progress in iterate(data, frames, alm):
        if sum(progress.ranks) <= rung.modes:
            best = min(best, (progress.error, progress.iteration))
        yield
        if sum(progress.ranks) > 2 * rung.modes + 20 and progress.iteration > best[1] + 10:
            break
    if target is not None and rung.error <= target:
        return replace(alm, max_iter=ALM().max_iter, target_error=target)
    return replace(alm, max_iter=best[1])


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
