"""The heads of the columns: each one's method, settings and figures."""

from typing import Any, NamedTuple

from spodapp.components import Component, Message
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.columns import FEWEST_COLUMNS, Column
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.plots.terms import Terms
from spodapp.views.settings import SettingsForm
from spodapp.views.status import figures_of, state_of
from spodapp.views.view import View


class Shown(NamedTuple):
    """A column with its run, and that run's terms at an earlier iteration if one is on show."""

    column: Column
    run: Run | None
    colour: str
    recalled: Terms | None


class ColumnHeadsView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.shown: list[Shown] = []
        self._form = SettingsForm(bench)
        self._pinned: list[Run] = []
        self.layout = Component("columns", self.act(self._hear))

    def draw(self) -> None:
        holders = [each.run for each in self.shown if each.column.pinned]
        here = self.bench.runs.on(self.bench.dataset)
        self._pinned = [run for run in here if run.pinned or run in holders]
        self.layout.draw(columns=[self._head(n, each) for n, each in enumerate(self.shown, 1)])

    def _head(self, number: int, shown: Shown) -> dict[str, Any]:
        bench, column, run = self.bench, shown.column, shown.run
        method = column.own or bench.controls.method(column.algorithm)
        option = ALGORITHMS.index(column.algorithm)
        if column.pinned and run in self._pinned:
            option = len(ALGORITHMS) + self._pinned.index(run)
        figures = figures_of(run) if run else {}
        truer = "frames alone" if bench.dataset.problem.clean is None else "against clean"
        # With a noise term the error says little by itself.
        names = ["error", *[truer] * method.has_noise_term, "ranks", "iterations", "seconds"]
        outdated = run is None or bench.live_runs.is_outdated(column)
        return {
            "colour": shown.colour,
            "options": [*map(str.upper, ALGORITHMS), *(f"Pinned: {r.name}" for r in self._pinned)],
            "option": option,
            "state": state_of(bench, run) if run and not outdated else "Press Race to run it",
            "remarks": run.summary.get("remarks", []) if run else [],
            "removable": len(self.shown) > FEWEST_COLUMNS,
            "settings": self._form.spec(
                None if run and run.kind not in ALGORITHMS else method, f"Column {number}: "
            ),
            "figures": [
                (name, figures.get(name, figures["error"] if run and run.finished else "–"))
                for name in names
            ],
        }

    def _hear(self, message: Message) -> None:
        columns, index = self.bench.controls.columns, int(message["column"])
        if not 0 <= index < len(columns.listed):
            return
        if "remove" in message:
            columns.remove(index)
        elif "option" not in message:
            self._form.hear(message, columns.listed[index])
        elif (option := int(message["option"])) < len(ALGORITHMS):
            columns.switch(index, ALGORITHMS[option])
        elif option - len(ALGORITHMS) < len(self._pinned):
            columns.give_to(index, self._pinned[option - len(ALGORITHMS)])
