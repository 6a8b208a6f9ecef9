"""A decomposition beyond its last snapshot: its amplitudes and motions go on by linear models."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Snapshots, like, wrap_stack
from spodcore.errors import InputError
from spodcore.linalg import LowRank
from spodcore.prediction.linear_models import continued
from spodcore.result import Result, Solution, solved
from spodcore.result.composition import checked_times
from spodcore.result.trajectory import Trajectory
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import (
    Array,
    LazyArray,
    Rows,
    finish,
    html_table,
    mapped,
    own_threads,
    read_blocks,
)
from spodcore.transforms import Geometry

_FEWEST_SNAPSHOTS = 6
# The backtest takes the share of the data that the forecast takes of the whole, within these.
_BACKTEST_SHARES = 0.1, 0.3
_MOST_KNOWN, _MOST_STEPS = 2000, 20_000
# A forecast this many times as long as its backtest has not been tried.
_UNTRIED = 3.0
# Shares of the error of holding the last snapshot: no better, and little better.
_NO_BETTER, _POOR = 0.9, 0.4
# Where holding the last snapshot is this close, nothing changes that a forecast could miss.
_STEADY = 1e-6
_MOST_REFITS, _STALLED = 20, 0.03


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The outcome of `Result.forecast`.

    Attributes:
        snapshots: the field at the times that were asked for.
        backtest_error: the relative error of the data's last snapshots, forecast in the same way
            from only those before.
        holding_error: the same, if the last snapshot before them is simply held.
        remarks: why the forecast may not be trusted. A good one has none.
    """

    snapshots: Snapshots
    backtest_error: float
    holding_error: float
    remarks: tuple[str, ...]
    _asked: Array

    @property
    def times(self) -> Array:
        """In the unit of the data's."""
        return self.snapshots.t

    @property
    def values(self) -> Array:
        """The field on the data's grid, time last. One time drops the time axis."""
        return self.snapshots.values_at(self._asked)

    def __repr__(self) -> str:
        return f"Forecast(shape={self.values.shape}, backtest_error={self.backtest_error:.3g})"

    def _repr_html_(self) -> str:
        rows = [
            ("times", f"{len(self.times)} from {self.times[0]:.6g} to {self.times[-1]:.6g}"),
            ("backtest error", f"{self.backtest_error:.3g}"),
            ("holding the last snapshot", f"{self.holding_error:.3g}"),
            *(("remark", remark) for remark in self.remarks),
        ]
        return html_table(rows, f"Forecast of {self.snapshots.name}")


def forecast_of(result: Result, times: ArrayLike) -> Forecast:
    data, asked = result.data, checked_times(result.data, times)
    t, (wanted, order) = data.t, np.unique(asked, return_inverse=True)
    if len(t) < _FEWEST_SNAPSHOTS:
        raise InputError(
            f"A forecast needs at least {_FEWEST_SNAPSHOTS} snapshots, but there are {len(t)}."
        )
    if wanted[0] < t[0] - 1e-9 * np.ptp(t):
        raise InputError(f"The time {wanted[0]:g} lies before the data's first, {t[0]:g}.")
    reach = steps_until(wanted[-1], t) * np.diff(t).mean()
    share = float(np.clip(reach / (reach + np.ptp(t)), *_BACKTEST_SHARES))
    told = int(np.clip(np.sum(t <= t[-1] - share * np.ptp(t)), _FEWEST_SNAPSHOTS - 2, len(t) - 1))
    with own_threads():
        stack = result._along(_extended(result, wanted[-1], share).at(wanted))
        earlier = _refitted(result, told)
        errors = _backtest(result, earlier, _extended(earlier, t[-1], share))
    remarks = _remarks(*errors, reach / (t[-1] - t[told - 1]))
    snapshots = wrap_stack(stack, data.axes, wanted, data.name, remarks, data.naming, data.layers)
    return Forecast(snapshots, *errors, remarks, order.reshape(asked.shape))


