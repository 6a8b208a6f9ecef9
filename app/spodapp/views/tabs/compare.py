"""The Compare tab: runs side by side, as curves, as a table and as pictures."""

from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.plots.chart import Chart
from spodapp.views.plots.curves import history_lines
from spodapp.views.style import GREY, colour_of, dash_of
from spodapp.views.tabs.compare_pictures import MOST_ROWS, ComparePicturesView
from spodapp.views.tabs.compare_table import RunTableView
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, choice, column, row, switch
from spodapp.views.words import KeyEntry, key, quiet, words

_ACROSS = {"iteration": "iteration", "seconds": "seconds of compute"}


class CompareView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        baselines = switch("With POD, J2 and J3")
        race = button("Race JFB, BFB and ALM", "contained", icon="flag")
        self.on_click(race, lambda: bench.race(baselines.value))
        self._by = self.on_value(choice({f"By {name}": name for name in _ACROSS}))
        self._charts = {
            "error": Chart("compared error", "Relative error", " ", log_y=True),
            "objective": Chart("compared objective", "Each one's own objective", " ", log_y=True),
            "ranks": Chart("compared ranks", "Rank of each frame", " ", counts="y"),
        }
        self._key, self._note = words(), words(margin=(4, 0))
        self._parts = RunTableView(bench, screen), ComparePicturesView(bench, screen)
        self.layout.objects = [
            row(race, baselines, column(), self._by, gap=16, margin=(0, 0, 6, 0)),
            row(*(chart.pane for chart in self._charts.values()), gap=0),
            self._key,
            self._parts[0].layout,
            self._note,
            self._parts[1].layout,
        ]

    def draw(self) -> None:
        bench = self.bench
        here = bench.runs.on(bench.dataset)
        shown = [run for run in here if not run.hidden]
        self.layout.width = self.screen.width
        versions = [(run, run.revision, run.name) for run in shown]
        if self.stale("curves", versions, self._by.value, self.screen.window):
            self._draw_curves(shown, self._by.value)
        notes = [] if shown else ["There is no run to show yet. Start a race."]
        if len(here) < len(list(bench.runs)):
            notes.append("Runs on other data are listed, but not drawn. Load one to go there.")
        if len(shown) > MOST_ROWS:
            notes.append(f"The newest {MOST_ROWS} runs are pictured. Hide some to see others.")
        self._note.object = quiet(" ".join(notes))
        for part in self._parts:
            part.draw()

    def _draw_curves(self, runs: list[Run], by: str) -> None:
        for what, chart in self._charts.items():
            chart.resize(self.screen.width // 3, max(190, int(0.27 * self.screen.height)))
            chart.label(across=_ACROSS[by])
            chart.show([line for run in runs for line in history_lines(run, what, by)])
        frames = range(max((len(run.formulas) for run in runs), default=0))
        entries = [KeyEntry(run.name, colour_of(run)) for run in runs]
        entries += [KeyEntry(f"frame {k + 1}", GREY, dash_of(k)) for k in frames]
        self._key.object = key(entries)
