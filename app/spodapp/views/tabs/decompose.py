"""The Decompose tab: the current run's curves and pictures, as they form."""

import numpy as np

from spodapp.components import Scrubber
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.plots.chart import Chart, Line
from spodapp.views.plots.curves import FAINT, history_lines
from spodapp.views.plots.fields import Shown, anchor, equation
from spodapp.views.plots.pictures import Pictures
from spodapp.views.status import status, verdict
from spodapp.views.style import GREY, colour_of, dash_of, ink
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, choice, column, row
from spodapp.views.words import KeyEntry, key, words
from spodcore.plot import Scale
from spodcore.result import Parts
from spodcore.support import Array

_STATUS, _CONTROLS, _KEY = 66, 38, 34


class DecomposeView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._status = words(height=_STATUS)
        self._key = words(align="center")
        self._time = self.time_slider()
        views = choice({"Laboratory": False, "Co-moving": True})
        self._view = self.on_value(views, lambda on: bench.param.update(comoving=on))
        # The cut's place on each axis, as a share of its length.
        self._cut = [0.5, 0.5]
        self._along = self.on_value(choice({"Cut along x": 0, "along y": 1}))
        move_cut = self.act(self._move_cut, quiet=True)
        self._cut_slider = Scrubber(move_cut, label="Cut", playable=False, width=190, margin=0)
        self._both = self.on_click(button("Both components"), self._run_both)
        self._field = self.on_value(choice({"Velocity": False, "Vorticity": True}))
        self._plots = column()
        self._cutting = row(self._along, self._cut_slider, width=340)
        self.layout.objects = [
            self._status,
            self._plots,
            row(self._key, self._cutting, height=_KEY),
            row(self._time, self._both, self._field, self._view, height=_CONTROLS),
        ]

    def draw(self) -> None:
        bench, screen = self.bench, self.screen
        run, previous = bench.runs.current, bench.runs.previous
        if self.stale("layout", bench.dataset.data.y is None, screen.window):
            self._arrange()
            self._drawn = {"layout": self._drawn["layout"]}
        self._status.object = status(bench, run) + verdict(run)
        self._view.value = bench.comoving
        self._both.visible = bench.dataset.recipe.case == "two-cylinders" and not (
            run and run.partner
        )
        self._field.visible = paired = bool(run and run.partner)
        if self.stale("curves", run, run and run.revision, previous):
            for chart, what in ((self._error, "error"), (self._ranks, "ranks")):
                before = history_lines(previous, what, alpha=FAINT) if previous else []
                chart.show(before + (history_lines(run, what) if run else []))
        # Until a new run has something to show, the last pictures stay.
        pictured = previous if run and run.result is None and previous else run
        partner = pictured and pictured.partner and pictured.partner.result
        vorticity = bool(paired and self._field.value and partner and pictured and pictured.result)
        self._draw_fields(Shown(bench.dataset, pictured, vorticity), partner, previous)
        self.show_time(self._time)

    def _draw_fields(self, shown: Shown, partner: object, previous: Run | None) -> None:
        bench, data, pictures = self.bench, shown.dataset.data, self._pictures
        result = shown.run and shown.run.result
        pod = self._pod(shown)
        inputs = shown, result, partner, pod is None, self.screen.dark, self.screen.window
        cut = tuple(self._cut), self._along.value, previous
        moved = self.stale("moment", *inputs, bench.moment, cut)
        if not (self.stale("view", bench.comoving, pictures.window) or moved):
            return
        now, scale = shown.parts(bench.moment), shown.scale
        count = 2 + len(now.frames) + (now.noise is not None) + 2 * (data.y is not None)
        columns = count if data.y is None and count <= 7 else None
        rebuilt = pictures.arrange(data, count, self._box, columns)
        at = anchor(shown.dataset, bench.moment) if bench.comoving else None
        moment = at if data.y is None else bench.moment
        if self.stale("pictures", *inputs, bench.comoving, pictures.window, moment) or rebuilt:
            when = pictures.when(bench.moment)
            parts = shown.parts(when) if data.y is None else now
            still = shown.comoving(when, at) if bench.comoving else None
            cells = equation(shown, parts, pod, when, still, scale)
            pictures.show(cells, scale, self.screen.dark)
        self._draw_profiles(shown, now, pod, scale, previous)

    def _draw_profiles(
        self, shown: Shown, now: Parts, pod: Array | None, scale: Scale, previous: Run | None
    ) -> None:
        bench, data = self.bench, shown.dataset.data
        along, index = self._along.value if data.y is not None else 0, 0
        if data.y is None:
            self._pictures.mark(horizontal=data.t[bench.moment])
            self._profile.label(f"Profiles at t = {data.t[bench.moment]:.5g}", "x")
        else:
            across = data.axes[1 - along]
            index = round(self._cut[1 - along] * (across.size - 1))
            place = f"{across.name} = {across.points[index]:.4g}"
            self._cut_slider.acknowledge(index, across.size, place)
            self._pictures.mark(**{"vertical" if along else "horizontal": across.points[index]})
            self._profile.label(f"Cut at {place}", data.axes[along].name)

        def line(field: Array, colour: str, label: str, **look: object) -> Line:
            values = field if field.ndim == 1 else field.take(index, axis=1 - along)
            return Line(data.axes[along].points, values, colour, label, **look)  # type: ignore[arg-type]

        colour, pen = colour_of(shown.run) if shown.run else GREY, ink(self.screen.dark)
        lines = [line(now.data, GREY, "data", width=5.0, alpha=0.45)]
        if pod is not None:
            lines.append(line(pod, pen, "POD", width=1.0))
        lines.append(line(now.reconstruction, colour, "reconstruction"))
        entries = [each.entry for each in lines]
        at = anchor(shown.dataset, bench.moment)
        still = shown.comoving(bench.moment, at) if bench.comoving else None
        for k, field in enumerate(still or now.frames):
            label = f"frame {k + 1}" if k < 1 or len(now.frames) < 4 else str(k + 1)
            entries.append(KeyEntry(label, pen if data.y is None else colour, dash_of(k), 1, 1.2))
            if data.y is None:
                lines.append(
                    line(scale.levelled(field), pen, f"frame {k + 1}", dash=dash_of(k), width=1.0)
                )
        if previous is not None:
            entries.append(KeyEntry(f"before: {previous.name}", colour_of(previous), None, FAINT))
        margin = (scale.high - scale.low) * (0.6 if shown.vorticity else 0.22)
        self._profile.show(lines, (scale.low - margin, scale.high + margin))
        self._key.object = key(entries)

    def _pod(self, shown: Shown) -> Array | None:
        """POD's snapshot for the line cut, once it has been computed."""
        run = shown.run
        if run is None or shown.dataset.data.y is None:
            return None
        runs = [run, run.partner] if shown.vorticity and run.partner else [run]
        pods = {each: each.finished and self.bench.derived.pod(each) for each in runs}
        if not all(pods.values()):
            return None
        return shown.combined(lambda each: pods[each].reconstruct(self.bench.moment))  # type: ignore[union-attr]

    def _arrange(self) -> None:
        width, height = self.screen.width, self.screen.height - _STATUS - _CONTROLS - _KEY
        self._error = Chart("error", "Relative error", "iteration", log_y=True, counts="x")
        self._ranks = Chart("ranks", "Rank of each frame", "iteration", counts="xy")
        self._profile = Chart("profile", "Profiles", "x")
        redraw, point = (self.act(action, quiet=True) for action in (lambda: None, self._point_at))
        self._pictures = Pictures("picture", redraw, point)
        charts = self._error, self._ranks, self._profile
        self.layout.width, self._cutting.visible = width, self.bench.dataset.data.y is not None
        if self._cutting.visible:
            side = int(0.29 * width)
            self._box = width - side, height
            for chart, share in zip(charts, (0.29, 0.29, 0.42), strict=True):
                chart.resize(side, int(share * height))
            pictures = column(self._pictures.pane, width=width - side)
            curves = column(*(chart.pane for chart in charts), width=side)
            self._plots.objects = [row(pictures, curves, gap=0, height=height)]
        else:
            self._box = width, int(0.42 * height)
            for chart in charts:
                chart.resize(width if chart is self._profile else width // 2, int(0.29 * height))
            above = row(self._error.pane, self._ranks.pane, gap=0)
            self._plots.objects = [above, self._pictures.pane, self._profile.pane]

    def _point_at(self, x: float, upward: float) -> None:
        data = self.bench.dataset.data
        if data.y is None:
            self.bench.moment = int(np.abs(data.t - upward).argmin())
        else:
            pairs = zip(data.axes, (x, upward), strict=True)
            self._cut = [min(max((at - a.start) / (a.end - a.start), 0), 1) for a, at in pairs]

    def _move_cut(self, index: int) -> None:
        self._cut[1 - self._along.value] = index / max(self._cut_slider.count - 1, 1)

    def _run_both(self) -> None:
        self.bench.run_both_components()
        self._field.value = True
