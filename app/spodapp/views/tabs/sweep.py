"""The Sweep tab: how error and ranks depend on one or two parameters."""

import math
from typing import Any

import numpy as np

from spodapp.state.controls import PROXIMAL
from spodapp.state.ranges import SYMBOLS, useful_range
from spodapp.state.sweep import Sweep
from spodapp.state.workbench import Workbench
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.heat_map import HeatMap
from spodapp.views.status import number
from spodapp.views.style import dash_of, nth_colour
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, column, offer, row, select, text_box, typed_number
from spodapp.views.words import boxed, key, progress, quiet, words
from spodcore import InputError
from spodcore.solvers import setting_names
from spodcore.support import number as positive_number, plain, whole_number

_NONE = "nothing"
_INTRODUCTION = (
    "A sweep runs {} once for each value, with the sidebar's frames and other settings. "
    "The plots fill in as the runs end, and a click on a point loads it."
)


class _Range:
    """One parameter with its logarithmic range."""

    def __init__(self, view: View, label: str, points: int) -> None:
        self.chooser = view.on_value(select(label, {}, width=120))
        self._low, self._high = (text_box(name, width=96) for name in ("From", "To"))
        self._points = text_box("Points", value=str(points), width=72)
        self.widgets = self.chooser, self._low, self._high, self._points
        self._filled_for: object = None

    def draw(self, bench: Workbench, options: dict[str, str], default: str) -> None:
        name = self.chooser.value if self.chooser.value in options.values() else default
        offer(self.chooser, options, name)
        for box in self.widgets[1:]:
            box.visible = name != _NONE
        algorithm = bench.controls.algorithm
        if name != _NONE and self._filled_for != (filled_for := (name, algorithm, bench.dataset)):
            self._filled_for = filled_for
            low, high = useful_range(name, algorithm, bench.dataset)
            value = np.ravel(getattr(bench.controls.method(), name))[0] or math.sqrt(low * high)
            self._low.value, self._high.value = (f"{value * f:.2g}" for f in (1 / 30, 30))

    def values(self) -> list[float]:
        low, high, count = (typed_number(box.value, box.label) for box in self.widgets[1:])
        if positive_number(low, "From", positive=True) >= positive_number(high, "To"):
            raise InputError(f"A range must rise, but this one goes from {low:g} to {high:g}.")
        count = min(whole_number(count, "Points", least=2), 10_000)
        return [float(f"{value:.4g}") for value in np.geomspace(low, high, count)]


