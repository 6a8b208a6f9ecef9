"""A figure over two logarithmic parameters."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import panel as pn
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    LogColorMapper,
    Quad,
)
from bokeh.palettes import Viridis256

from spodapp.views.plots.bare import add_axis, bare_plot, on_tap
from spodcore.support import Array


class HeatMap:
    def __init__(self, name: str, title: str, log: bool, on_pick: Callable[[int], None]) -> None:
        edges = "left", "right", "bottom", "top"
        self._source = ColumnDataSource({key: [] for key in (*edges, "value")}, name=name)
        self._mapper = (LogColorMapper if log else LinearColorMapper)(
            Viridis256, low=0.1, high=1, nan_color="#8a929e22"
        )
        self._log = log
        self._plot = bare_plot(title, name=f"{name} plot")
        self._axes = [add_axis(self._plot, side, " ", log=True) for side in ("below", "left")]
        colour = {"field": "value", "transform": self._mapper}
        cell = Quad(**{edge: edge for edge in edges}, fill_color=colour, line_color=None)
        cells = self._plot.add_glyph(self._source, cell)
        self._plot.add_tools(HoverTool(tooltips="@value{%.3g}", formatters={"@value": "printf"}))
        self._plot.add_layout(ColorBar(color_mapper=self._mapper, width=10), "right")
        on_tap(self._plot, cells, on_pick)
        self.pane = pn.pane.Bokeh(self._plot, margin=0)

    def show(
        self, axes: Mapping[str, Sequence[float]], values: Array, width: int, height: int
    ) -> None:
        """`values` has one entry for each pair, the second parameter varying fastest."""
        (x_name, x), (y_name, y) = ((name, _edges(points)) for name, points in axes.items())
        columns, rows = np.indices((len(x) - 1, len(y) - 1)).reshape(2, -1)
        values = np.maximum(values, 1e-16) if self._log else values
        self._source.data = {
            "left": x[columns], "right": x[columns + 1], "bottom": y[rows], "top": y[rows + 1],
            "value": values,
        }  # fmt: skip
        if (known := values[~np.isnan(values)]).size:
            self._mapper.update(low=float(known.min()), high=float(known.max() * 1.001 + 1e-16))
        self._plot.update(width=width, height=height)
        self.pane.param.update(width=width, height=height)
        self._plot.x_range.update(start=x[0], end=x[-1])
        self._plot.y_range.update(start=y[0], end=y[-1])
        self._axes[0].axis_label, self._axes[1].axis_label = x_name, y_name


def _edges(points: Sequence[float]) -> Array:
    half = (points[-1] / points[0]) ** (0.5 / (len(points) - 1))
    return np.geomspace(points[0] / half, points[-1] * half, len(points) + 1)
