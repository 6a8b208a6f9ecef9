"""A line chart whose whole content is one data source, so that an update is one small message."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, HoverTool, MultiLine, Scatter
from numpy.typing import ArrayLike

from spodapp.views.plots.bare import add_axis, bare_plot, make_zoomable, on_tap
from spodapp.views.words import KeyEntry, for_plot
from spodcore.support import Array

_MOST_POINTS = 700


@dataclass(frozen=True)
class Line:
    """`dots` marks every point; otherwise only a curve's last point is marked, if `tip`."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    dash: list[int] = field(default_factory=list)
    alpha: float = 1.0
    width: float = 2.0
    dots: bool = False
    tip: bool = False

    @property
    def entry(self) -> KeyEntry:
        return KeyEntry(self.label, self.colour, self.dash, self.alpha, self.width)


class Chart:
    """Drag to zoom, double-click to see all. `on_pick` gets a clicked dot's place in its line.

    Its pane must stay in one layout: moved to another, Bokeh's plot loses its theme.
    """

    def __init__(
        self,
        name: str,
        title: str,
        across: str,
        *,
        log_x: bool = False,
        log_y: bool = False,
        counts: str = "",
        on_pick: Callable[[int], None] | None = None,
    ) -> None:
        self._log = log_x, log_y
        self._lines = ColumnDataSource(name=name)
        self._dots = ColumnDataSource(name=f"{name} dots")
        self.plot = bare_plot(title, name=f"{name} plot", min_border_left=44, min_border_right=10)
        self._across = add_axis(self.plot, "below", across, log=log_x, grid=True)
        upward = add_axis(self.plot, "left", "", log=log_y, grid=True)
        for axis, letter in ((self._across, "x"), (upward, "y")):
            axis.ticker.desired_num_ticks = 5
            if letter in counts:
                axis.ticker.min_interval = 1
        self._limits: list[object] = [None, None]
        self.show([])
        look = {"line_color": "colour", "line_alpha": "alpha"}
        curve = MultiLine(xs="x", ys="y", line_dash="dash", line_width="width", **look)
        mark = Scatter(x="x", y="y", size="size", fill_color="colour", fill_alpha="alpha", **look)
        lines, dots = map(self.plot.add_glyph, (self._lines, self._dots), (curve, mark))
        hover = HoverTool(
            renderers=[lines, dots],
            tooltips="@label $snap_x{%.4g}, $snap_y{%.3g}",
            formatters={"$snap_x": "printf", "$snap_y": "printf"},
            limit=1,
        )
        make_zoomable(self.plot, hover)
        if on_pick is not None:
            on_tap(self.plot, dots, lambda index: on_pick(int(self._dots.data["place"][index])))
        self.pane = pn.pane.Bokeh(self.plot, margin=0)

    def resize(self, width: int, height: int) -> None:
        self.plot.update(width=width, height=height)
        self.pane.param.update(width=width, height=height)

    def label(self, title: str | None = None, across: str | None = None) -> None:
        self.plot.title.text = for_plot(title or self.plot.title.text)
        self._across.axis_label = across or self._across.axis_label

    def show(self, lines: Sequence[Line], limits: tuple[float, float] | None = None) -> None:
        """`limits` hold the vertical range steady, as a moving curve needs."""
        points = [self._points(line) for line in lines]
        for along, view in enumerate((self.plot.x_range, self.plot.y_range)):
            values = np.concatenate([[], *(pair[along] for pair in points)])
            ends = limits if along and limits else _limits(values, self._log[along], bool(along))
            # A zoom stays for as long as the content keeps its extent.
            if ends and ends != self._limits[along]:
                self._limits[along] = ends
                view.update(start=ends[0], end=ends[1], reset_start=ends[0], reset_end=ends[1])
        self._lines.data = {
            # Without a width there are only the dots; the canvas would still draw a hairline.
            "x": [x if line.width else x[:1] for line, (x, _) in zip(lines, points, strict=True)],
            "y": [y if line.width else y[:1] for line, (_, y) in zip(lines, points, strict=True)],
            **{
                name: [getattr(line, name) for line in lines]
                for name in ("colour", "label", "dash", "alpha", "width")
            },
        }
        dots = [
            (float(x[i]), float(y[i]), line.colour, line.alpha, line.label, 5 + 4 * line.dots, i)
            for line, (x, y) in zip(lines, points, strict=True)
            for i in (range(len(x)) if line.dots else range(len(x))[-1:] if line.tip else ())
            if np.isfinite(x[i] + y[i])
        ]
        if dots or self._dots.data.get("x", True):
            names = "x", "y", "colour", "alpha", "label", "size", "place"
            self._dots.data = {name: [dot[i] for dot in dots] for i, name in enumerate(names)}

    def _points(self, line: Line) -> tuple[Array, Array]:
        x, y = np.asarray(line.x, float), np.asarray(line.y, float)
        if len(x) > _MOST_POINTS:
            kept = np.linspace(0, len(x) - 1, _MOST_POINTS).round().astype(int)
            x, y = x[kept], y[kept]
        # One zero on a logarithmic axis would hide all the small values.
        x, y = (
            np.where(v > 0, v, np.nan) if log else v
            for v, log in zip((x, y), self._log, strict=True)
        )
        return x, y


def _limits(values: Array, log: bool, vertical: bool) -> tuple[float, float] | None:
    """Round limits, which change seldom while a curve grows."""
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    values = np.log10(values) if log else values
    low, high = float(values.min()), float(values.max())
    span = max(high - low, 0.5 * log) or abs(high) or 1.0
    step = 10 ** math.floor(math.log10(span)) / (2 if vertical else 4)
    if log and vertical:
        step = min(step, 0.5) if span < 1 else 1.0
    pad = span * (0.04 if vertical else 0.01)
    low, high = (
        math.floor(low / step + 1e-9) * step - pad,
        math.ceil(high / step - 1e-9) * step + pad,
    )
    return (10**low, 10**high) if log else (low, high)
