"""Trying runs of BFB at falling λ, each judged by its error once the shrinkage is undone."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

from spodcore.data import Snapshots
from spodcore.result import Progress, Result
from spodcore.solvers import BFB, Refit, require_room, solver_steps
from spodcore.solvers.split import Split
from spodcore.support import own_threads
from spodcore.transforms import Geometry, Transform

Trying = Generator[None, None, "Trial"]

_STEP = 2.0
_MOST_TRIALS = 24
_HALVINGS = 3
# Unless the user asks for less, a relative error of this size counts as exact.
_GOOD_ENOUGH = 1.5e-2
# A mode must take at least this share off the squared error.
_LEAST_GAIN = 0.04


@dataclass(frozen=True)
class Trial:
    """One trial: its λ, its result, and the relative errors with and without the shrinkage."""

    lam: float
    result: Result
    error: float
    refitted_error: float

    @property
    def modes(self) -> int:
        return sum(self.result.ranks)


class _QuickRefit(Refit):
    _settles = False


def noise_ratio(shape: tuple[int, int], outliers: float) -> float:
    """λ_{K+1} / λ for data of which this share is outliers.

    Each outlier leaves ±λ_{K+1} in R, a matrix of norm λ_{K+1} √share (√M + √N) that must stay well
    under λ. A lower ratio than that needs would hand small structures to the noise term.
    """
    if not outliers:
        return 0.0
    norm = math.sqrt(max(outliers, 0.005)) * sum(map(math.sqrt, shape))
    return max(1 / math.sqrt(max(shape)), 0.55 / norm)


class Trials:
    """The trials made so far on one problem."""

    def __init__(self, data: Snapshots, frames: Sequence[Transform], outliers: float) -> None:
        shape = len(data.t), data.stack[0].size
        self._ratio = noise_ratio(shape, outliers)
        # Fitting noise alone takes (√M + √N)² / MN off its energy with each mode.
        self._price = max(_LEAST_GAIN, 2 * sum(map(math.sqrt, shape)) ** 2 / math.prod(shape))
        self._most_modes = min(shape) * len(frames)
        # With more modes than this, a fit would come near to reproducing any noise.
        self._modest = max(len(frames), int(0.3 * math.prod(shape) / sum(shape)))
        self.trials: list[Trial] = []
        self._judging = False
        self._geometry = geometry = Geometry.of(data, frames)
        require_room(geometry, BFB())
        with own_threads():
            split = Split(geometry, "float64", False, False)
            views = (frame.truncated(frame.back_projection(), 1) for frame in split.frames)
            self.top = max(view.nuclear_norm for view in views)

    def best(self, most_modes: int | None, is_sample: bool) -> Trying:
        """The trial with the least log(error²) + price · modes, within the budget."""
        budget, self._judging = min(self._modest, most_modes or self._modest), True
        above = self.top
        for step in range(1, _MOST_TRIALS):
            trial = yield from self._try(self.top / _STEP**step)
            if trial.modes > budget:
                yield from self._bisect(above, trial.lam, lambda r: r.modes <= budget)
                break
            best = min(self.trials, key=self._cost)
            if best.modes and self._cost(trial) > self._cost(best) + 4 * self._price:
                # A weak mode may lie between the last good λ and the noise.
                yield from self._try(math.sqrt(above * trial.lam))
                break
            if trial.lam < 0.1 * _GOOD_ENOUGH * self.top or trial.error < _GOOD_ENOUGH:
                break
            above = trial.lam
        allowed = [trial for trial in self.trials if 0 < trial.modes <= budget]
        if not allowed:
            return min(self.trials, key=lambda trial: trial.modes or math.inf)
        ranks = min(allowed, key=self._cost).result.ranks
        # The lowest λ with these ranks shrinks the least, if a whole run bears the trial out.
        same = sorted((r for r in allowed if r.result.ranks == ranks), key=lambda r: r.lam)
        # A sample cannot vouch for the very end of the range.
        for trial in same[is_sample:-1]:
            method = BFB(trial.lam, self._ratio * trial.lam, max_iter=60, accelerate=True)
            if (yield from _last(solver_steps(self._geometry, method))).ranks == ranks:
                return trial
        return same[-1]

    def reaching(self, target: float, most_modes: int | None) -> Trying:
        """The highest trial whose error is under the target, or else the lowest in the budget."""
        budget = self._most_modes if most_modes is None else most_modes

        def too_high(trial: Trial) -> bool:
            return trial.error > target and trial.modes <= budget

        lam = self.top
        for _ in range(_MOST_TRIALS):
            above, lam = lam, lam / _STEP**2
            if not too_high((yield from self._try(lam))):
                yield from self._bisect(above, lam, too_high)
                break
        allowed = [trial for trial in self.trials if trial.modes <= budget]
        if not allowed:
            return min(self.trials, key=lambda trial: trial.modes)
        return min(allowed, key=lambda trial: (max(trial.error, target), -trial.lam))

    def _cost(self, trial: Trial) -> float:
        return math.log(trial.refitted_error**2 + _GOOD_ENOUGH**2) + self._price * trial.modes

    def _bisect(self, high: float, low: float, is_high: Callable[[Trial], bool]) -> Iterator[None]:
        for _ in range(_HALVINGS):
            trial = yield from self._try(math.sqrt(high * low))
            high, low = (trial.lam, low) if is_high(trial) else (high, trial.lam)

    def _try(self, lam: float) -> Trying:
        method = BFB(lam, self._ratio * lam, tol=1e-4, max_iter=20, accelerate=True)
        higher = [trial for trial in self.trials if trial.lam > lam]
        start = min(higher, key=lambda trial: trial.lam).result if higher else None
        shrunk = yield from _last(solver_steps(self._geometry, method, start=start))
        result = shrunk.result()
        known = next((trial for trial in self.trials if trial.result.ranks == result.ranks), None)
        refitted, judged = shrunk.error, self._judging and sum(result.ranks) <= self._modest
        if known is not None:
            refitted = known.refitted_error
        elif judged:
            # Only a trial that may be chosen is worth a long refit.
            least = min((trial.refitted_error for trial in self.trials), default=1.0)
            rounds = 40 if least > 0.5 * _GOOD_ENOUGH else 10
            refit = _QuickRefit(
                result.ranks, method.has_noise_term, 0.03, rounds, target_error=0.1 * _GOOD_ENOUGH
            )
            run = solver_steps(self._geometry, refit, start=result)
            refitted = (yield from _last(run)).error
        self.trials.append(Trial(lam, result, shrunk.error, refitted))
        return self.trials[-1]


def _last(run: Iterator[Progress]) -> Generator[None, None, Progress]:
    for progress in run:
        last = progress
        yield
    return last
