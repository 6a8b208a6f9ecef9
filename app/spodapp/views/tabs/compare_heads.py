"""The head of a column: its method, settings and figures."""

from html import escape
from typing import Any

import param

from spodapp.glossary import named
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.columns import FEWEST_COLUMNS
from spodapp.state.run import Run
from spodapp.state.shown import Shown
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.settings import SettingsView
from spodapp.views.status import cells, figures_of, state_of
from spodapp.views.view import View
from spodapp.views.widgets import button, distinct, offer, select
from spodapp.views.words import words


class HeadView(View):
    method: Any = param.Selector(**named("Method of column 1"))

    def __init__(self, bench: Workbench, index: int) -> None:
        super().__init__(bench)
        self._index, self.param.method.label = index, f"Method of column {index + 1}"
        self._settings = SettingsView(bench, f"Column {index + 1}: ")
        self._state, self._figures = words(), words(css_classes=["last"])
        remove = self.act(lambda: bench.remove_column(index))
        self._remove = button(f"Remove column {index + 1}", remove, "icon quiet", "close", width=20)
        chooser = select(self.param.method, look="bare method", width=None)
        top = row(chooser, self._state, self._remove, self._settings.more_button, name="line top")
        self.layout = column(top, self._settings.layout, self._figures, name="head")
        self.on_change("method", self._switch)

    def show(self, shown: Shown) -> None:
        bench, run = self.bench, shown.run
        columns, settings = bench.controls.columns, self._settings
        settings.column = own = columns.listed[self._index]
        self.layout.styles = {"--accent": shown.colour}
        holders = [bench.run_in(each) for each in columns if each.pinned]
        pinned = [each for each in bench.runs.on(bench.dataset) if each.pinned or each in holders]
        options = {name.upper(): name for name in ALGORITHMS}
        options |= distinct((f"Pinned: {each.name}", each.id) for each in pinned)
        chosen = run.id if run and own.pinned and run in pinned else own.algorithm
        offer(self.param.method, options, chosen)
        self._remove.visible = len(columns.listed) > FEWEST_COLUMNS
        settings.layout.visible = settings.more_button.visible = not run or run.kind in ALGORITHMS
        settings.draw()

        outdated = run is None or bench.live_runs.is_outdated(own)
        state = state_of(bench, run) if run and not outdated else "Press Race to run it"
        self._state.object = _unfolding(state, run.summary if run and not outdated else {})
        self._figures.object = f'<div class="figures">{cells(self._chosen_figures(run))}</div>'

    def _chosen_figures(self, run: Run | None) -> dict[str, str]:
        figures = figures_of(run) if run else {}
        truer = "frames alone" if self.bench.dataset.problem.clean is None else "against clean"
        # With a noise term the error says little by itself.
        noisy = self._settings.method.has_noise_term
        otherwise = figures["error"] if run and run.finished else "–"
        names = ["error", *[truer] * (noisy or truer in figures), "ranks", "iterations", "seconds"]
        return {name: figures.get(name, otherwise) for name in names}

    def _switch(self, chosen: str) -> None:
        if chosen in ALGORITHMS:
            self.bench.controls.switch_column(self._index, chosen)
        elif run := self.bench.runs.find(chosen):
            self.bench.controls.columns.give_to(self._index, run)


def _unfolding(state: str, summary: dict[str, Any]) -> str:
    """The state, which unfolds to the verdict. Runs saved by earlier releases have only remarks."""
    verdict = summary.get("verdict") or {"summary": "", "remarks": summary.get("remarks", [])}
    sentences = filter(None, [verdict["summary"], *verdict["remarks"]])
    line = f'<span role="status">{escape(state)}</span>'
    if not (items := "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)):
        return f'<div class="state">{line}</div>'
    look = "state" + " doubtful" * bool(verdict["remarks"])
    return f'<details class="{look}"><summary>{line}</summary><ul>{items}</ul></details>'
