"""The Decompose tab: the current run's curves and pictures, as they form."""

from spodapp.components import Component
from spodapp.state import fields
from spodapp.state.advice import advice_on
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    GAP,
    Button,
    Choice,
    Form,
    Verdict,
)
from spodapp.views.layout import grid
from spodapp.views.plots.curves import FAINT
from spodapp.views.plots.pictures import Curve, Field, Picture, Pictures, Profile
from spodapp.views.plots.recall import Recall
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.plots.terms import Terms
from spodapp.views.status import status
from spodapp.views.style import GREY, INK
from spodapp.views.tabs.decompose_curves import CurvesView
from spodapp.views.view import View, setter
from spodapp.views.words import KeyEntry, key, words
from spodcore.plot import frame_colour, method_colour
from spodcore.support import raised


class DecomposeView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._status, self._key = words(), words(align="center")
        self._tools, self._recall = Form(self), Recall(bench.derived)
        self._curves, self._advice = CurvesView(bench, self._recall), Form(self, margin=(2, 0))
        self._pictures, self._profile = (
            Pictures("pictures", "Pictures", bench),
            Profile("profile", bench),
        )
        self._section = SectionBar(bench, Component("time_bar"))
        self.layout = grid(
            "decompose",
            status=self._status,
            advice=self._advice.pane,
            error=self._curves.left.pane,
            ranks=self._curves.right.pane,
            pictures=self._pictures.pane,
            profile=self._profile.pane,
            key=self._key,
            tools=self._tools.pane,
            time=self._section.layout,
        )

    def draw(self) -> None:
        self._section.draw()
        bench = self.bench
        run, previous = bench.runs.current, bench.runs.previous
        self.layout.css_classes = [
            "grid",
            "decompose",
            *["plane"] * (bench.dataset.data.y is not None),
        ]
        self._status.object = status(bench, run)
        advice = advice_on(bench)
        verdict = Verdict("", advice.tone, advice.word, advice.sentences)
        self._advice.show([verdict, Button(*advice.step) if advice.step else None])
        # Until a new run has something to show, the last pictures stay.
        pictured = previous if run and run.result is None and previous else run
        (recalled,) = self._recall.terms([pictured])
        self._curves.draw()
        self._draw_fields(pictured, recalled or Terms.of(pictured))
        views = {"Laboratory": False, "Co-moving": True}
        view = Choice("View", views, bench.comoving, setter(bench, "comoving"))
        self._tools.show([GAP, self._recall.back, view])

    def _draw_fields(self, run: Run | None, terms: Terms | None) -> None:
        bench, dataset = self.bench, self.bench.dataset
        data, pod, scale = fields.of_data(dataset), self._pod(run), bench.scale
        given = Field(data, ["data"])
        pictures = [Picture("Data Q", given)]
        curves = [Curve(given, "data", GREY, width=5.0, alpha=0.45)]
        if pod:
            curves.append(Curve(pod, "POD", INK, width=1.0))
        if dataset.data.y is not None:
            pictures.append(Picture("Reconstruction", terms.sum if terms else None))
            pictures.append(Picture("POD, as many modes" if pod else "POD, after the run", pod))
        if run and terms:
            curves.append(Curve(terms.sum, "reconstruction", method_colour(run.kind)))
            pictures += _equation(terms, bench.comoving)
            frames = (
                terms.frame(k, bench.comoving)
                for k in range(len(terms.result.frames))
                if run.kind != "pod"
            )
            curves += [
                Curve(frame, f"frame {k + 1}", frame_colour(k), levelled=True, dash=(5, 4))
                for k, frame in enumerate(frames)
            ]
        else:
            pictures += [Picture("", None)] * (len(bench.controls.formulas) + 1)
        residual = terms.residual_limit(bench.section) if terms else None
        self._pictures.show([pictures], scale, residual)
        self._profile.show(curves, scale)
        entries = [curve.entry for curve in curves]
        if previous := bench.runs.previous:
            entries.append(
                KeyEntry(f"before: {previous.name}", method_colour(previous.kind), None, FAINT)
            )
        self._key.object = key(entries)

    def _pod(self, run: Run | None) -> Field | None:
        """Beyond 1-D, once it has been computed."""
        if self.bench.dataset.data.y is None or not (run and run.finished):
            return None
        name, pod = (
            f"{run.dataset.recipe.key}-pod-{sum(run.summary['ranks'])}",
            self.bench.derived.pod(run),
        )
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
        pictures.append(
            Picture(title, terms.frame(k, comoving), "frame", frame_colour(k), not comoving)
        )
    if terms.noise:
        pictures.append(Picture("+ noise E", terms.noise, "noise"))
    return [*pictures, Picture("+ residual", terms.residual, "residual")]
