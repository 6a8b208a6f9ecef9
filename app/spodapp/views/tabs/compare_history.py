"""The history of runs, as a table that is folded away."""

from typing import Any

from spodapp.components import Component, Message
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.settings import in_words
from spodapp.views.status import number, state_of
from spodapp.views.view import View
from spodcore.plot import method_colour
from spodcore.support import plain

_FIGURES = ("Error", "Against clean", "Ranks", "Frames alone", "POD's error", "Iterations", "Time")
_COLUMNS = [
    {"title": "Settings", "words": True},
    *({"title": title} for title in _FIGURES),
    {"title": "State", "words": True},
]


class HistoryView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._open = False
        self.layout = Component("run_table", self.act(self._edit))

    def draw(self) -> None:
        runs = [run for run in self.bench.runs if not run.passing]
        rows = [self._row(run) for run in runs if self._open]
        self.layout.draw(count=len(runs), columns=_COLUMNS, rows=rows)

    def _row(self, run: Run) -> dict[str, Any]:
        here = run.dataset.recipe == self.bench.dataset.recipe
        settings = f"{run.kind.upper()}: {in_words(run.method)}"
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
            "colour": method_colour(run.kind),
            "current": run is self.bench.runs.current,
            "faint": not here,
            "pinned": run.pinned,
            "cells": [settings, *_figures(run), state],
        }

    def _edit(self, message: Message) -> None:
        self._open = bool(message.get("open", self._open))
        bench, action = self.bench, message.get("action")
        if (run := bench.runs.find(message.get("id"))) is None:
            return
        if action == "load":
            bench.load(run)
        elif action == "delete":
            bench.delete(run)
        elif action == "pin":
            bench.runs.change(run, pinned=not run.pinned)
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
