"""A grid of pictures with one zoom and one colour scale: x–t in 1-D, and x–y in 2-D.

Each picture is sent as one byte for each pixel that it has on the screen, at most. Zooming in
therefore asks the server for the detail.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from bokeh.events import RangesUpdate, Tap
from bokeh.layouts import column, row
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    Image,
    Line,
    LinearColorMapper,
    MultiLine,
    PrintfTickFormatter,
    Range1d,
)  # fmt: skip

from spodapp.views.plots.bare import add_axis, bare_plot, make_zoomable
from spodapp.views.words import for_plot
from spodcore.data import Snapshots
from spodcore.plot import MISSING, Scale
from spodcore.support import Array

# Pixels around each picture, and beside the whole grid.
_TITLE, _GAP, _LEFT_AXIS, _BOTTOM_AXIS, _BAR = 26, 10, 52, 36, 66


class Picture(NamedTuple):
    """`field` is (nx, ny), or in 1-D (nx, one column for each of `Pictures.when`)."""

    title: str
    field: Array
    outlines: Sequence[tuple[Array, Array]] = ()


class Pictures:
    """`on_zoom` asks for a new `show`; `on_click` gets the coordinates of a click."""

    def __init__(
        self,
        name: str,
        on_zoom: Callable[[], None],
        on_click: Callable[[float, float], None] | None = None,
    ) -> None:
        self._name, self._on_zoom, self._on_click = name, on_zoom, on_click
        self.pane = pn.pane.Bokeh(margin=0)
        self.plots: list[Any] = []
        # The part in view, and the whole: left, right, bottom, top.
        self.window = self._extent = (0.0, 1.0, 0.0, 1.0)
        self._built: tuple[object, ...] = ()
        self._colours: tuple[Scale, bool] | None = None
        self._levels: Any = None
        self._legend: Any = None

    def arrange(
        self,
        data: Snapshots,
        count: int,
        box: tuple[int, int],
        columns: int | None = None,
        variant: object = None,
    ) -> bool:
        """Fit `count` pictures into the box. Says whether the plots had to be made anew."""
        upward = _edges(data.t) if data.y is None else _edges(data.y)
        extent = (*_edges(data.x), *upward)
        aspect = None if data.y is None else (extent[3] - extent[2]) / (extent[1] - extent[0])
        options = [columns] if columns else range(1, count + 1)
        fits = {
            across: _picture_size(box, across, math.ceil(count / across), aspect)
            for across in options
        }
        columns = max(fits, key=lambda across: min(fits[across]))
        self._data, self.size = data, fits[columns]
        built = extent, data.y is None, count, columns, self.size, variant
        if built == self._built:
            return False
        self._built, self.window, self._extent = built, extent, extent
        self._build(extent, count, columns)
        return True

    def when(self, moment: int) -> int | Array:
        """The snapshots that the pictures show."""
        return self._upward()[0] if self._data.y is None else moment

    def show(self, pictures: Sequence[Picture | None], scale: Scale, dark: bool) -> None:
        across, left, width = _visible(self._data.x, self.window[:2], self.size[0])
        upward, bottom, height = self._upward()
        if self._colours != (scale, dark):
            self._colours, palette = (scale, dark), scale.palette(dark)
            self._levels.palette = palette
            self._legend.update(palette=palette[:MISSING], low=scale.low, high=scale.high)
        place = {"x": [left], "y": [bottom], "dw": [width], "dh": [height]}
        layers = zip(self.plots, self._images, self._outlines, pictures, strict=True)
        for plot, image, outline, picture in layers:
            title, field, outlines = picture or Picture("", np.zeros(0))
            plot.title.text = for_plot(title)
            if picture is None:
                image.data = {name: [] for name in image.data}
                continue
            shown = field[across] if self._data.y is None else field[np.ix_(across, upward)]
            image.data = {"levels": [np.ascontiguousarray(scale.levels(shown).T)], **place}
            if outlines or outline.data["x"]:
                outline.data = {"x": [x for x, _ in outlines], "y": [y for _, y in outlines]}

    def mark(self, horizontal: float | None = None, vertical: float | None = None) -> None:
        """One line across all pictures: the time on show, or the cut."""
        left, right, bottom, top = self._extent
        if horizontal is not None:
            self._cursor.data = {"x": [left, right], "y": [horizontal] * 2}
        else:
            self._cursor.data = {"x": [vertical] * 2, "y": [bottom, top]}

    def _upward(self) -> tuple[Array, float, float]:
        """Like `_visible`, for y or t. Uneven times show the nearest snapshot in each pixel."""
        points = self._data.t if self._data.y is None else self._data.y
        (low, high), pixels = self.window[2:], self.size[1]
        if np.ptp(np.diff(points)) <= 1e-3 * (points[1] - points[0]):
            return _visible(points, (low, high), pixels)
        middles = low + (np.arange(pixels) + 0.5) * (high - low) / pixels
        nearest = np.rint(np.interp(middles, points, np.arange(len(points)))).astype(int)
        return nearest, low, high - low

    def _build(self, extent: tuple[float, ...], count: int, columns: int) -> None:
        self._colours = None
        self._levels = LinearColorMapper(["#888888"], low=-0.5, high=MISSING + 0.5)
        self._legend = LinearColorMapper(["#888888"], low=0, high=1)
        self._cursor = ColumnDataSource({"x": [], "y": []}, name=f"{self._name} cursor")
        self._images: list[Any] = []
        self._outlines: list[Any] = []
        x, y = (Range1d(*ends, bounds=ends) for ends in (extent[:2], extent[2:]))
        self.plots = [
            self._plot(x, y, index % columns == 0, index + columns >= count)
            for index in range(count)
        ]
        self.plots[0].on_event(RangesUpdate, self._zoomed)
        rows = [row(*self.plots[start : start + columns]) for start in range(0, count, columns)]
        self.pane.object = row(column(*rows), self._bar())

    def _plot(self, x: Range1d, y: Range1d, first: bool, lowest: bool) -> Any:
        name, flat = f"{self._name} {len(self._images)}", self._data.y is None
        plot = bare_plot(
            " ",
            x,
            y,
            name=f"{name} plot",
            frame_width=self.size[0],
            frame_height=self.size[1],
            min_border_left=_LEFT_AXIS if first else 0,
            min_border_right=_GAP,
            min_border_top=_TITLE,
            min_border_bottom=_BOTTOM_AXIS if lowest else 0,
        )
        for side, label in [("below", "x")] * lowest + [("left", "t" if flat else "y")] * first:
            add_axis(plot, side, label).ticker.desired_num_ticks = 3 if min(self.size) < 260 else 5
        image = ColumnDataSource({key: [] for key in ("levels", "x", "y", "dw", "dh")}, name=name)
        outline = ColumnDataSource({"x": [], "y": []}, name=f"{name} outlines")
        plot.add_glyph(
            image, Image(image="levels", x="x", y="y", dw="dw", dh="dh", color_mapper=self._levels)
        )
        plot.add_glyph(self._cursor, Line(x="x", y="y", line_color="#7d8794", line_width=1.5))
        # Dark under light shows on every colour.
        for colour, width in () if flat else (("#000000", 2.6), ("#ffffff", 1.1)):
            plot.add_glyph(outline, MultiLine(xs="x", ys="y", line_color=colour, line_width=width))
        make_zoomable(plot, match_aspect=not flat)
        if (on_click := self._on_click) is not None:
            plot.on_event(Tap, lambda event: on_click(event.x, event.y))
        self._images.append(image)
        self._outlines.append(outline)
        return plot

    def _bar(self) -> Any:
        bar = ColorBar(
            color_mapper=self._legend,
            width=10,
            padding=0,
            margin=0,
            ticker=BasicTicker(desired_num_ticks=5),
            formatter=PrintfTickFormatter(format="%.4g"),
        )
        holder = bare_plot(
            "", frame_width=1, frame_height=self.size[1], outline_line_color=None,
            min_border=0, min_border_top=_TITLE, min_border_bottom=8,
        )  # fmt: skip
        # Bokeh warns of a plot with nothing in it.
        holder.add_glyph(ColumnDataSource({"x": [], "y": []}), Line(x="x", y="y"))
        holder.add_layout(bar, "right")
        return column(holder)

    def _zoomed(self, event: Any) -> None:
        window = event.x0, event.x1, event.y0, event.y1
        if window != self.window and window[0] < window[1] and window[2] < window[3]:
            self.window = window
            self._on_zoom()


def _picture_size(
    box: tuple[int, int], columns: int, rows: int, aspect: float | None
) -> tuple[int, int]:
    width = (box[0] - _LEFT_AXIS - _BAR) / columns - _GAP
    height = (box[1] - _BOTTOM_AXIS) / rows - _TITLE - 2
    if aspect is not None:
        width = min(width, height / aspect)
        height = width * aspect
    return max(int(width), 16), max(int(height), 16)


def _edges(points: Array) -> tuple[float, float]:
    half = (points[-1] - points[0]) / (len(points) - 1) / 2
    return float(points[0] - half), float(points[-1] + half)


def _visible(points: Array, view: tuple[float, float], pixels: int) -> tuple[Array, float, float]:
    """At most `pixels` indices of the even points in view, and the start and length they cover."""
    (start, end), (low, high) = _edges(points), view
    step = (end - start) / len(points)
    first = min(max(math.floor((low - start) / step + 1e-9), 0), len(points) - 1)
    count = max(min(math.ceil((high - start) / step - 1e-9), len(points)) - first, 1)
    shown = min(count, pixels)
    indices = first + ((np.arange(shown) + 0.5) * count / shown).astype(int)
    return indices, start + first * step, count * step
