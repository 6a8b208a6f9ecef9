"""A row of pictures for each run, and one for the difference of two, under one colour scale."""

from typing import NamedTuple

import numpy as np

from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.fields import magnification, times
from spodapp.views.plots.pictures import Picture, Pictures
from spodapp.views.style import GREY, colour_of
from spodapp.views.view import Screen, View
from spodapp.views.widgets import column, offer, row, select
from spodcore.plot import Scale
from spodcore.result import Parts
from spodcore.support import Array

MOST_ROWS = 6


class _Columns(NamedTuple):
    """The sum, each frame, the noise if any run has some, and the residual."""

    frames: int
    noisy: bool

    @property
    def width(self) -> int:
        return self.frames + self.noisy + 2

    def fields(self, parts: Parts | None) -> list[Array | None]:
        if parts is None:
            return [None] * self.width
        frames = [*parts.frames, *[None] * self.frames][: self.frames]
        return [parts.reconstruction, *frames, *[parts.noise] * self.noisy, parts.residual]

    def names(self) -> list[str]:
        frames = (f"frame {k + 1}" for k in range(self.frames))
        return ["sum", *frames, *["noise"] * self.noisy, "residual"]


class ComparePicturesView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._time = self.time_slider()
        self._pair = [
            self.on_value(select(label, {}, width=150)) for label in ("Difference of", "minus")
        ]
        self._pictures = Pictures("compared", self.act(lambda: None, quiet=True))
        self._profile = Chart("compared profile", " ", "x")
        controls = row(self._time, *self._pair, margin=(8, 0, 4, 0))
        self.layout = column(controls, self._pictures.pane, self._profile.pane)

    def draw(self) -> None:
        bench, data = self.bench, self.bench.dataset.data
        shown = [run for run in bench.runs.on(bench.dataset) if not (run.hidden or run.failure)][
            ::-1
        ]
        self.layout.visible = bool(shown)
        if not shown:
            return
        runs, pair = shown[:MOST_ROWS], self._chosen_pair(shown)
        self.show_time(self._time)
        self._draw_rows(runs, pair)
        self._profile.pane.visible = data.y is None
        if data.y is None:
            self._draw_profiles(runs)

    def _chosen_pair(self, runs: list[Run]) -> list[Run]:
        # The blanks tell runs of the same name apart.
        options = {run.name + " " * place: place for place, run in enumerate(runs)}
        fresh = self.stale("pair", runs)
        for default, chooser in enumerate(self._pair):
            offer(chooser, options, min(default if fresh else chooser.value, len(runs) - 1))
            chooser.visible = len(runs) > 1
        return [runs[chooser.value] for chooser in self._pair if chooser.visible]

    def _draw_rows(self, runs: list[Run], pair: list[Run]) -> None:
        dataset, pictures, screen = self.bench.dataset, self._pictures, self.screen
        flat, rows = dataset.data.y is None, len(runs) + bool(pair)
        columns = _Columns(
            max(len(run.formulas) for run in runs),
            any(run.method and run.method.has_noise_term for run in runs),
        )
        box = screen.width, int(rows * screen.height * (0.22 if flat else 0.38)) + 36
        rebuilt = pictures.arrange(dataset.data, rows * columns.width, box, columns.width)
        drawn = [(run.name, run.result) for run in runs + pair]
        moment = None if flat else self.bench.moment
        if self.stale("rows", drawn, moment, pictures.window, screen.dark) or rebuilt:
            when = pictures.when(self.bench.moment)
            parts = {run: Parts.of(run.result, when) if run.result else None for run in runs + pair}
            cells = [cell for run in runs for cell in _row(run, parts[run], columns, dataset.scale)]
            if pair:
                cells += _difference(pair, [parts[run] for run in pair], columns, dataset.scale)
            pictures.show(cells, dataset.scale, screen.dark)
        if flat:
            pictures.mark(horizontal=dataset.data.t[self.bench.moment])

    def _draw_profiles(self, runs: list[Run]) -> None:
        data, moment = self.bench.dataset.data, self.bench.moment
        if not self.stale("profiles", [run.result for run in runs], moment, self.screen.window):
            return
        lines = [Line(data.x, data.values[:, moment], GREY, "data", width=5.0, alpha=0.45)]
        for run in runs:
            if run.result is not None:
                lines.append(Line(data.x, run.result.reconstruct(moment), colour_of(run), run.name))
        self._profile.resize(self.screen.width, 190)
        self._profile.label(f"The data (grey) and each run's sum at t = {data.t[moment]:.5g}")
        self._profile.show(lines)


def _row(run: Run, parts: Parts | None, columns: _Columns, scale: Scale) -> list[Picture | None]:
    cells: list[Picture | None] = []
    for place, (name, field) in enumerate(zip(columns.names(), columns.fields(parts), strict=True)):
        if field is None or run.result is None:
            cells.append(None)
        elif place == 0:
            cells.append(Picture(f"{run.name[:18]}: {name}", field))
        elif place <= columns.frames:
            cells.append(
                Picture(f"{name}, rank {run.result.ranks[place - 1]}", scale.levelled(field))
            )
        else:
            gain = magnification(run.result.history.error[-1]) if name == "residual" else 1.0
            cells.append(Picture(name + times(gain), scale.deviation(gain * field)))
    return cells


def _difference(
    pair: list[Run], parts: list[Parts | None], columns: _Columns, scale: Scale
) -> list[Picture | None]:
    names = [f"{pair[0].name[:9]} − {pair[1].name[:9]}", *(f"Δ {n}" for n in columns.names()[1:])]
    cells: list[Picture | None] = []
    for name, one, other in zip(names, *map(columns.fields, parts), strict=True):
        if None in parts or (one is None and other is None):
            cells.append(None)
            continue
        difference = np.subtract(0.0 if one is None else one, 0.0 if other is None else other)
        peak = float(np.abs(np.nan_to_num(difference)).max())
        gain = magnification(peak / (scale.high - scale.low) / 2) if peak else 1.0
        cells.append(Picture(name + times(gain), scale.deviation(gain * difference)))
    return cells
