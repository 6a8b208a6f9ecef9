"""The history of runs, as a table that is folded away."""

from html import escape

import param

from spodapp.glossary import named
from spodapp.state.run import Run
from spodapp.state.settings import in_words
from spodapp.state.shown import frames_in_words
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.status import number, state_of
from spodapp.views.view import View
from spodapp.views.widgets import button, fill, mark, text_box, toggle
from spodapp.views.words import words
from spodcore.plot import method_colour
from spodcore.support import plain

_FIGURES = ("Error", "Against clean", "Ranks", "Frames alone", "POD's error", "Iterations", "Time")
_ICONS = {"Load": "download", "Pin": "push_pin", "Delete": "delete"}


class HistoryView(View):
    unfolded = param.Boolean(**named("History"))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._rows: dict[Run, RunView] = {}
        self._toggle, self._table = toggle(self.param.unfolded), column(name="runs")
        self._titles = words(_cells(["Settings", *_FIGURES, "State"], "titles"))
        self.layout = column(self._toggle, self._table)
        bench.on_change(self, ["unfolded"])

    def draw(self) -> None:
        runs = [run for run in self.bench.runs if not run.passing][::-1]
        self._toggle.label = f"History: {len(runs)} run{'s' * (len(runs) != 1)}"
        listed = runs if self.unfolded else []
        self._rows = {run: self._rows.get(run) or RunView(self.bench, run) for run in listed}
        for line in self._rows.values():
            line.draw()
        fill(self._table, [self._titles] * self.unfolded + [v.layout for v in self._rows.values()])


class RunView(View):
    title = param.String(**named("Name of the run"))

    def __init__(self, bench: Workbench, run: Run) -> None:
        super().__init__(bench)
        self._run, self._cells = run, words()
        actions = {
            "Load": lambda: bench.load(run),
            "Pin": lambda: bench.runs.change(run, pinned=not run.pinned),
            "Delete": lambda: bench.trash.take_run(run) if run in bench.runs else None,
        }
        self._buttons = {
            word: button(word, self.act(action), "icon quiet", _ICONS[word], width=24)
            for word, action in actions.items()
        }
        name = text_box(self.param.title, look="bare tiny name", width=100)
        colour = {"--accent": method_colour(run.kind)}
        self.layout = row(
            name, self._cells, *self._buttons.values(), name="line run", styles=colour
        )
        self.on_change("title", lambda text: bench.runs.change(run, name=text))

    def draw(self) -> None:
        bench, run = self.bench, self._run
        here = run.dataset.recipe == bench.dataset.recipe
        settings = f"{run.kind.upper()}: {in_words(run.method)}"
        if not here:
            settings = f"On {run.dataset.title[:60]}. {settings}"
        elif run.formulas != bench.controls.formulas:
            settings += f"; frames {frames_in_words(run)}"
        state = state_of(bench, run)
        if remarks := run.summary.get("remarks"):
            state += f"; {len(remarks)} remark{'s' * (len(remarks) > 1)}"
        self.title = run.name
        self._cells.object = _cells([settings, *_figures(run), state], "quiet" * (not here))
        for word, made in self._buttons.items():
            made.label = f"{'Unpin' if word == 'Pin' and run.pinned else word} {run.name}"
        mark(self._buttons["Pin"], "quiet", not run.pinned)
        mark(self.layout, "current", run is bench.runs.current)


def _cells(texts: list[str], look: str) -> str:
    spans = "".join(f"<span>{escape(text)}</span>" for text in texts)
    return f'<div class="cells {look}">{spans}</div>'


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
