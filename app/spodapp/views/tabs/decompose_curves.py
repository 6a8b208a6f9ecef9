"""The two charts of the current run: its history, or for POD, which has none, its spectrum."""

from spodapp.components import Message
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.curves import FAINT, history_line, iteration_mark, pod_lines, rank_lines
from spodapp.views.plots.recall import HINT, Recall
from spodapp.views.view import View
from spodcore import POD
from spodcore.plot import method_colour

_FEWEST_POD_MODES = 30


class CurvesView(View):
    def __init__(self, bench: Workbench, recall: Recall) -> None:
        super().__init__(bench)
        self._recall = recall
        self.left = Chart(
            "error", "Relative error", ("count", "log"), self.act(self._clicked), HINT
        )
        self.right = Chart("ranks", "Rank of each frame", ("count", "rank"))

    def draw(self) -> None:
        run, previous = self.bench.runs.current, self.bench.runs.previous
        if run and isinstance(run.method, POD):
            self._draw_pod(run.method.rank)
        elif self.stale("all", run, run and run.revision, previous, self._recall.iteration(0)):
            self._draw_histories(run, previous)

    def _draw_histories(self, run: Run | None, previous: Run | None) -> None:
        pairs = (previous, FAINT), (run, 1.0)
        shown = [(each, alpha) for each, alpha in pairs if each and each.kind != "pod"]
        errors = [
            line
            for each, alpha in shown
            for line in history_line(each, "error", method_colour(each.kind), alpha=alpha)
        ]
        mark = iteration_mark(run, self._recall.iteration(0)) if run else []
        self.left.show("Relative error", "iteration", errors + mark)
        ranks = [line for each, alpha in shown for line in rank_lines(each, alpha=alpha)]
        self.right.show("Rank of each frame", "iteration", ranks)

    def _draw_pod(self, rank: int) -> None:
        spectrum = self.bench.derived.pod_spectrum(self.bench.dataset)
        if spectrum is None or not self.stale("all", self.bench.dataset, rank):
            return
        values, errors = pod_lines(spectrum, max(_FEWEST_POD_MODES, 3 * rank // 2))
        colour, kinds = method_colour("pod"), ("count", "log")
        own = Line(errors.x[rank : rank + 1], errors.y[rank : rank + 1], colour, "kept", dots=True)
        title, hint = "POD's error by its modes", "Click to keep this many"
        self.left.show(title, "modes", [errors, own], term=title, hint=hint)
        kept = Line(
            values.x[:rank], values.y[:rank], colour, "kept", dots=rank <= _FEWEST_POD_MODES
        )
        title = "Singular values"
        self.right.show(title, "mode", [values, kept], term=title, kinds=kinds)

    def _clicked(self, click: Message) -> None:
        if (run := self.bench.runs.current) and run.kind == "pod":
            self.bench.controls.choose("pod")
            self.bench.tune(rank=max(1, round(float(click["x"]))))
        else:
            self._recall.go_to(click)
