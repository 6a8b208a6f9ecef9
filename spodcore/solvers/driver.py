"""Runs any method: set-up, one step at a time, the history and the general stopping rules."""

import math
import time
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import DivergenceError, InputError, PaddingWarning
from spodcore.linalg import LowRank
from spodcore.result import History, Method, Progress, Record, Result, Solution, padding_remark
from spodcore.solvers.algorithm import Algorithm, Proximal
from spodcore.solvers.alm import ALM
from spodcore.solvers.fading import FadingWatch
from spodcore.solvers.memory import require_room
from spodcore.solvers.split import Split
from spodcore.support import own_threads, progress_bar
from spodcore.transforms import Frames, Geometry

# Magnitudes that leave float32 room for sums above them and for small residuals below.
_FLOAT32_RANGE = (1e-25, 1e25)


def decompose(
    data: Snapshots,
    frames: Frames,
    method: Method | None = None,
    *,
    start: Result | None = None,
    progress: bool = False,
) -> Result:
    """Split the data into one low-rank field for each frame, and sparse noise.

    Args:
        data: the snapshots.
        frames: one transform for each co-moving field.
        method: the algorithm and its settings; `ALM()` by default.
        start: an earlier result on the same grid, to go on from instead of from 0.
        progress: show a progress bar.

    Returns:
        The frames, the noise and the history of the run.

    Example:
        >>> data = spod.datasets.load("multilinear").data
        >>> frames = [spod.Shift(x=-data.t), spod.Shift(x=data.t)]
        >>> result = spod.decompose(data, frames, spod.ALM(max_iter=104))
        >>> print(result.ranks, f"{result.error:.1e}")
        (4, 2) 1.9e-05
    """
    method = ALM() if method is None else method
    steps = _users_steps(data, frames, method, start)
    with progress_bar(method.name.upper(), progress) as report:
        for step in steps:
            report(1.0 if step.stop_reason else step.iteration / method.max_iter, str(step))
    return step.result()


def iterate(
    data: Snapshots,
    frames: Frames,
    method: Method | None = None,
    *,
    start: Result | None = None,
) -> Iterator[Progress]:
    """Like `decompose`, one iteration at a time. Leave the loop to stop.

    Args:
        data, frames, method, start: as for `decompose`.

    Returns:
        An iterator with a `Progress` for each iteration.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> for progress in spod.iterate(problem.data, problem.frames, spod.ALM(mu_factor=0.1)):
        ...     if progress.error < 1e-4:
        ...         break
        >>> progress.result().ranks
        (4, 2)
    """
    return _users_steps(data, frames, ALM() if method is None else method, start)


def _users_steps(
    data: Snapshots, frames: Frames, method: Method, start: Result | None
) -> Iterator[Progress]:
    geometry = checked_geometry(data, frames, method)
    steps = solver_steps(geometry, method, start)
    if start is None and (remark := padding_remark(geometry)):
        warnings.warn(remark, PaddingWarning, stacklevel=3)
    return steps


def solver_steps(
    geometry: Geometry, method: Method, start: Result | None = None
) -> Iterator[Progress]:
    """`iterate` on a geometry that has been checked. It never warns."""
    if start is not None:
        _check_start(start, geometry)
    require_room(geometry, method)
    return _Run(geometry, method).steps(start)


def checked_geometry(data: Snapshots, frames: Frames, method: Method) -> Geometry:
    """Everything that can be found wrong with a run before it starts, except its size."""
    if not isinstance(method, Algorithm):
        raise InputError(f"The method must be one such as spod.ALM(), not {method!r}.")
    geometry = Geometry.of(data, method._frames(frames))
    method.check_frame_count(len(geometry.transforms))
    if data.norm == 0:
        raise InputError("Every value is 0, so there is nothing to decompose.")
    typical = data.norm / math.sqrt(data.stack.size)
    if method.dtype == "float32" and not _FLOAT32_RANGE[0] < typical < _FLOAT32_RANGE[1]:
        raise InputError(f"Values of about {typical:.0e} are out of float32's range. Use float64.")
    return geometry


