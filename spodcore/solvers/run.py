"""One run of any method: a step at a time, with its history and the general stopping rules."""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from spodcore.errors import DivergenceError, InputError, TooLargeError
from spodcore.linalg import LowRank
from spodcore.result import History, Progress, Record, Result, Solution, bridged_field
from spodcore.solvers.algorithm import Algorithm, Proximal
from spodcore.solvers.checkpoints import Checkpoints, usual_folder
from spodcore.solvers.fading import FadingWatch
from spodcore.solvers.multiplier import AIM, scaled_multiplier
from spodcore.solvers.split import Split
from spodcore.support import LazyArray, Rows, own_threads
from spodcore.support.compiling import working_clock
from spodcore.support.machine import return_freed_memory
from spodcore.tiles import NOISE, OutgrownError, Plan, Store


class Run:
    def __init__(self, plan: Plan, method: Algorithm, start: Solution | None) -> None:
        self._plan, self._geometry, self._method = plan, plan.demand.geometry, method
        self._start, folder = start, plan.resources.checkpoint
        self._checkpoints_in = partial(Checkpoints, self._geometry, method, start)
        self._checkpoints = None if folder is None else self._checkpoints_in(folder)
        self._records: list[Record] = []
        self._error_ratio = 1.0
        self._fading = FadingWatch()
        self._last: Result | None = None

    def steps(self) -> Generator[Progress, None, None]:
        method, checkpoints, began = self._method, self._checkpoints, working_clock()
        with own_threads():
            split = self._begun()
        steps, seconds = method._steps(split), self._records[-1].seconds if self._records else 0.0
        for iteration in range(len(self._records) + 1, method.max_iter + 1):
            with own_threads():
                try:
                    objective, reason = next(steps)
                except np.linalg.LinAlgError:
                    objective = math.nan
                except OutgrownError as error:
                    raise TooLargeError(f"{error} {self._left_for_later(split)}") from None
                if not (math.isfinite(objective) and math.isfinite(split.error)):
                    raise DivergenceError(
                        f"The values overflowed in iteration {iteration}. "
                        "Choose a smaller step, or parameters nearer the scale of the data."
                    )
            if self._meets_target(split):
                reason = "target_error"
            elif reason is None and iteration == method.max_iter:
                reason = "max_iter"
            # Only the time spent here counts, not the caller's between steps.
            seconds += working_clock() - began
            record = Record(split.error, objective, split.ranks, seconds)
            self._records.append(record)
            self._fading.note(split)
            result = partial(self._result, split, iteration, reason)
            if checkpoints and reason:
                # What a cluster holds is fetched first, as that may still fail.
                result()
                checkpoints.finish(self._plan.resources.kept)
            elif checkpoints and checkpoints.is_due:
                checkpoints.write(self._state(split))
            try:
                yield Progress(
                    **vars(record), iteration=iteration, stop_reason=reason, _result=result
                )
            except GeneratorExit:
                if checkpoints and not reason:
                    checkpoints.write(self._state(split))
                raise
            if reason:
                return
            began = working_clock()

    def _begun(self) -> Split:
        store = self._plan.opened()
        saved = self._checkpoints and self._checkpoints.latest(
            lambda state: self._split_at(state, store).error
        )
        split = self._split_at(saved or self._start, store)
        if saved:
            history = saved.history
            series = history.error, history.objective, map(tuple, history.ranks), history.seconds
            self._records = [Record(*entry) for entry in zip(*series, strict=True)]
            split.iterations_before = len(history)
        return split

    def _split_at(self, start: Solution | None, store: Store) -> Split:
        split = Split(self._plan, store, self._method.has_noise_term)
        if split.data_norm == 0:
            raise InputError("No value is left on the working grid: too many are missing.")
        if start is None:
            return split
        if start.noise is not None:
            split.set_noise(start.noise)
        for frame, earlier in zip(split.frames, start.fields, strict=True):
            space = earlier.space.astype(store.dtype, copy=False)
            frame.replace(LowRank(earlier.time, earlier.values, space))
        if start.multiplier is not None and start.mu is not None:
            split.earlier_multiplier = start.mu, start.multiplier
        return split

    def _left_for_later(self, split: Split) -> str:
        """Write a checkpoint of a run that is out of memory, and say how to go on."""
        advice = (
            "Allow more memory, or ask for fewer modes: with a higher λ, a lower μ, a noise term "
            "or a target error."
        )
        if not self._records:
            return advice
        reached = f"The ranks were {self._records[-1].ranks} in iteration {len(self._records)}."
        checkpoints, again = self._checkpoints, "the same run goes on from its checkpoint"
        if checkpoints is None and self._plan.resources.memory and (folder := usual_folder()):
            checkpoints = self._checkpoints_in(folder)
            again += f", if it is given checkpoint={str(folder)!r}"
        if checkpoints and checkpoints.write(self._state(split)):
            advice += f" With more memory, {again}."
        return f"{reached} {advice}"

    @property
    def _knows_error(self) -> bool:
        """Whether the working grid's error can stand for the data's, which is costly to find."""
        return not (self._geometry.grid.interpolates or self._plan.demand.is_small)

    def _meets_target(self, split: Split) -> bool:
        """The target is on the data's grid. The working grid's error tells when to look there."""
        target = self._method.target_error
        if target is None or self._error_ratio * split.error > target:
            return False
        if self._knows_error:
            return True
        error = Result(self._geometry, self._method, self._state(split)).error
        self._error_ratio = error / (split.error or error or 1.0)
        return error <= target

    def _state(self, split: Split) -> Solution:
        """It lasts until the next step."""
        return Solution(
            split.fields,
            split.store.view(NOISE) if split.has_noise else None,
            History.of(self._records),
            "stopped",
            mu=split.mu,
            multiplier=self._multiplier(split.store.view(AIM) if split.mu else None),
        )

    def _multiplier(self, aim: LazyArray | None) -> Rows | None:
        return None if aim is None else scaled_multiplier(self._geometry, aim)

    def _result(self, split: Split, iteration: int, reason: str | None) -> Result:
        if iteration != len(self._records):
            raise InputError(
                f"The run has moved on from iteration {iteration}. Call result() inside the loop."
            )
        if self._last is not None:
            return self._last
        with own_threads():
            gap = self._method._gap(split)
        is_proximal = isinstance(self._method, Proximal)
        solution = Solution(
            fields=tuple(bridged_field(field, self._geometry.data) for field in split.fields),
            noise=split.store.copy(NOISE) if split.has_noise else None,
            history=History.of(self._records),
            stop_reason=reason or "stopped",
            gap=gap,
            mu=split.mu,
            fading=self._fading.count(split, iteration) if is_proximal else 0,
            multiplier=self._multiplier(split.store.close(keeping=AIM)) if reason else None,
        )
        if reason and self._plan.resources.memory:
            return_freed_memory()
        result = Result(self._geometry, self._method, solution)
        if self._knows_error:
            result.error = split.error
        self._last = result if reason else None
        return result