class SweepView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._first, self._second = _Range(self, "Vary", 9), _Range(self, "and", 6)
        self._start = self.on_click(
            button("Start sweep", "contained", icon="play_arrow"), self._begin
        )
        self._cancel = self.on_click(button("Cancel"), bench.cancel_sweep)
        self._state, self._key = words(margin=(10, 0)), words()
        pick = self.act(self._load)
        self._error = Chart(
            "swept error", "Relative error", " ", log_x=True, log_y=True, on_pick=pick
        )
        self._ranks = Chart(
            "swept ranks", "Rank of each frame", " ", log_x=True, counts="y", on_pick=pick
        )
        self._front = Chart(
            "swept front",
            "Error against total rank",
            "total rank",
            log_y=True,
            counts="x",
            on_pick=pick,
        )
        self._maps = (
            HeatMap("error map", "Relative error", True, pick),
            HeatMap("rank map", "Total rank", False, pick),
        )
        self._curves = row(self._error.pane, self._ranks.pane, gap=0)
        self._top = row(*(heat_map.pane for heat_map in self._maps), gap=0)
        self._plots = column(self._curves, self._top, self._key, self._front.pane, gap=6)
        self._ranges = row(
            *self._first.widgets,
            *self._second.widgets,
            self._start,
            self._cancel,
            margin=(6, 0, 0, 0),
        )
        self.layout.objects = [self._ranges, self._state, self._plots]

    def draw(self) -> None:
        bench, sweep, algorithm = self.bench, self.bench.sweep, self.bench.controls.algorithm
        self.layout.width = self.screen.width
        self._ranges.visible = algorithm in PROXIMAL
        if algorithm in PROXIMAL:
            names = {
                symbol: name for name, symbol in SYMBOLS.items() if name in setting_names(algorithm)
            }
            self._first.draw(bench, names, "lam")
            others = {
                symbol: name for symbol, name in names.items() if name != self._first.chooser.value
            }
            self._second.draw(bench, {_NONE: _NONE, **others}, _NONE)
        self._cancel.disabled = not (sweep and sweep.active)
        self._state.object = self._describe(sweep)
        self._plots.visible = sweep is not None
        if sweep and self.stale("plots", sweep, sweep.revision, self.screen.window):
            self._draw_plots(sweep)

    def _describe(self, sweep: Sweep | None) -> str:
        algorithm, run = self.bench.controls.algorithm, self.bench.runs.current
        if algorithm not in PROXIMAL:
            return boxed(f"{algorithm.upper()} has no λ or μ. Choose JFB, BFB or ALM to sweep.")
        if sweep is None:
            return boxed(_INTRODUCTION.format(algorithm.upper()))
        done, count = sum(bool(point.summary) for point in sweep.points), len(sweep.points)
        failures = [point.failure for point in sweep.points if point.failure]
        text = f"{sweep.algorithm.upper()} on {sweep.dataset.title}: {done} of {count} runs done"
        if sweep.active:
            return progress(text, (done + len(failures)) / count)
        if failures:
            return boxed(f"{text}; {len(failures)} failed. {failures[0]}", bad=True)
        text += "." if done == count else ", then cancelled."
        if run and run.finished and any(point.method == run.method for point in sweep.points):
            error, ranks = number(run.summary["error"]), plain(run.summary["ranks"])
            text += f" Loaded as {run.name}: error {error}, ranks {ranks}."
        return quiet(f"{text} Click a point to load its run.")

    def _draw_plots(self, sweep: Sweep) -> None:
        width, height = self.screen.width, (self.screen.height - 130) // 2
        blank: dict[str, Any] = {"error": math.nan, "ranks": [math.nan] * len(sweep.formulas)}
        errors = np.array([(point.summary or blank)["error"] for point in sweep.points])
        ranks = np.array([(point.summary or blank)["ranks"] for point in sweep.points], float)
        self._front.resize(width, height)
        self._front.show([Line(ranks.sum(axis=1), errors, nth_colour(0), width=0, dots=True)])
        self._curves.visible, self._top.visible = len(sweep.ranges) == 1, len(sweep.ranges) == 2
        if self._top.visible:
            for heat_map, values in zip(self._maps, (errors, ranks.sum(axis=1)), strict=True):
                heat_map.show(
                    {SYMBOLS[n]: v for n, v in sweep.ranges.items()}, values, width // 2, height
                )
            self._key.object = ""
            return
        ((name, x),) = sweep.ranges.items()
        by_frame = [
            Line(x, rank, nth_colour(0), f"frame {k + 1}", dash_of(k), dots=True)
            for k, rank in enumerate(ranks.T)
        ]
        error_lines = [Line(x, errors, nth_colour(0), "error", dots=True)]
        if any(point.summary.get("noise_share") for point in sweep.points):
            clean = [point.summary.get("clean_error") or math.nan for point in sweep.points]
            if not np.isnan(clean).all():
                error_lines.append(
                    Line(x, clean, nth_colour(1), "error against the clean field", dots=True)
                )
        for chart, lines in ((self._error, error_lines), (self._ranks, by_frame)):
            chart.resize(width // 2, height)
            chart.label(across=SYMBOLS[name])
            chart.show(lines)
        self._key.object = key(line.entry for line in error_lines[1:] + by_frame)

    def _begin(self) -> None:
        chosen = [part for part in (self._first, self._second) if part.chooser.value != _NONE]
        self.bench.start_sweep({part.chooser.value: part.values() for part in chosen})

    def _load(self, index: int) -> None:
        bench, sweep = self.bench, self.bench.sweep
        if sweep is not None and index < len(sweep.points):
            bench.controls.set_formulas(sweep.formulas)
            bench.controls.adopt(sweep.points[index].method)
            bench.controls.choose(sweep.algorithm)
            bench.run()
