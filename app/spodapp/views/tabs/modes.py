"""The Modes tab: what each frame holds, and what is lost by keeping less."""

import numpy as np

from spodapp.components import IndexSliders, Slider
from spodapp.jobs.tasks import Analysis
from spodapp.state.fields import of_mode
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    Choice,
    Form,
)
from spodapp.views.layout import column, grid, row
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.curves import pod_lines
from spodapp.views.plots.pictures import Field, Picture, Pictures
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.status import number, status
from spodapp.views.style import INK
from spodapp.views.view import View, setter
from spodapp.views.words import boxed, key, words
from spodcore.plot import Scale, frame_colour, method_colour
from spodcore.result import MOST_MODES, Result
from spodcore.support import plain

_FEW_MODES = 30


class ModesView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._status, self._note, self._key = words(), words(), words()
        self._spectra = Chart("spectra", "Singular values", ("count", "log"))
        self._errors = Chart("best errors", "Error against number of modes", ("count", "log"))
        self._verdict = words(align="center", css_classes=["narrow"])
        self._kept: list[int] = []
        self._sliders = IndexSliders(self.act(self._keep), css_classes=["wide"])
        self._frames, self._frame, self._mode = Form(self, sizing_mode=None, align="center"), 0, 0
        self._mode_slider = IndexSliders(self.act(self._choose_mode), css_classes=["wide"])
        self._shape, self._amplitude = Chart("mode", "Mode"), Chart("amplitude", "Amplitude")
        self._picture = Pictures("mode picture", "Mode", bench)
        self._section = SectionBar(bench, self._frames.pane, self._mode_slider)
        self._body = {
            "spectra": self._spectra.pane,
            "errors": self._errors.pane,
            "key": self._key,
            "keeping": row(self._sliders, self._verdict),
            "choice": self._section.layout,
            "shape": column(self._shape.pane, self._picture.pane, sizing_mode="stretch_both"),
            "amplitude": self._amplitude.pane,
        }
        self.layout = grid("modes", status=self._status, note=self._note, **self._body)

    def draw(self) -> None:
        bench, run = self.bench, self.bench.runs.current
        self._status.object = status(bench, run)
        ready = run is not None and run.finished and any(run.summary["ranks"])
        note = (
            "This run kept no modes. Lower λ."
            if run and run.finished
            else "The modes appear when a run has ended."
        )
        self._note.object = "" if ready else boxed(note)
        for part in self._body.values():
            part.visible = ready
        if not ready or run is None or run.result is None:
            return
        analysis = bench.derived.analysis(run)
        if self.stale("run", run, analysis is None):
            self._kept = list(analysis.truncations.ranks if analysis else run.result.ranks)
        if self.stale("overview", run, analysis is None, tuple(self._kept)):
            self._draw_overview(run, run.result, analysis)
        self._draw_sliders(run.result, analysis)
        self._draw_mode(run, run.result)
        self._section.draw()

    def _draw_overview(self, run: Run, result: Result, analysis: Analysis | None) -> None:
        reach = max(2 * sum(result.ranks), _FEW_MODES)
        spectra = [
            Line(
                np.arange(1, frame.rank + 1),
                frame.singular_values,
                frame_colour(k),
                f"frame {k + 1}",
                dots=frame.rank <= _FEW_MODES,
            )
            for k, frame in enumerate(result.frames)
        ]
        errors = []
        if analysis is not None:
            truncations = analysis.truncations
            pod_values, pod_errors = pod_lines(analysis.pod_spectrum, reach)
            spectra.append(pod_values)
            best = [truncations.error(split) for split in analysis.best_splits]
            own = [sum(self._kept)], [truncations.error(self._kept)]
            errors = [
                pod_errors,
                Line(np.arange(len(best)), best, method_colour(run.kind), "best split", tip=True),
                Line(*own, INK, "your split", width=0, dots=True),
            ]
        self._spectra.show("Singular values", "mode", spectra)
        self._errors.show("Error against number of modes", "modes in all", errors)
        self._key.object = key(line.entry for line in spectra + errors[1:])

    def _draw_sliders(self, result: Result, analysis: Analysis | None) -> None:
        most, kept = analysis.truncations.ranks if analysis else (), self._kept
        self._sliders.move_to(
            [
                Slider(f"Modes kept in frame {k}", own, rank + 1, f"keep {own} of frame {k}")
                for k, (own, rank) in enumerate(zip(kept, most, strict=False), 1)
            ]
        )
        if analysis is None:
            self._verdict.object = "Measuring the modes…"
            return
        best = analysis.best_splits[sum(kept)]
        verdict = f"Error <b>{number(analysis.truncations.error(kept))}</b> at {plain(kept)}. "
        verdict += "No split is better." if best == tuple(kept) else f"Best split: {plain(best)}."
        if most != result.ranks:
            verdict += f" Only the {MOST_MODES} strongest modes are counted."
        self._verdict.object = verdict

    def _draw_mode(self, run: Run, result: Result) -> None:
        filled = {f"Frame {k + 1}": k for k, rank in enumerate(result.ranks) if rank}
        k = self._frame if self._frame in filled.values() else min(filled.values())
        self._frames.show([Choice("Frame", filled, k, setter(self, "_frame"))])
        frame, data = result.frames[k], result.data
        mode = min(self._mode, frame.rank - 1)
        self._mode_slider.move_to(
            [Slider("Mode", mode, frame.rank, f"mode {mode + 1} of {frame.rank}")]
        )
        if not self.stale("mode", run, k, mode):
            return
        colour, title = frame_colour(k), f"Mode {mode + 1} of frame {k + 1}, co-moving"
        size = frame.singular_values[mode]
        amplitude = Line(data.t, size * frame.amplitudes[mode], colour)
        self._amplitude.show(f"Its amplitude, σ = {size:.4g}", "t", [amplitude])
        if data.y is None:
            shape = self.bench.section.taken(data, frame.modes)[:, mode]
            self._shape.show(title, "x", [Line(frame.axes[0].points, shape, colour)])
        else:
            shape = frame.mode_field(mode)
            field = Field(of_mode(f"{run.id}-mode-{k}-{mode}", data, shape), ["mode"])
            picture = Picture(title, field, outlined=False)
            shown = self.bench.section.taken(data, shape)
            scale = Scale.around(shown, Scale.of(shown).offset)
            self._picture.show([[picture]], scale, cursor=False)
        self._shape.pane.visible, self._picture.pane.visible = data.y is None, data.y is not None

    def _keep(self, frame: int, rank: int) -> None:
        self._kept[frame] = rank

    def _choose_mode(self, slider: int, mode: int) -> None:
        self._mode = mode
