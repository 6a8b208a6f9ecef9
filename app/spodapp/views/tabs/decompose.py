"""The Decompose tab: the current run's curves and pictures, as they form."""

import numpy as np

from spodapp.components import Component
from spodapp.state import fields
from spodapp.state.advice import advice_on
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    GAP,
    Button,
    Choice,
    Control,
    Form,
    Verdict,
)
from spodapp.views.layout import grid
from spodapp.views.plots.curves import FAINT
from spodapp.views.plots.pictures import Curve, Field, Picture, Pictures, Profile
from spodapp.views.plots.recall import Recall
from spodapp.views.plots.terms import Terms
from spodapp.views.status import status
from spodapp.views.style import GREY, INK
from spodapp.views.tabs.decompose_curves import CurvesView
from spodapp.views.view import View, setter
from spodapp.views.words import KeyEntry, key, words
from spodcore.plot import Scale, frame_colour, method_colour
from spodcore.support import raised

# Vorticity peaks at the walls; the wakes are what is to be seen.
_WAKE_SHARE = 0.4


class DecomposeView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._status, self._key = words(), words(align="center")
        self._tools, self._recall, self._vorticity = Form(self), Recall(bench.derived), False
        self._curves, self._advice = CurvesView(bench, self._recall), Form(self, margin=(2, 0))
        self._pictures, self._profile = (
            Pictures("pictures", "Pictures", bench),
            Profile("profile", bench),
        )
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
            time=Component("time_bar"),
        )

    def draw(self) -> None:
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
        paired = bool(run and run.partner)
        # Until a new run has something to show, the last pictures stay.
        pictured = previous if run and run.result is None and previous else run
        pair = [pictured, pictured.partner] if pictured and paired and self._vorticity else []
        runs = pair if pair and all(each and each.result for each in pair) else [pictured]
        recalled = self._recall.terms(runs)
        self._curves.draw()
        terms = [then or Terms.of(each) for then, each in zip(recalled, runs, strict=True)]
        self._draw_fields([each for each in runs if each], [each for each in terms if each])
        self._draw_tools(paired)

    def _draw_tools(self, paired: bool) -> None:
        bench, pairing = self.bench, list[Control]()
        if paired:
            shown = {"Velocity": False, "Vorticity": True}
            pairing = [Choice("Field", shown, self._vorticity, setter(self, "_vorticity"))]
        elif bench.dataset.recipe.case == "two-cylinders":
            pairing = [Button("Both components", self._run_both)]
        views = {"Laboratory": False, "Co-moving": True}
        view = Choice("View", views, bench.comoving, setter(bench, "comoving"))
        self._tools.show([GAP, self._recall.back, *pairing, view])

    def _draw_fields(self, runs: list[Run], parts: list[Terms]) -> None:
        """Of one run, or the vorticity of the runs on both velocity components."""
        bench, dataset = self.bench, self.bench.dataset
        data, pod, scale = fields.of_data(dataset), self._pod(runs), dataset.scale
        terms = parts[0] if parts else None
        if vorticity := len(parts) == 2:
            data = fields.vorticity(data, fields.of_data(runs[1].dataset))
            terms, scale = parts[0].combined(parts[1], fields.vorticity), _vorticity_scale(data)
        given = Field(data, ["data"])
        pictures = [Picture("Data Q", given)]
        curves = [Curve(given, "data", GREY, width=5.0, alpha=0.45)]
        if pod:
            curves.append(Curve(pod, "POD", INK, width=1.0))
        if dataset.data.y is not None:
            pictures.append(Picture("Reconstruction", terms.sum if terms else None))
            pictures.append(Picture("POD, as many modes" if pod else "POD, after the run", pod))
        if terms:
            curves.append(Curve(terms.sum, "reconstruction", method_colour(runs[0].kind)))
            pictures += _equation(terms, bench.comoving, ranked=not vorticity)
            frames = (
                terms.frame(k, bench.comoving)
                for k in range(len(terms.result.frames))
                if runs[0].kind != "pod"
            )
            curves += [
                Curve(frame, f"frame {k + 1}", frame_colour(k), levelled=True, dash=(5, 4))
                for k, frame in enumerate(frames)
            ]
        else:
            pictures += [Picture("", None)] * (len(bench.controls.formulas) + 1)
        residual = scale.high if vorticity else terms.residual_limit if terms else None
        self._pictures.show([pictures], scale, residual)
        self._profile.show(curves, scale, *[0.6] * vorticity)
        entries = [curve.entry for curve in curves]
        if previous := bench.runs.previous:
            entries.append(
                KeyEntry(f"before: {previous.name}", method_colour(previous.kind), None, FAINT)
            )
        self._key.object = key(entries)

    def _pod(self, runs: list[Run]) -> Field | None:
        """In 2-D, once it has been computed."""
        if self.bench.dataset.data.y is None or not all(run.finished for run in runs):
            return None
        sources = [
            fields.of_sum(f"{run.dataset.recipe.key}-pod-{sum(run.summary['ranks'])}", pod)
            for run in runs
            if (pod := self.bench.derived.pod(run))
        ]
        if not runs or len(sources) < len(runs):
            return None
        return Field(fields.vorticity(*sources) if len(runs) == 2 else sources[0], ["sum"])

    def _run_both(self) -> None:
        self.bench.run_both_components()
        self._vorticity = True


def _equation(terms: Terms, comoving: bool, ranked: bool) -> list[Picture]:
    """The right side of Q = T¹Q¹ + … + E + R."""
    pictures, equals = [], "= " if terms.result.data.y is None else "Q = "
    if terms.result.method.name == "pod":
        title = f"{equals}POD, rank {terms.result.ranks[0]}"
        return [Picture(title, terms.sum), Picture("+ residual", terms.residual, "residual")]
    for k, rank in enumerate(terms.result.ranks):
        n, sign = raised(k + 1), "+ " if k else equals
        title = (f"Q{n} co-moving" if comoving else f"{sign}T{n}Q{n}") + f", rank {rank}" * ranked
        pictures.append(
            Picture(title, terms.frame(k, comoving), "frame", frame_colour(k), not comoving)
        )
    if terms.noise:
        pictures.append(Picture("+ noise E", terms.noise, "noise"))
    return [*pictures, Picture("+ residual", terms.residual, "residual")]


def _vorticity_scale(vorticity: fields.FieldSource) -> Scale:
    middle = np.array([len(vorticity.data.t) // 2])
    limit = _WAKE_SHARE * Scale.of(vorticity.at(middle)["data"]).high
    return Scale(-limit, limit)
