"""The Modes tab: what each frame holds, and what is lost by keeping less."""

from functools import partial
from typing import Any

import numpy as np

from spodapp.components import Scrubber
from spodapp.jobs.tasks import Analysis
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.pictures import Picture, Pictures
from spodapp.views.status import number, status
from spodapp.views.style import GREY, colour_of, dash_of, ink
from spodapp.views.view import Screen, View
from spodapp.views.widgets import choice, column, offer, row
from spodapp.views.words import KeyEntry, boxed, key, words
from spodcore.plot import Scale
from spodcore.result import MOST_MODES, Result
from spodcore.solvers import thresholds
from spodcore.support import plain

_POD: dict[str, Any] = {"colour": GREY, "label": "POD", "width": 4.0, "alpha": 0.55}


class ModesView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._status, self._note = words(height=48), words()
        self._spectra = Chart(
            "spectra", "Singular values, before shrinkage", "mode", log_y=True, counts="x"
        )
        self._errors = Chart(
            "best errors", "Error against number of modes", "modes in all", log_y=True, counts="x"
        )
        self._key, self._verdict = words(height=22), words(width=330, align="center")
        self._kept: list[int] = []
        self._sliders: list[Scrubber] = []
        self._truncation = row(gap=14)
        self._frame = self.on_value(choice({"Frame 1": 0}))
        self._mode = 0
        self._mode_slider = Scrubber(
            self.act(self._choose_mode),
            label="Mode",
            playable=False,
            sizing_mode="stretch_width",
            margin=0,
        )
        self._shape, self._picture = (
            Chart("mode", "Mode", "x"),
            Pictures("mode picture", self.act(lambda: None)),
        )
        self._amplitude = Chart("amplitude", "Amplitude", "t")
        self._left = column(self._shape.pane, self._picture.pane, width=500)
        self._body = column(
            row(self._spectra.pane, self._errors.pane, gap=0),
            self._key,
            row(self._truncation, self._verdict, gap=14, margin=(0, 0, 8, 0)),
            row(self._frame, self._mode_slider, gap=14),
            row(self._left, self._amplitude.pane, gap=0),
        )
        self.layout.objects = [self._status, self._note, self._body]

    def draw(self) -> None:
        bench, run = self.bench, self.bench.runs.current
        self.layout.width = self.screen.width
        self._status.object = status(bench, run)
        ready = run is not None and run.finished and any(run.summary["ranks"])
        note = (
            "This run kept no modes. Lower λ."
            if run and run.finished
            else "The modes appear when a run has ended."
        )
        self._note.object, self._body.visible = "" if ready else boxed(note), ready
        if not ready or run is None or run.result is None:
            return
        analysis = bench.derived.analysis(run)
        if self.stale("run", run, analysis is None):
            self._kept = list(analysis.truncations.ranks if analysis else run.result.ranks)
        height = (self.screen.height - 150) // 2
        looks = self.screen.window, self.screen.dark
        if self.stale("overview", run, analysis is None, tuple(self._kept), looks):
            for chart in (self._spectra, self._errors, self._shape, self._amplitude):
                chart.resize(self.screen.width // 2, height)
            self._draw_overview(run, run.result, analysis)
        self._draw_sliders(run.result, analysis)
        self._draw_mode(run, run.result, height)

    def _draw_overview(self, run: Run, result: Result, analysis: Analysis | None) -> None:
        colour, pen = colour_of(run), ink(self.screen.dark)
        reach = max(2 * sum(result.ranks), 30)
        spectra, errors = [], []
        for k, (frame, tau) in enumerate(zip(result.frames, thresholds(result), strict=True)):
            modes, few = np.arange(1, frame.rank + 1), frame.rank <= 30
            values = frame.singular_values + tau
            spectra.append(Line(modes, values, colour, f"frame {k + 1}", dash_of(k), dots=few))
        levels = [
            Line([1, reach], [tau] * 2, pen, "threshold", width=1)
            for tau in set(thresholds(result))
            if tau
        ]
        if analysis is not None:
            values, truncations = analysis.pod_spectrum, analysis.truncations
            tail = np.sqrt(np.cumsum(values[::-1] ** 2)[::-1] / np.sum(values**2))[: reach + 1]
            spectra.append(Line(np.arange(1, len(values[:reach]) + 1), values[:reach], **_POD))
            best = [truncations.error(split) for split in analysis.best_splits]
            errors = [
                Line(np.arange(len(tail)), tail, **_POD),
                Line(np.arange(len(best)), best, colour, "best split", tip=True),
                Line(
                    [sum(self._kept)], [truncations.error(self._kept)], pen, "your split", dots=True
                ),
            ]
        self._spectra.show(spectra + levels)
        self._errors.show(errors)
        entries = [line.entry for line in spectra + levels[:1]]
        self._key.object = key([*entries, KeyEntry("● your split", pen, width=0)])

    def _draw_sliders(self, result: Result, analysis: Analysis | None) -> None:
        self._truncation.visible = analysis is not None
        if analysis is None:
            self._verdict.object = "Measuring the modes…"
            return
        most, kept = analysis.truncations.ranks, self._kept
        while len(self._sliders) < len(most):
            k = len(self._sliders)
            keep = self.act(partial(self._keep, k))
            label = f"Modes kept in frame {k + 1}"
            self._sliders.append(
                Scrubber(keep, label=label, playable=False, sizing_mode="stretch_width", margin=0)
            )
        self._truncation.objects = self._sliders[: len(most)]
        for k, slider in enumerate(self._truncation.objects):
            slider.acknowledge(kept[k], most[k] + 1, f"keep {kept[k]} of frame {k + 1}")
        best = analysis.best_splits[sum(kept)]
        verdict = f"Error <b>{number(analysis.truncations.error(kept))}</b> at {plain(kept)}. "
        verdict += "No split is better." if best == tuple(kept) else f"Best split: {plain(best)}."
        if most != result.ranks:
            verdict += f" Only the {MOST_MODES} strongest modes are counted."
        self._verdict.object = verdict

    def _draw_mode(self, run: Run, result: Result, height: int) -> None:
        filled = {f"Frame {k + 1}": k for k, rank in enumerate(result.ranks) if rank}
        k = self._frame.value if self._frame.value in filled.values() else min(filled.values())
        offer(self._frame, filled, k)
        frame, data, width = result.frames[k], result.data, self.screen.width // 2
        mode = min(self._mode, frame.rank - 1)
        self._mode_slider.acknowledge(mode, frame.rank, f"mode {mode + 1} of {frame.rank}")
        if not self.stale(
            "mode", run, k, mode, self.screen.window, self.screen.dark, self._picture.window
        ):
            return
        colour, title = colour_of(run), f"Mode {mode + 1} of frame {k + 1}, co-moving"
        amplitude = frame.singular_values[mode] * frame.amplitudes[mode]
        self._amplitude.label(f"Its amplitude, σ = {frame.singular_values[mode]:.4g}")
        self._amplitude.show([Line(data.t, amplitude, colour, dash=dash_of(k))])
        if data.y is None:
            self._shape.label(title)
            self._shape.show(
                [Line(frame.axes[0].points, frame.modes[:, mode], colour, dash=dash_of(k))]
            )
        else:
            shape = frame.mode_field(mode)
            limit = float(np.percentile(np.abs(shape), 99.9)) or 1.0
            self._picture.arrange(data, 1, (width, height))
            self._picture.show([Picture(title, shape)], Scale(-limit, limit), self.screen.dark)
        self._left.width = width
        self._shape.pane.visible, self._picture.pane.visible = data.y is None, data.y is not None

    def _keep(self, frame: int, rank: int) -> None:
        self._kept[frame : frame + 1] = [rank][: len(self._kept) - frame]

    def _choose_mode(self, mode: int) -> None:
        self._mode = mode
