"""Trial runs of BFB at falling λ."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from spodcore.data import Snapshots
from spodcore.result import Result, solved, standard_noise_ratio
from spodcore.solvers import BFB, QuickRefit, solver_steps
from spodcore.solvers.split import Split
from spodcore.support import own_threads
from spodcore.tiles import Demand, Resources
from spodcore.transforms import Geometry, Transform
from spodcore.validation import FOLDS, Fold, despiked

Trying = Generator[None, None, "Trial"]

_STEP = 2.0
_MOST_TRIALS = 24
_HALVINGS = 3
# Unless the user asks for less, a miss of this share of the hidden values counts as exact.
_GOOD_ENOUGH = 5e-3
# A mode must take at least this share off the miss.
_PRICE = 0.01


@dataclass(frozen=True)
class Trial:
    """One run: its λ and its result."""

    lam: float
    result: Result
    error: float

    @property
    def modes(self) -> int:
        return sum(self.result.ranks)


def noise_ratio(shape: tuple[int, int], outliers: float) -> float:
    """λ_{K+1} / λ for data of which this share is outliers.

    Each outlier leaves ±λ_{K+1} in R, a matrix of norm λ_{K+1} √share (√M + √N) that must stay well
    under λ. A lower ratio than that needs would hand small structures to the noise term.
    """
    if not outliers:
        return 0.0
    norm = math.sqrt(max(outliers, 0.005)) * sum(map(math.sqrt, shape))
    return max(standard_noise_ratio(shape), 0.55 / norm)


class Trials:
    """The trials made so far on one problem.

    Attributes:
        top: the lowest λ that gives no mode.
    """

    def __init__(self, data: Snapshots, frames: Sequence[Transform], outliers: float) -> None:
        self._geometry = Geometry.of(data, frames)
        self._ratio = noise_ratio((len(data.t), data.snapshot_size), outliers)
        self._trials: list[Trial] = []
        plan = Resources().plan(Demand(self._geometry, "float64"))
        with own_threads():
            split = Split(plan, plan.opened(), noisy=False)
            views = (frame.truncated(frame.back_projection(), 1) for frame in split.frames)
            self.top = max(view.nuclear_norm for view in views)

    def best(self, most_modes: int | None, is_sample: bool, afresh: bool) -> Trying:
        """The trial whose ranks, once refitted, predict held-out blocks best within the budget.

        With `afresh`, a run from 0 must reach those ranks too, which takes far longer.
        """
        costs = yield from self._costs(budget := most_modes or math.inf)
        allowed = [trial for trial in self._trials if 0 < trial.modes <= budget]
        if not allowed:
            return min(self._trials, key=lambda trial: trial.modes or math.inf)
        ranks = min(allowed, key=lambda trial: costs[trial.result.ranks]).result.ranks
        # The lowest λ with these ranks shrinks the least, if a whole run bears the trial out.
        same = sorted((t for t in allowed if t.result.ranks == ranks), key=lambda t: t.lam)
        # A sample cannot vouch for the very end of the range.
        for trial in same[is_sample:-1]:
            method = BFB(trial.lam, self._ratio * trial.lam, max_iter=60, accelerate=True)
            steps = solver_steps(self._geometry, method, None if afresh else trial.result)
            if (run := (yield from solved(steps))).ranks == ranks:
                return replace(trial, result=run)
        return same[-1]

    def reaching(self, target: float, most_modes: int | None) -> Trying:
        """The highest trial whose error is under the target, or else the lowest in the budget."""
        budget = most_modes or math.inf

        def too_high(trial: Trial) -> bool:
            return trial.error > target and trial.modes <= budget

        lam = self.top
        for _ in range(_MOST_TRIALS):
            above, lam = lam, lam / _STEP**2
            if not too_high((yield from self._try(lam))):
                yield from self._bisect(above, lam, too_high)
                break
        allowed = [trial for trial in self._trials if trial.modes <= budget]
        if not allowed:
            return min(self._trials, key=lambda trial: trial.modes)
        return min(allowed, key=lambda trial: (max(trial.error, target), -trial.lam))

    def _costs(self, budget: float) -> Generator[None, None, dict[tuple[int, ...], float]]:
        """Make trials until more modes only do harm, and give what each set of ranks costs."""
        data, costs = self._geometry.data, dict[tuple[int, ...], float]()
        fold = Fold(data, truth=despiked(data.stack[:]))
        visible = Geometry(fold.visible, self._geometry.transforms, self._geometry.grid)
        blind: dict[float, Result] = {}

        def judge(trial: Trial) -> Iterator[None]:
            ranks, lam = trial.result.ranks, (1 - 1 / FOLDS) * trial.lam
            if ranks in costs or not (fold.size.blocks and fold.visible.norm):
                costs.setdefault(ranks, trial.modes)
                return
            start = blind[min(higher)] if (higher := [h for h in blind if h > lam]) else None
            blind[lam] = yield from solved(solver_steps(visible, self._method(lam), start))
            refit = QuickRefit(ranks, self._ratio > 0, tol=0.03, max_iter=40)
            miss = fold.miss((yield from solved(solver_steps(visible, refit, blind[lam]))))
            share = math.hypot(miss.blocks / fold.size.blocks, _GOOD_ENOUGH)
            costs[ranks] = math.log(share) + _PRICE * trial.modes

        above = self.top
        for _ in range(_MOST_TRIALS):
            trial = yield from self._try(above / _STEP)
            if trial.modes > budget:
                yield from self._bisect(above, trial.lam, lambda other: other.modes <= budget)
                break
            yield from judge(trial)
            best = min(costs, key=costs.__getitem__)
            if any(best) and costs[trial.result.ranks] > costs[best] + 4 * _PRICE:
                # A weak mode may lie between the last good λ and the noise.
                yield from self._try(math.sqrt(above * trial.lam))
                break
            if trial.error * data.norm < 2 * _GOOD_ENOUGH * (data.variation or data.norm):
                break
            above = trial.lam
        for trial in self._trials:
            if trial.modes <= budget:
                yield from judge(trial)
        return costs

    def _bisect(self, high: float, low: float, is_high: Callable[[Trial], bool]) -> Iterator[None]:
        for _ in range(_HALVINGS):
            trial = yield from self._try(math.sqrt(high * low))
            high, low = (trial.lam, low) if is_high(trial) else (high, trial.lam)

    def _method(self, lam: float) -> BFB:
        return BFB(lam, self._ratio * lam, tol=1e-4, max_iter=20, accelerate=True)

    def _try(self, lam: float) -> Trying:
        higher = [trial for trial in self._trials if trial.lam > lam]
        start = min(higher, key=lambda trial: trial.lam).result if higher else None
        result = yield from solved(solver_steps(self._geometry, self._method(lam), start))
        self._trials.append(Trial(lam, result, float(result.history.error[-1])))
        return self._trials[-1]
