"""The Compare tab: runs side by side, as curves, as a table and as pictures."""

from typing import Any

from spodapp.components import RunTable
from spodapp.state.ranges import SYMBOLS
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.chart import Chart
from spodapp.views.curves import history_lines
from spodapp.views.fields import magnification, times
from spodapp.views.pictures import Picture, Pictures
from spodapp.views.status import number, state_of
from spodapp.views.style import GREY, colour_of, dash_of
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, choice, column, offer, row, select, switch
from spodapp.views.words import KeyEntry, key, quiet, words
from spodcore.plain_text import plain
from spodcore.results.colours import Scale
from spodcore.results.parts import Parts
from spodcore.solvers import changed_settings

_MOST_ROWS = 6
_COLUMNS = [
    {"title": "Settings", "words": True},
    *(
        {"title": title}
        for title in ("Error", "Against clean", "Ranks", "POD's error", "Iter.", "Time")
    ),
    {"title": "State", "words": True},
]
_SYMBOLS = SYMBOLS | {"rank": "rank", "ranks": "ranks"}


class CompareView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        baselines = switch("With POD, J2 and J3")
        race = button("Race JFB, BFB and ALM", "contained", icon="flag")
        self.on_click(race, lambda: bench.race(baselines.value))
        self._by = self.on_value(choice({"By iteration": "iteration", "By seconds": "seconds"}))
        self._charts = {
            "error": Chart("compared error", "Relative error", "iteration", log_y=True),
            "objective": Chart(
                "compared objective", "Objective (each its own)", "iteration", log_y=True
            ),
            "ranks": Chart("compared ranks", "Rank of each frame", "iteration", counts="y"),
        }
        self._key, self._note = words(), words(margin=(4, 0))
        self._table = RunTable(
            self.act(self._edit), columns=_COLUMNS, sizing_mode="stretch_width", margin=(6, 0, 0, 0)
        )
        self._time = self.time_slider()
        self._pair = [
            self.on_value(select(label, {}, width=150)) for label in ("Difference of", "and")
        ]
        redraw = self.act(lambda: None, quiet=True)
        self._pictures = Pictures("compared", redraw)
        self._below = column(
            row(self._time, *self._pair, margin=(12, 0, 4, 0)), self._pictures.pane
        )
        self.layout.objects = [
            row(race, baselines, column(), self._by, gap=16, margin=(0, 0, 6, 0)),
            row(*(chart.pane for chart in self._charts.values()), gap=0),
            self._key,
            self._table,
            self._note,
            self._below,
        ]

    def draw(self) -> None:
        bench, screen = self.bench, self.screen
        here = bench.runs.on(bench.dataset)
        shown = [run for run in here if not run.hidden]
        self.layout.width = screen.width
        self._table.rows = [self._row(run, run in here) for run in bench.runs]
        if self.stale(
            "curves",
            [(run, run.revision, run.name) for run in shown],
            self._by.value,
            screen.window,
        ):
            for what, chart in self._charts.items():
                chart.resize(screen.width // 3, max(190, int(0.27 * screen.height)))
                chart.label(
                    across="seconds of compute" if self._by.value == "seconds" else "iteration"
                )
                chart.show(
                    [line for run in shown for line in history_lines(run, what, self._by.value)]
                )
            frames = range(max((len(run.formulas) for run in shown), default=0))
            entries = [KeyEntry(run.name, colour_of(run)) for run in shown]
            self._key.object = key(
                entries + [KeyEntry(f"frame {k + 1}", GREY, dash_of(k)) for k in frames]
            )
        pictured = [run for run in shown if run.result is not None]
        notes = ["There is no run to show yet. Start a race."] * (not shown)
        if others := len(list(bench.runs)) - len(here):
            notes.append(
                f"{others} of the runs are on other data, and are not drawn. Load one to go there."
            )
        if len(pictured) > _MOST_ROWS:
            notes.append(f"The newest {_MOST_ROWS} runs are pictured. Hide some to see others.")
        self._note.object = quiet(" ".join(notes))
        self._below.visible = bool(pictured)
        # A row for each racer from the start spares rebuilding the grid as they report.
        if pictured:
            self._draw_pictures(
                [run for run in shown if not run.failure][-_MOST_ROWS:][::-1], pictured
            )

    def _draw_pictures(self, runs: list[Run], candidates: list[Run]) -> None:
        bench, data, pictures = self.bench, self.bench.dataset.data, self._pictures
        options = {f"{run.name}{' ' * i}": run.id for i, run in enumerate(reversed(candidates))}
        ids = list(options.values())
        if self.stale("pair", ids):
            for chooser, default in zip(self._pair, (ids[0], ids[:2][-1]), strict=True):
                offer(chooser, options, default)
        for chooser in self._pair:
            offer(chooser, options, chooser.value)
            chooser.visible = len(ids) > 1
        pair = [bench.runs.find(chooser.value) for chooser in self._pair] if len(runs) > 1 else []
        self._time.visible = data.y is not None
        self.show_time(self._time)

        frames = max(len(run.formulas) for run in runs)
        noisy = any(run.method and run.method._noisy for run in runs)
        columns, rows = frames + noisy + 2, len(runs) + bool(pair)
        box = (
            self.screen.width,
            rows * (150 if data.y is None else 260) * self.screen.height // 680 + 36,
        )
        rebuilt = pictures.arrange(data, rows * columns, box, columns)
        drawn = [(run.name, run.result) for run in [*runs, *pair] if run]
        moment = None if data.y is None else bench.moment
        if not (
            self.stale("pictures", drawn, moment, pictures.window, self.screen.dark) or rebuilt
        ):
            return
        when, scale = pictures.when(bench.moment), bench.dataset.scale
        parts = {run: Parts.of(run.result, when) for run in {*runs, *pair} if run and run.result}
        cells: list[Picture | None] = []
        for run in runs:
            cells += _row_of(run, parts.get(run), frames, noisy, scale)
        if pair:
            cells += _difference(pair, parts, frames, noisy, scale)
        pictures.show(cells, scale, self.screen.dark)

    def _row(self, run: Run, here: bool) -> dict[str, Any]:
        figures, history = run.figures, run.history
        cells = ["–"] * 6
        if history is not None:
            cells = [
                number(figures.get("error", history.error[-1])),
                number(figures.get("clean_error")),
                plain(history.ranks[-1].tolist()),
                number(figures.get("pod_error")),
                str(len(history)),
                f"{history.seconds[-1]:.2f} s",
            ]
        settings = _settings(run)
        if run.formulas != self.bench.controls.formulas and here:
            settings += f"; frames {' | '.join(formula[:24] for formula in run.formulas)}"
        return {
            "id": run.id,
            "name": run.name,
            "colour": colour_of(run),
            "current": run is self.bench.runs.current,
            "faint": run.hidden or not here,
            "pressed": {"pin": run.pinned, "hide": run.hidden},
            "cells": [
                settings if here else f"On {run.dataset.title}: {settings}",
                *cells,
                state_of(self.bench, run),
            ],
        }

    def _edit(self, message: dict[str, Any]) -> None:
        bench, action = self.bench, message.get("action")
        if (run := bench.runs.find(message.get("id"))) is None:
            return
        if action == "load":
            bench.load(run)
        elif action == "delete":
            bench.delete(run)
        elif action == "pin":
            bench.runs.change(run, pinned=not run.pinned)
        elif action == "hide":
            bench.runs.change(run, hidden=not run.hidden)
        else:
            bench.runs.change(run, name=message.get("name", ""))


def _settings(run: Run) -> str:
    if run.method is None:
        return "being suggested"
    main = {
        _SYMBOLS[name]: value
        for name, value in vars(run.method).items()
        if name in _SYMBOLS and value
    }
    rest = {
        k: v for k, v in changed_settings(run.method).items() if k not in (*_SYMBOLS, "max_iter")
    }
    words = (
        name if value is True else f"{name} {plain(value)}" for name, value in (main | rest).items()
    )
    return f"{run.kind.upper()}: {', '.join(words)}".replace("dtype ", "")


def _row_of(
    run: Run, parts: Parts | None, frames: int, noisy: bool, scale: Scale
) -> list[Picture | None]:
    if parts is None or run.result is None:
        return [None] * (frames + noisy + 2)
    cells: list[Picture | None] = [Picture(f"{run.name[:18]}: sum", parts.reconstruction)]
    cells += [
        Picture(f"frame {k + 1}, rank {run.result.ranks[k]}", parts.frames[k])
        if k < len(parts.frames)
        else None
        for k in range(frames)
    ]
    if noisy:
        cells.append(
            None if parts.noise is None else Picture("noise", scale.deviation(parts.noise))
        )
    gain = magnification(run.result.history.error[-1])
    return [*cells, Picture(f"residual{times(gain)}", scale.deviation(gain * parts.residual))]


def _difference(
    pair: list[Run | None], parts: dict[Run, Parts], frames: int, noisy: bool, scale: Scale
) -> list[Picture | None]:
    first, second = pair
    if first not in parts or second not in parts or first is None or second is None:
        return [None] * (frames + noisy + 2)

    def between(title: str, one: Any, other: Any) -> Picture:
        difference = (0 if one is None else one) - (0 if other is None else other)
        peak = float(abs(difference[difference == difference]).max(initial=0))
        gain = magnification(peak / (scale.high - scale.low) / 2) if peak else 1.0
        return Picture(title + times(gain), scale.deviation(gain * difference))

    a, b = parts[first], parts[second]
    alike = len(a.frames) == len(b.frames)
    cells: list[Picture | None] = [
        between(f"{first.name[:9]} − {second.name[:9]}", a.reconstruction, b.reconstruction)
    ]
    cells += [
        between(f"Δ frame {k + 1}", a.frames[k], b.frames[k])
        if alike and k < len(a.frames)
        else None
        for k in range(frames)
    ]
    if noisy:
        cells.append(
            None if a.noise is None and b.noise is None else between("Δ noise", a.noise, b.noise)
        )
    return [*cells, between("Δ residual", a.residual, b.residual)]
