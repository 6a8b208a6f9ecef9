"""The Compare tab: a column for each algorithm, under shared curves."""

import numpy as np

from spodapp.components import Component
from spodapp.state.algorithms import PROXIMAL
from spodapp.state.columns import LINKED_SETTINGS, MOST_COLUMNS, Columns
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    GAP,
    Button,
    Choice,
    Form,
    Switch,
)
from spodapp.views.layout import column, grid, row
from spodapp.views.plots.chart import Chart
from spodapp.views.plots.curves import history_line, iteration_mark, rank_lines
from spodapp.views.plots.recall import HINT, Recall
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.settings import in_words
from spodapp.views.style import GREY, dash_of
from spodapp.views.tabs.compare_heads import ColumnHeadsView, Shown
from spodapp.views.tabs.compare_history import HistoryView
from spodapp.views.tabs.compare_pictures import ComparePicturesView
from spodapp.views.view import View, setter
from spodapp.views.words import KeyEntry, key, words
from spodcore.plot import run_colours

_ACROSS = {"iteration": "iteration", "seconds": "seconds of compute"}


class CompareView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._tools, self._recall, self._by = Form(self), Recall(bench.derived), "iteration"
        self._key = words(margin=(0, 0, 4, 44))
        go_back = self.act(lambda click: self._recall.go_to(click, self._by))
        self._error = Chart("compared error", "Relative error", on_click=go_back, hint=HINT)
        self._ranks = Chart("compared ranks", "Rank of each frame")
        self._objective = Chart("compared objective", "Objective")
        self._heads, self._history = ColumnHeadsView(bench), HistoryView(bench)
        self._pictures = ComparePicturesView(bench)
        plots = self._error, self._ranks, self._objective, self._pictures.profile
        charts = row(*(plot.pane for plot in plots), name="charts")
        self._section = SectionBar(bench, Component("time_bar"))
        columns = grid(
            "compare",
            tools=self._tools.pane,
            charts=charts,
            key=self._key,
            heads=self._heads.layout,
            pictures=self._pictures.layout,
            time=self._section.layout,
        )
        self.layout = column(columns, self._history.layout)

    def draw(self) -> None:
        self._section.draw()
        columns = self.bench.controls.columns
        runs = [self.bench.live_runs.of(each) for each in columns]
        kinds = [
            run.kind if run and c.pinned else c.algorithm
            for c, run in zip(columns, runs, strict=True)
        ]
        shown = list(map(Shown, columns, runs, run_colours(kinds), self._recall.terms(runs)))
        self._draw_curves(shown)
        self._heads.shown = self._pictures.shown = shown
        for part in (self._heads, self._pictures, self._history):
            part.draw()
        self._draw_tools(columns)

    def _draw_tools(self, columns: Columns) -> None:
        link = Switch("Link JFB's and BFB's λ", columns.linked, setter(columns, "linked"))
        full, across = len(columns.listed) >= MOST_COLUMNS, {f"By {name}": name for name in _ACROSS}
        self._tools.show(
            [
                Button("Race", self.bench.live_runs.race, "filled", "flag"),
                Button("Add column", columns.add, icon="add", disabled=full),
                link if columns.can_link else None,
                GAP,
                self._recall.back,
                self._pictures.chooser,
                Choice("Curves", across, self._by, setter(self, "_by")),
            ]
        )

    def _draw_curves(self, shown: list[Shown]) -> None:
        by = self._by
        runs = [(each.run, each.colour) for each in shown if each.run]
        marks = [
            line
            for place, each in enumerate(shown)
            if each.run
            for line in iteration_mark(each.run, self._recall.iteration(place), by)
        ]
        versions = [(run, run.revision, run.name, colour) for run, colour in runs]
        if not self.stale("curves", versions, by, [float(np.sum(mark.x)) for mark in marks]):
            return
        across = "count" if by == "iteration" else "linear"
        errors = [line for run, colour in runs for line in history_line(run, "error", colour, by)]
        self._error.show("Relative error", _ACROSS[by], errors + marks, kinds=(across, "log"))
        ranks = [line for run, colour in runs for line in rank_lines(run, colour, by)]
        self._ranks.show("Rank of each frame", _ACROSS[by], ranks, kinds=(across, "rank"))
        alike = comparable([run for run, _ in runs])
        self._objective.pane.visible = bool(alike)
        lines = [
            line
            for run, colour in runs
            if run in alike
            for line in history_line(run, "objective", colour, by)
        ]
        kinds = " and ".join(dict.fromkeys(run.kind.upper() for run in alike))
        self._objective.show(f"Objective of {kinds}", _ACROSS[by], lines, kinds=(across, "log"))
        frames = range(max((len(run.formulas) for run, _ in runs), default=0))
        entries = [KeyEntry(f"{run.kind.upper()}: {in_words(run.method)}", c) for run, c in runs]
        self._key.object = key(
            entries + [KeyEntry(f"frame {k + 1}", GREY, dash_of(k)) for k in frames]
        )


def comparable(runs: list[Run]) -> list[Run]:
    """The largest group of runs, two at least, that minimise the same objective."""
    groups: dict[object, list[Run]] = {}
    for run in runs:
        if run.kind in PROXIMAL and run.method:
            # ALM has the fit as a constraint, where JFB and BFB have it as a term.
            prices = (getattr(run.method, name) for name in LINKED_SETTINGS)
            groups.setdefault((run.formulas, run.kind == "alm", *prices), []).append(run)
    return max((group for group in groups.values() if len(group) > 1), key=len, default=[])
