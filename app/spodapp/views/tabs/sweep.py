"""The Sweep tab: how error and ranks depend on one or two parameters."""

import time

from spodapp.glossary import in_page_words
from spodapp.state import figures
from spodapp.state.algorithms import PROXIMAL
from spodapp.state.settings import WEIGHTS, label_of
from spodapp.state.sweep import Range, Sweep
from spodapp.state.workbench import Workbench
from spodapp.views.layout import grid, row
from spodapp.views.number_box import number_box
from spodapp.views.plots.figure import FigurePane
from spodapp.views.status import number
from spodapp.views.view import View
from spodapp.views.widgets import button, offer, select
from spodapp.views.words import boxed, progress, quiet, words
from spodcore.solvers import setting_names
from spodcore.support import plain

_NONE = "nothing"
# While a sweep runs, its figure may take this share of the server's time, for all visitors.
_DRAWING_SHARE = 0.15
_INTRODUCTION = (
    "A sweep runs {} once for each value, with the sidebar's frames and other settings. "
    "The plots fill in as the runs end, and a click on a point loads it."
)
_OUTDATED = (
    "This sweep is of the earlier frames {}. A click on a point runs its settings with the "
    "frames that you have now."
)


class RangeView(View):
    def __init__(self, bench: Workbench, label: str, count: int) -> None:
        super().__init__(bench)
        self.range = Range(count=count)
        own = self.range.param
        own.setting.label = label
        self._boxes = [number_box(bench, each, width=80) for each in (own.low, own.high, own.count)]
        self.parts = [select(own.setting, width=110), *self._boxes]
        bench.on_change(self.range, ["setting", "low", "high", "count"])

    def show(self, settings: list[str]) -> None:
        """The range starts around the value in use."""
        chosen = self.range.setting if self.range.setting in settings else settings[0]
        offer(self.range.param.setting, {label_of(name): name for name in settings}, chosen)
        for box in self._boxes:
            box.visible = chosen != _NONE
        method, dataset = self.bench.controls.method(), self.bench.dataset
        if self.stale("range", chosen, method.name, dataset) and chosen != _NONE:
            self.range.centre_on(method, dataset)


class SweepView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._first, self._second = RangeView(bench, "Vary", 9), RangeView(bench, "and", 6)
        start = button("Start sweep", self.act(self._begin), "filled", "play_arrow")
        self._cancel = button("Cancel", self.act(bench.cancel_sweep))
        self._tools = row(*self._first.parts, *self._second.parts, start, sizing_mode=None)
        self._state, self._next_drawing = words(margin=(10, 0, 4, 0)), 0.0
        terms = {"error": "Swept error", "ranks": "Swept ranks", "front": "Swept error"}
        load = self.act(bench.load_point)
        self._panes = {
            name: FigurePane(f"swept {name}", term, load) for name, term in terms.items()
        }
        areas = {name: pane.layout for name, pane in self._panes.items()}
        self.layout = grid(
            "sweep", tools=row(self._tools, self._cancel), state=self._state, **areas
        )

    def draw(self) -> None:
        bench, sweep, algorithm = self.bench, self.bench.sweep, self.bench.controls.algorithm
        self._tools.visible = algorithm in PROXIMAL
        if algorithm in PROXIMAL:
            self._first.show(own := [name for name in WEIGHTS if name in setting_names(algorithm)])
            self._second.show([_NONE, *(name for name in own if name != self._first.range.setting)])
        self._cancel.disabled = not (sweep and sweep.active)
        self._cancel.visible = self._tools.visible or not self._cancel.disabled
        self._state.object = self._describe(sweep)
        for pane in self._panes.values():
            pane.layout.visible = bool(sweep and sweep.ended)
        began = time.monotonic()
        if self.stale("sweep", sweep):
            self._next_drawing = began
        if not (sweep and sweep.ended) or (sweep.active and began < self._next_drawing):
            return
        if self.stale("figure", sweep, len(sweep.ended), sweep.point_of(bench.runs.current)):
            panels = figures.sweep(bench).drawn(bench.dataset.problem)
            for pane, panel in zip(self._panes.values(), panels, strict=True):
                pane.show(panel)
            spent = (time.monotonic() - began) * bench.jobs.waiting_visitors()
            self._next_drawing = began + spent / _DRAWING_SHARE

    def _describe(self, sweep: Sweep | None) -> str:
        controls, run = self.bench.controls, self.bench.runs.current
        if controls.algorithm not in PROXIMAL and not (sweep and sweep.active):
            name = controls.algorithm.upper()
            return boxed(f"{name} has no λ or μ. Choose JFB, BFB or ALM to sweep.")
        if sweep is None:
            return boxed(_INTRODUCTION.format(controls.algorithm.upper()))
        done, count = len(sweep.ended), len(sweep.points)
        failures = [point.failure for point in sweep.points if point.failure]
        text = f"{sweep.algorithm.upper()} on {sweep.dataset.title}: {done} of {count} runs done"
        outdated = ""
        if sweep.formulas != controls.formulas:
            outdated = boxed(_OUTDATED.format(" | ".join(sweep.formulas)[:80]), bad=True)
        if sweep.active:
            return progress(text, (done + len(failures)) / count) + outdated
        if failures:
            return boxed(f"{text}; {len(failures)} failed. {in_page_words(failures[0])}", bad=True)
        text += "." if done == count else ", then cancelled."
        if run and run.finished and sweep.point_of(run):
            clean, ranks = run.summary["clean_error"], plain(run.summary["ranks"])
            error = f"error {number(run.summary['error'])}"
            error = error if clean is None else f"error against the clean field {number(clean)}"
            text += f" Loaded as {run.name}: {error}, ranks {ranks}."
        return quiet(text + " Click a point to load its run." * (not outdated)) + outdated

    def _begin(self) -> None:
        chosen = (view.range for view in (self._first, self._second))
        self.bench.start_sweep({r.setting: r.values() for r in chosen if r.setting != _NONE})
