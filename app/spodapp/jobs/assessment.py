"""A model's prediction at one point, beside the baselines and the truth."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spodapp.jobs.prediction import Fit, Point, open_model, simulated
from spodapp.jobs.protocol import Task
from spodapp.store.dataset import open_dataset
from spodcore import ExtrapolationWarning, Problem, Snapshots
from spodcore.datasets import FAMILIES
from spodcore.result import Steps, Update
from spodcore.support import Array

if TYPE_CHECKING:
    from spodcore.prediction import Model

METHODS = ("prediction", "POD", "interpolation")
# Times that differ by less than this share of a step are the same.
_SAME_TIME = 1e-3


def predicted(model: "Model", at: Point, times: Array) -> dict[str, Snapshots]:
    """By each of the `METHODS`."""
    # The page has that sentence among its remarks. `catch_warnings` is not safe on threads.
    warnings.filterwarnings("ignore", category=ExtrapolationWarning)
    return {METHODS[0]: model.predict(at, times), **model.baselines(at, times)}


def unknown(data: Snapshots, count: int) -> Array:
    missing = complex(np.nan, np.nan) if data.layers.is_complex else np.nan
    return np.full((*data.shape[:-1], count), missing)


def is_at_hand(fit: Fit, at: Point) -> bool:
    """Whether the truth is known without a simulation."""
    return FAMILIES[fit.family].is_quick if fit.family else at in fit.points


def truth_of(fit: Fit, at: Point, t: Array, when: Array, run: Snapshots | None) -> Array:
    """At the times `t[when]`, with NaN for those not known. Without a `run`, it `is_at_hand`."""
    if run is None and fit.family:
        return FAMILIES[fit.family].truth(at[0], t)[..., when]
    if run is None:
        upload = fit.runs[fit.points.index(at)]
        run = open_dataset(upload.recipe, upload.folder).data
    places = np.abs(run.t[:, None] - t[when]).argmin(axis=0)
    same = np.abs(run.t[places] - t[when]) < _SAME_TIME * np.diff(run.t).min()
    return np.where(same, run.values_at(places), unknown(run, 1))


class Assessment(NamedTuple):
    """Errors that are not known are empty.

    Attributes:
        errors: of the `METHODS`, against the truth.
        backtest, ahead: of the forecast and of the last snapshot held; `ahead` against the truth.
    """

    remarks: tuple[str, ...]
    backtest: tuple[float, ...]
    errors: tuple[float, ...] = ()
    ahead: tuple[float, ...] = ()
    simulated: Snapshots | None = None


@dataclass(frozen=True)
class Assess(Task):
    """`t` and `known` are the `Outline`'s."""

    portable = False

    fit: Fit
    at: Point
    t: tuple[float, ...]
    known: int
    with_truth: bool

    def steps(self, problem: Problem) -> Steps[Assessment]:
        fit, at, t, known, run = self.fit, self.at, np.array(self.t), self.known, None
        if self.with_truth and not is_at_hand(fit, at):
            run = (yield from simulated(fit.family, at[0])).data
        made = predicted(model := open_model(fit.path), at, t[:known])
        yield Update(1.0, "Measuring")
        own, later = made[METHODS[0]], model.forecast(at, t[known:]) if known < len(t) else None
        backtest = (later.backtest_error, later.holding_error) if later else ()
        remarks = own.notes + (later.remarks if later else ())
        if not self.with_truth:
            return Assessment(remarks, backtest)

        def errors(truth: Array, *fields: Array) -> tuple[float, ...]:
            """Joined fields count as they do in the fit."""
            size, *misses = (np.nansum(own.layers.stored(truth - f) ** 2) for f in (0, *fields))
            return tuple(float(np.sqrt(miss / size)) for miss in misses if size)

        truth = truth_of(fit, at, t, np.arange(len(t)), run)
        inside = errors(truth[..., :known], *(each.values for each in made.values()))
        ahead = errors(truth[..., known:], later.values, own.values_at([-1])) if later else ()
        return Assessment(remarks, backtest, inside, ahead, run)
