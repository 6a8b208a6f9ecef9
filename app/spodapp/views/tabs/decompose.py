"""The Decompose tab: the current run's curves and pictures, as they form."""

from dataclasses import replace
from html import escape

from spodapp.components import Component, Message
from spodapp.state import fields
from spodapp.state.advice import Advice, advice_on
from spodapp.state.run import Run
from spodapp.state.shown import FAINT, Shown, curves, go_back, residual_limit, shown_runs
from spodapp.state.workbench import Workbench
from spodapp.views.layout import grid, row
from spodapp.views.plots.chart import LiveChart
from spodapp.views.plots.pictures import Field, Picture, Pictures, Profile, curve
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.plots.terms import Terms
from spodapp.views.plots.way_back import HINT, WayBack
from spodapp.views.status import status
from spodapp.views.style import INK
from spodapp.views.view import View
from spodapp.views.widgets import button, choice, mark, placed
from spodapp.views.words import key, words
from spodcore.plot import GREY, ON_DATA_GRID, Line, frame_colour, method_colour
from spodcore.support import raised


class DecomposeView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._status, self._key, self._verdict = words(), words(align="center"), words()
        self._step = button("Auto", self.act(self._take_step), "low")
        self._back, self._dots = WayBack(self), list[Line]()
        self._left, self._right = LiveChart("error", self.act(self._clicked)), LiveChart("ranks")
        self._pictures = Pictures("pictures", "Pictures", bench)
        self._profile = Profile("profile", "Profiles", bench)
        self._section = SectionBar(bench, Component("time_bar"))
        self.layout = grid(
            "decompose",
            status=self._status,
            advice=row(self._verdict, self._step, name="line", margin=(2, 0)),
            error=self._left.pane,
            ranks=self._right.pane,
            pictures=self._pictures.pane,
            profile=self._profile.pane,
            key=self._key,
            tools=row(self._back.button, choice(self.scene.param.view), name="line end"),
            time=self._section.layout,
        )

    def draw(self) -> None:
        bench, (shown,) = self.bench, shown_runs(self.bench)
        run, previous = shown.run, bench.runs.previous
        mark(self.layout, "plane", bench.dataset.data.y is not None)
        self._section.draw()
        self._status.object = status(bench, run)
        self._draw_advice(advice_on(bench))
        self._back.show([shown])
        self._draw_curves(shown)
        # Until a new run has something to show, the last pictures stay, faded.
        if run and run.result is None and previous:
            shown = shown._replace(run=previous)
        self._draw_fields(shown.run, Terms.of(shown), shown.run is not run)

    def _draw_advice(self, advice: Advice) -> None:
        """One line, which unfolds to all sentences."""
        items = "".join(f"<li>{escape(sentence)}</li>" for sentence in advice.sentences)
        self._verdict.object = (
            f'<details class="verdict {advice.tone}"><summary><b>{advice.word}</b> '
            f"<span>{escape(advice.sentences[0])}</span></summary><ul>{items}</ul></details>"
        )
        self._step.visible = advice.step is not None
        if advice.step and (label := advice.step[0]) != self._step.label:
            self._step.param.update(label=label, **placed(label, "low"))

    def _take_step(self) -> None:
        if (step := advice_on(self.bench).step) and step[0] == self._step.label:
            step[1]()

    def _draw_curves(self, shown: Shown) -> None:
        run, previous = shown.run, self.bench.runs.previous
        is_pod = run is not None and run.kind == "pod"
        measuring = is_pod and self.bench.derived.pod_spectrum(self.bench.dataset) is None
        if not self.stale("curves", shown[:4], run and run.revision, previous, measuring):
            return
        if charts := curves(self.bench, [shown]):
            left, right = charts
            term, hint = (
                (left.title, "Click to keep this many") if is_pod else ("Relative error", HINT)
            )
            self._left.show(left, term, hint)
            self._right.show(right, right.title)
            self._dots = [line for line in left.lines if line.label == ON_DATA_GRID][-1:]

    def _clicked(self, at: Message) -> None:
        if (run := self.bench.runs.current) and run.kind == "pod":
            self.bench.controls.choose("pod")
            self.bench.tune(rank=max(1, round(at["x"])))
        else:
            go_back(self.bench, at["x"])

    def _draw_fields(self, run: Run | None, terms: Terms | None, outdated: bool) -> None:
        bench, dataset, comoving = self.bench, self.bench.dataset, self.scene.comoving
        given, pod = Field(fields.of_data(dataset), ["data"]), self._pod(run, terms)
        pictures = [Picture("Data Q", given)]
        lines = [curve(given, "data", GREY, width=2.5, alpha=0.45)]
        if pod:
            lines.append(curve(pod, "POD", INK, width=0.5))
        if dataset.data.y is not None:
            pictures.append(Picture("Reconstruction", terms.sum if terms else None))
            pictures.append(Picture("POD, as many modes" if pod else "POD, after the run", pod))
        if run and terms:
            lines.append(curve(terms.sum, "reconstruction", method_colour(run.kind)))
            pictures += _equation(terms, comoving)
            lines += [
                curve(terms.frame(k, comoving), f"frame {k + 1}", frame_colour(k), True, dash=1)
                for k in range(len(terms.result.frames))
                if run.kind != "pod"
            ]
        else:
            pictures += [Picture("", None)] * (len(bench.controls.formulas) + 1)
        if outdated:
            pictures[1:] = [each.of_run_before() for each in pictures[1:]]
            lines[1:] = [each._replace(line=replace(each.line, alpha=FAINT)) for each in lines[1:]]
        residual = residual_limit(bench, [terms.result] if terms else [])
        self._pictures.show([pictures], bench.scale, residual)
        self._profile.show(lines, bench.scale)
        entries = [each.line for each in lines] + self._dots
        if previous := bench.runs.previous:
            colour = method_colour(previous.kind)
            entries.append(Line([], [], colour, f"before: {previous.name}", alpha=FAINT))
        self._key.object = key(entries)

    def _pod(self, run: Run | None, terms: Terms | None) -> Field | None:
        """Beyond 1-D, once it has been computed."""
        if self.bench.dataset.data.y is None or not (run and run.finished and terms):
            return None
        pod = self.bench.derived.pod(run.dataset, modes := sum(terms.result.ranks))
        name = f"{run.dataset.recipe.key}-pod-{modes}"
        return Field(fields.of_sum(name, pod), ["sum"]) if pod else None


def _equation(terms: Terms, comoving: bool) -> list[Picture]:
    """The right side of Q = T¹Q¹ + … + E + R."""
    pictures, equals = [], "= " if terms.result.data.y is None else "Q = "
    if terms.result.method.name == "pod":
        title = f"{equals}POD, rank {terms.result.ranks[0]}"
        return [Picture(title, terms.sum), Picture("+ residual", terms.residual, "residual")]
    for k, rank in enumerate(terms.result.ranks):
        n, sign = raised(k + 1), "+ " if k else equals
        title = (f"Q{n} co-moving" if comoving else f"{sign}T{n}Q{n}") + f", rank {rank}"
        field = terms.frame(k, comoving)
        pictures.append(Picture(title, field, "frame", frame_colour(k), not comoving))
    if terms.noise:
        pictures.append(Picture("+ noise E", terms.noise, "noise"))
    return [*pictures, Picture("+ residual", terms.residual, "residual")]
