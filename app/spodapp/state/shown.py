"""The runs as the scene shows them. Pages draw these, and files are made from them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spodapp.state.algorithms import PROXIMAL
from spodapp.state.columns import LINKED_SETTINGS, MOST_COLUMNS
from spodapp.state.run import Run
from spodapp.state.settings import in_words
from spodapp.state.setup import Setup
from spodcore import POD, Result, plot

FAINT = 0.3
# The residuals' scale reaches to this many times their root mean square.
_RESIDUAL_REACH = 5
# A found path can have hundreds of points.
_LONGEST_FRAME = 24


class Shown(NamedTuple):
    """The sidebar's run, or a column's.

    Attributes:
        caption: its name and settings, and its frames where they differ from the others'.
        iteration: an earlier one that is asked for, or 0.
        recalled: the run as it stood then, once that has been computed.
    """

    run: Run | None
    caption: str
    colour: str
    iteration: int
    recalled: Result | None

    @property
    def result(self) -> Result | None:
        return self.recalled or (self.run.result if self.run else None)


def shown_runs(bench: Setup) -> list[Shown]:
    runs, columns = bench.on_show, bench.controls.columns.algorithms
    kinds = [run.kind if run else kind for run, kind in zip(runs, columns, strict=False)]
    one_set = len({run.formulas for run in runs if run and run.kind != "pod"}) < 2
    shown = []
    for place, (run, colour) in enumerate(zip(runs, plot.run_colours(kinds), strict=True)):
        caption = f"{run.name}: {in_words(run.method)}" if run else ""
        caption += f"; frames {frames_in_words(run)}" if run and not one_set else ""
        shown.append(Shown(run, caption, colour, *_recall(bench, place, run)))
    for place in range(len(runs), MOST_COLUMNS):
        bench.derived.forget(place)
    return shown


def frames_in_words(run: Run) -> str:
    return " | ".join(formula[:_LONGEST_FRAME] for formula in run.formulas)


def go_back(bench: Setup, value: float) -> None:
    """Show each run where its curve has this x. One that had ended by then stays as it is."""
    by, iterations = bench.scene.by if bench.comparing else "iteration", []
    for run in bench.on_show:
        xs = getattr(run.history, by) if run and run.finished else [value]
        iterations.append((int(np.abs(np.subtract(xs, value)).argmin()) + 1) % len(xs))
    bench.scene.iteration = iterations if any(iterations) else []


def _recall(bench: Setup, place: int, run: Run | None) -> tuple[int, Result | None]:
    (iteration,) = bench.scene.iteration[place : place + 1] or [0]
    if run and run.finished and 0 < iteration < len(run.history or ()):
        result = bench.derived.recalled(place, run, iteration)
        if result or bench.derived.awaits(place):
            return iteration, result
        bench.scene.iteration = []
    bench.derived.forget(place)
    return 0, None


def curves(bench: Setup, shown: Sequence[Shown]) -> list[plot.Chart]:
    """The error and the ranks, and in Compare any objective. POD has its spectrum instead."""
    run, before, by = shown[0].run, bench.runs.previous, bench.scene.by
    traces = [(each.run, _trace(each)) for each in shown if each.run and each.run.history]
    if not bench.comparing:
        if run and isinstance(run.method, POD):
            spectrum = bench.derived.pod_spectrum(bench.dataset)
            return [] if spectrum is None else plot.pod_charts(spectrum, run.method.rank)
        listed = [replace(trace, name=own.name) for own, trace in traces]
        if before and before.history and before.kind != "pod":
            faint = Shown(before, before.name, plot.method_colour(before.kind), 0, None)
            listed.insert(0, replace(_trace(faint), alpha=FAINT))
        return [plot.error_chart(listed), plot.rank_chart(listed, by_frame=True)]
    named = [replace(trace, name=own.name) for own, trace in traces]
    charts = [plot.error_chart([trace for _, trace in traces], by), plot.rank_chart(named, by)]
    if alike := comparable([each.run for each in shown if each.run]):
        title = f"Objective of {' and '.join(dict.fromkeys(each.kind.upper() for each in alike))}"
        charts.append(plot.objective_chart(title, [t for own, t in traces if own in alike], by))
    return charts


def _trace(shown: Shown) -> plot.Trace:
    assert shown.run and shown.run.history
    error = shown.run.summary.get("error")
    return plot.Trace(shown.caption, shown.run.history, shown.colour, error, shown.iteration)


def comparable(runs: list[Run]) -> list[Run]:
    """The largest group of runs, two at least, that minimise the same objective."""
    groups: dict[object, list[Run]] = {}
    for run in runs:
        if run.kind in PROXIMAL and run.method:
            # ALM has the fit as a constraint, where JFB and BFB have it as a term.
            weights = (getattr(run.method, name) for name in LINKED_SETTINGS)
            groups.setdefault((run.formulas, run.kind == "alm", *weights), []).append(run)
    return max((group for group in groups.values() if len(group) > 1), key=len, default=[])


def residual_limit(bench: Setup, results: Sequence[Result]) -> float | None:
    """A round limit for the colours of all their residuals."""
    if not results:
        return None
    data, error = bench.dataset.data, max(float(each.history.error[-1]) for each in results)
    share = max(error * bench.scene.section.unit_of_fit(data), 1e-16)
    reach = _RESIDUAL_REACH * share * (data.norm or 1.0) / math.sqrt(data.stack.size)
    power = 10.0 ** math.floor(math.log10(reach))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= reach * (1 - 1e-9))


def picture_options(bench: Setup, results: Sequence[Result] = ()) -> dict[str, Any]:
    """The scene, in the terms that the library's pictures have in common."""
    data, section = bench.dataset.data, bench.scene.section
    plane = {} if data.z is None else {"plane": (section.normal, section.position(data))}
    look = bench.scene.look(residual_limit(bench, results))
    return {"field": section.field, **plane, "look": look}


def term_options(bench: Setup, result: Result) -> dict[str, Any]:
    """The same for the terms of one run. On an open line a frame is placed as at this time."""
    scene, data = bench.scene, result.data
    anchor = {"at": scene.time} if scene.comoving and data.y is None and not data.periodic else {}
    views = {"comoving": scene.comoving, **anchor, "beside_pod": data.y is not None}
    return picture_options(bench, [result]) | views
