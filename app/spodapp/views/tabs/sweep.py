"""The Sweep tab: how error and ranks depend on one or two parameters."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from spodapp.components import Message
from spodapp.glossary import in_page_words
from spodapp.state.algorithms import PROXIMAL
from spodapp.state.ranges import SYMBOLS, useful_range
from spodapp.state.sweep import Sweep
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    Button,
    Control,
    Form,
    Select,
    Text,
    typed_number,
)
from spodapp.views.layout import column, grid
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.heat_map import HeatMap
from spodapp.views.status import number
from spodapp.views.style import GREY, INK
from spodapp.views.view import View, setter
from spodapp.views.words import boxed, key, progress, quiet, words
from spodcore import InputError
from spodcore.plot import frame_colour, method_colour
from spodcore.solvers import setting_names
from spodcore.support import Array, number as positive_number, plain, whole_number

_NONE = "nothing"
_CLEAN = "Error against the clean field"
_HINT = "Click to load this run"
_INTRODUCTION = (
    "A sweep runs {} once for each value, with the sidebar's frames and other settings. "
    "The plots fill in as the runs end, and a click on a point loads it."
)


class _Range:
    """One parameter with its logarithmic range."""

    def __init__(self, label: str, default: str, points: int) -> None:
        self._label, self._default, self.name = label, default, default
        self._texts = {"From": "", "To": "", "Points": str(points)}
        self._filled_for: object = None

    def controls(self, bench: Workbench, options: dict[str, str]) -> list[Control]:
        name = self.name = self.name if self.name in options.values() else self._default
        chooser = Select(self._label, options, name, setter(self, "name"), width=110)
        if name == _NONE:
            return [chooser]
        algorithm, texts = bench.controls.algorithm, self._texts
        if self._filled_for != (filled_for := (name, algorithm, bench.dataset)):
            self._filled_for = filled_for
            low, high = useful_range(name, algorithm, bench.dataset)
            value = np.ravel(getattr(bench.controls.method(), name))[0] or math.sqrt(low * high)
            texts["From"], texts["To"] = (f"{value * factor:.2g}" for factor in (1 / 30, 30))
        boxes = (
            Text(n, text, partial(texts.__setitem__, n), width=80) for n, text in texts.items()
        )
        return [chooser, *boxes]

    def values(self) -> list[float]:
        low, high, count = (typed_number(text, label) for label, text in self._texts.items())
        if positive_number(low, "From", positive=True) >= positive_number(high, "To"):
            raise InputError(f"A range must rise, but this one goes from {low:g} to {high:g}.")
        count = min(whole_number(count, "Points", least=2), 10_000)
        return [float(f"{value:.4g}") for value in np.geomspace(low, high, count)]


class SweepView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._first, self._second = _Range("Vary", "lam", 9), _Range("and", _NONE, 6)
        self._tools = Form(self)
        self._state, self._key = words(margin=(10, 0)), words()
        load = self.act(self._load)
        self._error = Chart("swept error", "Swept error", ("log", "log"), load, _HINT)
        self._ranks = Chart("swept ranks", "Swept ranks", ("log", "rank"), load, _HINT)
        self._front = Chart("swept front", "Swept error", ("count", "log"), load, _HINT)
        self._maps = (
            HeatMap("error map", "Swept error", "log", load),
            HeatMap("rank map", "Swept ranks", "count", load),
        )
        self.layout = grid(
            "sweep",
            tools=self._tools.pane,
            state=self._state,
            left=column(self._error.pane, self._maps[0].pane, sizing_mode="stretch_both"),
            right=column(self._ranks.pane, self._maps[1].pane, sizing_mode="stretch_both"),
            key=self._key,
            front=self._front.pane,
        )

    def draw(self) -> None:
        sweep = self.bench.sweep
        self._tools.show(self._controls() if self.bench.controls.algorithm in PROXIMAL else [])
        self._state.object = self._describe(sweep)
        varied = len(sweep.ranges) if sweep else 0
        self._front.pane.visible = self._key.visible = varied > 0
        self._error.pane.visible = self._ranks.pane.visible = varied == 1
        self._maps[0].pane.visible = self._maps[1].pane.visible = varied == 2
        if sweep and self.stale("plots", sweep, sweep.revision):
            self._draw_plots(sweep)

    def _controls(self) -> list[Control]:
        bench, own = self.bench, setting_names(self.bench.controls.algorithm)
        names = {symbol: name for name, symbol in SYMBOLS.items() if name in own}
        first = self._first.controls(bench, names)
        others = {symbol: name for symbol, name in names.items() if name != self._first.name}
        return [
            *first,
            *self._second.controls(bench, {_NONE: _NONE, **others}),
            Button("Start sweep", self._begin, "filled", "play_arrow"),
            Button("Cancel", bench.cancel_sweep, disabled=not (bench.sweep and bench.sweep.active)),
        ]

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
            return boxed(f"{text}; {len(failures)} failed. {in_page_words(failures[0])}", bad=True)
        text += "." if done == count else ", then cancelled."
        if run and run.finished and any(point.method == run.method for point in sweep.points):
            error, ranks = number(run.summary["error"]), plain(run.summary["ranks"])
            text += f" Loaded as {run.name}: error {error}, ranks {ranks}."
        return quiet(f"{text} Click a point to load its run.")

    def _draw_plots(self, sweep: Sweep) -> None:
        """A run without modes is set apart, since with a noise term it has next to no error."""
        summaries, colour = (
            [point.summary for point in sweep.points],
            method_colour(sweep.algorithm),
        )
        errors, clean = (
            np.array([summary.get(name) for summary in summaries], float)
            for name in ("error", "clean_error")
        )
        blank = [math.nan] * len(sweep.formulas)
        ranks = np.array([summary.get("ranks", blank) for summary in summaries], float)
        total = ranks.sum(axis=1)
        known, empty = sweep.dataset.problem.clean is not None, total == 0
        title, judged = (_CLEAN, clean) if known else ("Relative error", errors)

        def dots(
            x: Array | Sequence[float], y: Array, colour: str, label: str, width: float = 2
        ) -> list[Line]:
            filled = Line(x, np.where(empty, np.nan, y), colour, label, width=width, dots=True)
            hollow = Line(x, np.where(empty, y, np.nan), GREY, "no mode kept", width=0, dots=True)
            return [filled, *[hollow] * bool(empty.any())]

        self._front.show(
            f"{title}, by total rank", "total rank", dots(total, judged, colour, "", 0)
        )
        lines: list[Line] = []
        if len(sweep.ranges) == 2:
            axes = {SYMBOLS[name]: values for name, values in sweep.ranges.items()}
            self._maps[0].show(title, axes, judged, empty)
            self._maps[1].show("Total rank", axes, total, empty)
        else:
            ((name, x),) = sweep.ranges.items()
            lines = dots(x, errors, colour, "error")
            if known and not np.allclose(clean, errors, equal_nan=True):
                lines += dots(x, clean, INK, _CLEAN.lower())
            self._error.show("Relative error", SYMBOLS[name], lines)
            by_frame = [
                Line(x, rank, frame_colour(k), f"frame {k + 1}", dots=True)
                for k, rank in enumerate(ranks.T)
            ]
            self._ranks.show("Rank of each frame", SYMBOLS[name], by_frame)
            lines += by_frame
        self._key.object = key({line.label: line.entry for line in lines}.values())

    def _begin(self) -> None:
        chosen = [part for part in (self._first, self._second) if part.name != _NONE]
        self.bench.start_sweep({part.name: part.values() for part in chosen})

    def _load(self, click: Message) -> None:
        bench, sweep, index = self.bench, self.bench.sweep, click["index"]
        if sweep is not None and index in range(len(sweep.points)):
            bench.controls.set_formulas(sweep.formulas)
            bench.controls.adopt(sweep.points[index].method)
            bench.controls.choose(sweep.algorithm)
            bench.run()
