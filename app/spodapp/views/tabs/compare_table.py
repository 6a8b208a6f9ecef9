"""The table of runs."""

from typing import Any

from spodapp.components import RunTable
from spodapp.state.ranges import SYMBOLS
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.status import number, state_of
from spodapp.views.style import colour_of
from spodapp.views.view import Screen, View
from spodapp.views.widgets import column
from spodcore.solvers import changed_settings
from spodcore.support import plain

_FIGURES = ("Error", "Against clean", "Ranks", "Frames alone", "POD's error", "Iterations", "Time")
_COLUMNS = [
    {"title": "Settings", "words": True},
    *({"title": title} for title in _FIGURES),
    {"title": "State", "words": True},
]
_MAIN_SETTINGS = SYMBOLS | {"rank": "rank", "ranks": "ranks"}


class RunTableView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        edit = self.act(self._edit)
        self._table = RunTable(edit, columns=_COLUMNS, sizing_mode="stretch_width", margin=0)
        self.layout = column(self._table, margin=(6, 0, 0, 0))

    def draw(self) -> None:
        self._table.rows = [self._row(run) for run in self.bench.runs]

    def _row(self, run: Run) -> dict[str, Any]:
        here, settings = run.dataset.recipe == self.bench.dataset.recipe, _settings(run)
        if not here:
            settings = f"On {run.dataset.title[:60]}. {settings}"
        elif run.formulas != self.bench.controls.formulas:
            settings += f"; frames {' | '.join(formula[:24] for formula in run.formulas)}"
        state = state_of(self.bench, run)
        if remarks := run.summary.get("remarks"):
            state += f"; {len(remarks)} remark{'s' * (len(remarks) > 1)}"
        return {
            "id": run.id,
            "name": run.name,
            "colour": colour_of(run),
            "current": run is self.bench.runs.current,
            "faint": run.hidden or not here,
            "pressed": {"pin": run.pinned, "hide": run.hidden},
            "cells": [settings, *_figures(run), state],
        }

    def _edit(self, message: dict[str, Any]) -> None:
        bench, action = self.bench, message.get("action")
        if (run := bench.runs.find(message.get("id"))) is None:
            return
        if action == "load":
            bench.load(run)
        elif action == "delete":
            bench.delete(run)
        elif action == "pin":
            bench.runs.change(run, pinned=not run.pinned)
        elif action == "hide":
            bench.runs.change(run, hidden=not run.hidden)
        else:
            bench.runs.change(run, name=message.get("name", ""))


def _figures(run: Run) -> list[str]:
    if (history := run.history) is None:
        return ["–"] * len(_FIGURES)
    return [
        number(run.summary.get("error", history.error[-1])),
        number(run.summary.get("clean_error")),
        plain(history.ranks[-1].tolist()),
        number(run.summary.get("frames_error")),
        number(run.summary.get("pod_error")),
        str(len(history)),
        f"{history.seconds[-1]:.2f} s",
    ]


def _settings(run: Run) -> str:
    if run.method is None:
        return "Being suggested"
    own = vars(run.method)
    words = [
        f"{label} {plain(own[name])}" for name, label in _MAIN_SETTINGS.items() if own.get(name)
    ]
    for name, value in changed_settings(run.method).items():
        if name not in (*_MAIN_SETTINGS, "max_iter"):
            words.append(name if value is True else f"{name} {plain(value)}".removeprefix("dtype "))
    return f"{run.kind.upper()}: {', '.join(words)}"