class _Run:
    def __init__(self, geometry: Geometry, method: Method) -> None:
        assert isinstance(method, Algorithm)
        self._geometry, self._method = geometry, method
        self._records: list[Record] = []
        self._error_ratio = 1.0
        self._fading = FadingWatch()

    def steps(self, start: Result | None) -> Iterator[Progress]:
        method, seconds = self._method, 0.0
        began = time.perf_counter()
        with own_threads():
            split = Split(self._geometry, method.dtype, method.svd == "full", method.has_noise_term)
            if split.data_norm == 0:
                raise InputError("No value is left on the working grid: too many are missing.")
            if start is not None:
                _resume(split, start._solution)
        steps = method._steps(split)
        for iteration in range(1, method.max_iter + 1):
            try:
                with own_threads():
                    objective, reason = next(steps)
            except np.linalg.LinAlgError:
                objective = math.nan
            if not math.isfinite(objective + split.error):
                raise DivergenceError(
                    f"The values overflowed in iteration {iteration}. "
                    "Choose a smaller step, or parameters nearer the scale of the data."
                )
            if self._meets_target(split):
                reason = "target_error"
            elif reason is None and iteration == method.max_iter:
                reason = "max_iter"
            # Only the time spent here counts, not the caller's between steps.
            seconds += time.perf_counter() - began
            record = Record(split.error, objective, split.ranks, seconds)
            self._records.append(record)
            self._fading.note(split)
            result = partial(self._result, split, iteration, reason)
            yield Progress(**vars(record), iteration=iteration, stop_reason=reason, _result=result)
            if reason:
                return
            began = time.perf_counter()

    def _meets_target(self, split: Split) -> bool:
        """The target is on the data's grid. The working grid's error tells when to look there."""
        target = self._method.target_error
        if target is None or self._error_ratio * split.error > target:
            return False
        solution = Solution(split.fields, split.noise, History.of([]), "stopped")
        error = Result(self._geometry, self._method, solution).error
        self._error_ratio = error / (split.error or error or 1.0)
        return error <= target

    def _result(self, split: Split, iteration: int, reason: str | None) -> Result:
        if iteration != len(self._records):
            raise InputError(
                f"The run has moved on from iteration {iteration}. Call result() inside the loop."
            )
        with own_threads():
            gap = self._method._gap(split)
        # A finished run hands its arrays over; a running one still needs them.
        noise = split.noise if reason or split.noise is None else split.noise.copy()
        solution = Solution(
            fields=split.fields,
            noise=noise,
            history=History.of(self._records),
            stop_reason=reason or "stopped",
            gap=gap,
            mu=split.mu,
            multiplier=split.multiplier if reason else None,
            fading=self._fading.count(split, iteration)
            if isinstance(self._method, Proximal)
            else 0,
        )
        return Result(self._geometry, self._method, solution)


def _check_start(start: Result, geometry: Geometry) -> None:
    if not isinstance(start, Result):
        raise InputError(f"start must be an earlier Result, not {type(start).__name__}.")
    if len(start.frames) != len(geometry.transforms):
        raise InputError(
            f"The start has {len(start.frames)} frames, but this run has "
            f"{len(geometry.transforms)}."
        )
    earlier = start._geometry
    if (earlier.grid.axes, earlier.shape) != (geometry.grid.axes, geometry.shape):
        raise InputError(
            "The start was computed on another grid, or at other times, than this run."
        )


def _resume(split: Split, solution: Solution) -> None:
    if solution.noise is not None:
        split.set_noise(solution.noise)
    for frame, earlier in zip(split.frames, solution.fields, strict=True):
        space = earlier.space.astype(split.residual.dtype, copy=False)
        frame.replace(LowRank(earlier.time, earlier.values, space))
    if solution.multiplier is not None and solution.mu is not None:
        split.earlier_multiplier = solution.mu, solution.multiplier
