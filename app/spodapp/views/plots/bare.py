"""Bare Bokeh plots.

`bokeh.plotting` adds several hidden models for each glyph and plot. The server pays for every one
of them whenever a page opens, which in a class is thirty times at once.
"""

from collections.abc import Callable
from typing import Any

from bokeh.events import DoubleTap
from bokeh.models import (
    BoxZoomTool,
    CustomJS,
    Grid,
    LinearAxis,
    LogAxis,
    LogScale,
    Plot,
    Range1d,
    TapTool,
    Title,
    Toolbar,
)


def bare_plot(title: str, x: Any = None, y: Any = None, **properties: Any) -> Any:
    x, y = (Range1d(1, 10) if given is None else given for given in (x, y))
    return Plot(title=Title(text=title), x_range=x, y_range=y, toolbar_location=None, **properties)


def add_axis(plot: Any, side: str, label: str, *, log: bool = False, grid: bool = False) -> Any:
    """`side` is "below" or "left"."""
    axis = (LogAxis if log else LinearAxis)(axis_label=label or None)
    plot.add_layout(axis, side)
    if log:
        setattr(plot, "x_scale" if side == "below" else "y_scale", LogScale())
    if grid:
        plot.add_layout(Grid(axis=axis, dimension=int(side == "left")))
    return axis


def make_zoomable(plot: Any, *other_tools: Any, match_aspect: bool = False) -> None:
    """Drag to zoom, and double-click to see all."""
    zoom = BoxZoomTool(match_aspect=match_aspect)
    plot.toolbar = Toolbar(tools=[zoom, *other_tools], active_drag=zoom)
    plot.js_on_event(DoubleTap, CustomJS(code="cb_obj.origin.reset.emit()"))


def on_tap(plot: Any, renderer: Any, action: Callable[[int], None]) -> None:
    """Call `action` with the row of the renderer's source that was clicked."""
    selection = renderer.data_source.selected

    def selected(attr: str, old: list[int], new: list[int]) -> None:
        if len(new):
            selection.indices = []
            action(new[0])

    renderer.nonselection_glyph = None
    plot.add_tools(TapTool(renderers=[renderer]))
    selection.on_change("indices", selected)
