"""The Compare tab: a column for each algorithm, under shared curves."""

from dataclasses import replace

import panel as pn
import param

from spodapp.components import Component
from spodapp.glossary import named
from spodapp.state.columns import MOST_COLUMNS
from spodapp.state.shown import Shown, curves, go_back, shown_runs
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, grid, row
from spodapp.views.plots.chart import LiveChart
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.plots.way_back import HINT, WayBack
from spodapp.views.tabs.compare_heads import HeadView
from spodapp.views.tabs.compare_history import HistoryView
from spodapp.views.tabs.compare_pictures import ComparePicturesView
from spodapp.views.view import View
from spodapp.views.widgets import button, checkbox, choice, fill, select
from spodapp.views.words import key, words
from spodcore.plot import GREY, ON_DATA_GRID, Line


class CompareView(View):
    linked = param.Boolean(**named("Link JFB's and BFB's λ"))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        add = self.act(lambda: bench.controls.columns.add())
        self._add = button("Add column", add, icon="add")
        self._link, self._back = checkbox(self.param.linked), WayBack(self)
        self._subtract = select(self.scene.param.subtract, width=110)
        self._term = select(self.scene.param.term, width=96)
        race = button("Race", self.act(bench.live_runs.race), "filled", "flag")
        tools = [race, self._add, self._link, pn.HSpacer(), self._back.button]
        self.on_change("linked", lambda on: setattr(bench.controls.columns, "linked", on))

        self._error = LiveChart("compared error", self.act(lambda at: go_back(bench, at["x"])))
        self._ranks, self._objective = LiveChart("compared ranks"), LiveChart("compared objective")
        self._key, self._history = words(margin=(0, 0, 4, 44)), HistoryView(bench)
        self._heads: list[HeadView] = []
        self._row_of_heads, self._pictures = row(name="heads"), ComparePicturesView(bench)
        plots = self._error, self._ranks, self._objective, self._pictures.profile
        self._section = SectionBar(bench, self._term, Component("time_bar"))
        self._grid = grid(
            "compare",
            tools=row(*tools, self._subtract, choice(self.scene.param.by)),
            charts=row(*(plot.pane for plot in plots), name="charts"),
            key=self._key,
            heads=self._row_of_heads,
            pictures=self._pictures.layout,
            time=self._section.layout,
        )
        self.layout = column(self._grid, self._history.layout, name="scrolled", scroll="y-auto")

    def draw(self) -> None:
        columns, shown = self.bench.controls.columns, shown_runs(self.bench)
        self.linked, self._link.visible = columns.linked, columns.can_link
        self._add.disabled = len(shown) >= MOST_COLUMNS
        if self.scene.subtract > len(shown):
            self.scene.reset(["subtract"])
        self._subtract.options = dict([*self.scene.param.subtract.names.items()][: len(shown) + 1])
        self._offer_terms(shown)
        crowding = len(shown) if self.scene.term == "all" else 0
        self._grid.styles = self._grid.styles | {"--columns": str(crowding)}
        self._back.show(shown)
        self._draw_curves(shown)
        self._heads += [HeadView(self.bench, n) for n in range(len(self._heads), len(shown))]
        for head, each in zip(self._heads, shown, strict=False):
            head.show(each)
        fill(self._row_of_heads, [head.layout for head in self._heads[: len(shown)]])
        self._pictures.show(shown)
        self._section.draw()
        self._history.draw()
        if self.stale("history", self._history.unfolded) and self._history.unfolded:
            self.layout.scroll_to(1)

    def _offer_terms(self, shown: list[Shown]) -> None:
        frames = max(len((each.run or self.bench.controls).formulas) for each in shown)
        terms = self.scene.param.term.get_range()
        beyond = [f"frame {number}" for number in range(frames + 1, len(terms))]
        offered = {label: term for label, term in terms.items() if label not in beyond}
        if self.scene.term not in offered.values():
            self.scene.reset(["term"])
        self._term.options = offered

    def _draw_curves(self, shown: list[Shown]) -> None:
        versions = [(each[:4], each.run and each.run.revision) for each in shown]
        if not self.stale("curves", versions, self.scene.by):
            return
        errors, ranks, *objective = curves(self.bench, shown)
        self._error.show(errors, "Relative error", HINT)
        self._ranks.show(ranks, "Rank of each frame")
        self._objective.pane.visible = bool(objective)
        if objective:
            self._objective.show(objective[0], "Objective")
        frames = range(max((len(each.run.formulas) for each in shown if each.run), default=0))
        runs = [Line([], [], each.colour, each.caption) for each in shown if each.run]
        dots = [replace(line, colour=GREY) for line in errors.lines if line.label == ON_DATA_GRID]
        dashes = [Line([], [], GREY, f"frame {k + 1}", k) for k in frames]
        self._key.object = key([*runs, *dashes, *dots[:1]])
