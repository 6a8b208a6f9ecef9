"""The Modes tab: what each frame holds, and what is lost by keeping less."""

import param

from spodapp.glossary import named
from spodapp.state import figures
from spodapp.state.workbench import Workbench
from spodapp.views.layout import grid, row
from spodapp.views.plots.figure import FigurePane
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.status import number, status
from spodapp.views.view import View
from spodapp.views.widgets import Slider, choice, fill
from spodapp.views.words import boxed, words
from spodcore.plot import Analysis
from spodcore.result import MOST_MODES
from spodcore.support import plain

_NOT_YET = "The modes appear when a run has ended."


class Cut(param.Parameterized):
    kept = param.Integer(0, bounds=(0, MOST_MODES), **named("Modes kept in frame 1"))

    def __init__(self, number: int) -> None:
        super().__init__()
        self.param.kept.label = f"Modes kept in frame {number}"
        self.slider = Slider(self.param.kept)


class ModesView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._status, self._note, self._verdict = words(), words(), words(align="center")
        self._spectra = FigurePane("spectra", "Singular values")
        self._errors = FigurePane("best errors", "Error against number of modes")
        self._shape = FigurePane("mode", "Mode")
        self._amplitude = FigurePane("amplitude", "Amplitude")
        self._cuts: list[Cut] = []
        self._keeping = row(name="row cuts")
        self._frames = choice(self.scene.param.modes_of)
        self._mode = Slider(self.scene.param.mode)
        self._section = SectionBar(bench, self._frames, self._mode.layout)
        self._body = {
            "spectra": self._spectra.layout,
            "errors": self._errors.layout,
            "keeping": self._keeping,
            "choice": self._section.layout,
            "shape": self._shape.layout,
            "amplitude": self._amplitude.layout,
        }
        self.layout = grid("modes", status=self._status, note=self._note, **self._body)

    def draw(self) -> None:
        bench, run = self.bench, self.bench.runs.current
        self._status.object = status(bench, run)
        ranks = run.summary.get("ranks", []) if run else []
        note = "This run kept no modes. Lower λ." if ranks else _NOT_YET
        self._note.object = "" if any(ranks) else boxed(note)
        for part in self._body.values():
            part.visible = any(ranks)
        if run is None or not any(ranks):
            return
        self._choose_mode(ranks)
        scene, problem = self.scene, bench.dataset.problem
        if self.stale("mode", run, scene.modes_of, scene.mode, scene.section, scene.look()):
            shape, amplitude = figures.mode(bench).drawn(problem)
            self._shape.show(shape)
            self._amplitude.show(amplitude)
        self._section.draw()
        analysis = bench.derived.analysis(run)
        self._spectra.layout.visible = self._errors.layout.visible = analysis is not None
        if analysis is None:
            self._verdict.object = "Measuring the modes…"
            fill(self._keeping, [self._verdict])
            return
        if self.stale("spectra", run):
            self._spectra.show(figures.spectrum(bench).drawn(problem))
        if self.stale("errors", run, kept := figures.kept(bench, analysis)):
            self._errors.show(figures.truncation(bench).drawn(problem))
        self._draw_cuts(analysis, kept, ranks)

    def _choose_mode(self, ranks: list[int]) -> None:
        """Within what this run has."""
        scene, filled = self.scene, {f"Frame {k}": k for k, rank in enumerate(ranks, 1) if rank}
        chosen = scene.modes_of if scene.modes_of in filled.values() else min(filled.values())
        self._frames.options, scene.modes_of, rank = filled, chosen, ranks[chosen - 1]
        scene.mode = min(scene.mode, rank)
        self._mode.show(f"mode {scene.mode} of {rank}", end=max(rank, 2), disabled=rank == 1)

    def _draw_cuts(self, analysis: Analysis, kept: list[int], ranks: list[int]) -> None:
        most, best = analysis.truncations.ranks, analysis.best_splits[sum(kept)]
        for k in range(len(self._cuts), len(most)):
            self._cuts.append(Cut(k + 1))
            self.bench.on_change(self._cuts[k], ["kept"], self._cut)
        for k, (cut, own, rank) in enumerate(zip(self._cuts, kept, most, strict=False), 1):
            cut.kept = own
            cut.slider.show(f"keep {own} of frame {k}", end=max(rank, 1), disabled=not rank)
        sliders = [cut.slider.layout for cut in self._cuts[: len(most)]]
        fill(self._keeping, [*sliders, self._verdict])
        verdict = f"Error <b>{number(analysis.truncations.error(kept))}</b> at {plain(kept)}. "
        verdict += "No split is better." if best == tuple(kept) else f"Best split: {plain(best)}."
        if most != tuple(ranks):
            verdict += f" Only the {MOST_MODES} strongest modes are counted."
        self._verdict.object = verdict

    def _cut(self, event: object) -> None:
        self.scene.keep = [cut.kept for cut in self._cuts if cut.slider.layout in self._keeping]