def steps_until(time: float, t: Array) -> float:
    """How many of their mean steps a time lies beyond the last of `t`."""
    if (steps := max(0.0, time - t[-1]) / np.diff(t).mean()) > _MOST_STEPS:
        raise InputError(
            f"The time {time:g} lies {steps:.3g} of the data's steps beyond its last, {t[-1]:g}. "
            f"A forecast goes {_MOST_STEPS} at most. Check the unit."
        )
    return float(steps)


def _extended(result: Result, until: float, share: float) -> Trajectory:
    """By the models that predict this last share of the snapshots best."""
    known = result._trajectory
    even = np.linspace(known.t[0], known.t[-1], len(known.t))[-_MOST_KNOWN:]
    step, held = even[1] - even[0], max(2, round(share * len(even)))
    # A spline needs a few more.
    later = even[-1] + step * np.arange(1, math.ceil(max(0.0, until - even[-1]) / step) + 3)

    def next_values(series: Array) -> Array:
        rows = continued(series.reshape(-1, len(even)).T, held, len(later))
        return rows.T.reshape(*series.shape[:-1], -1)

    return known.followed_by(known.at(even).changed(later, next_values))


def _without_outliers(result: Result) -> Rows:
    if (noise := result._solution.noise) is None:
        return result.data.stack
    extract = result._geometry.grid.extract
    return mapped(lambda rows, outliers: rows - extract(outliers), result.data.stack, noise)


def _refitted(result: Result, count: int) -> Result:
    """On its first snapshots alone. Modes that have seen the rest would flatter the backtest."""
    data, stack = result.data, _without_outliers(result)
    first = LazyArray((count, *stack.shape[1:]), stack.dtype, lambda rows: stack[np.r_[rows]])
    part = like(data, first if data.is_lazy else stack[:count], t=data.t[:count])
    geometry = Geometry(part, result._trajectory.part(slice(count)).frames, result._geometry.grid)
    fields = tuple(LowRank.of(own.weights[:count], own.space) for own in result._solution.fields)
    start = Result(geometry, result.method, Solution(fields, None, result.history, "stopped"))
    if not part.norm or not any(result.ranks) or start.error < _STEADY:
        return start
    method = QuickRefit(start.ranks, tol=_STALLED, max_iter=_MOST_REFITS, dtype=result.method.dtype)
    return finish(solved(solver_steps(geometry, method, start)))


def _backtest(result: Result, earlier: Result, trial: Trajectory) -> tuple[float, float]:
    """The errors on the snapshots after the earlier ones: of the trial, and of holding the last."""
    data, stack, first = result.data, _without_outliers(result), len(earlier.data.t)
    filling = result._geometry.grid.extract(result._reconstructed(np.array([first - 1])))
    last, squares = np.where(np.isnan(stack[first - 1]), filling, stack[first - 1]), np.zeros(3)
    for block in read_blocks(stack, slice(first, None)):
        guesses = earlier._along(trial.at(data.t[block])), last, 0.0
        squares += [np.nansum((stack[block].astype(float) - guess) ** 2) for guess in guesses]
    error, holding = np.sqrt(squares[:2] / (squares[2] or 1.0)).tolist()
    return error, holding


def _remarks(error: float, holding: float, lengths: float) -> tuple[str, ...]:
    figures = f"In the backtest its error is {error:.2g}, against {holding:.2g}."
    remarks = []
    if holding > _STEADY and error > _POOR * holding:
        verdict = "no" if error > _NO_BETTER * holding else "little"
        remarks.append(
            f"The forecast does {verdict} better than holding the last snapshot. {figures} The "
            "data may be chaotic or noisy, or its frames may miss a motion."
        )
    if lengths > _UNTRIED:
        remarks.append(
            f"The forecast reaches {lengths:.3g} times as far as its backtest, so expect a larger "
            "error than that."
        )
    return tuple(remarks)
