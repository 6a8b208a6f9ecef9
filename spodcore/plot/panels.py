"""The parts of every figure, each with its options for Bokeh and for Matplotlib."""

import importlib
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.data import VALUES, Snapshots
from spodcore.errors import InputError
from spodcore.plot.colours import Look, Scale
from spodcore.plot.lines import GREY, Chart, Line
from spodcore.result import Result
from spodcore.support import Array

_DASHES = ("solid", "dashed", "dotted", "dashdot")
CHART_ASPECT = 1.4
_PIXELS = 190
_MOST_ROWS = 1200
# No picture is thinner than this, whatever the domain's shape.
_MOST_ASPECT = 4.0
_STEEP = 10
# Where a logarithmic axis of ranks has its 0. Only for lines that tell no values on hover.
RANK_0 = 0.5
_RANK_TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]


def _load_back_ends() -> None:
    """Figures show through Bokeh, unless the user has already chosen otherwise."""
    chosen = hv.Store.current_backend if hv.Store.renderers else None
    if not chosen and "ipykernel" in sys.modules:
        hv.extension("bokeh", logo=False)  # it sends Bokeh's scripts to the notebook
    for name in ("bokeh", "mpl"):
        importlib.import_module(f"holoviews.plotting.{name}")
    hv.Store.set_current_backend(chosen or "bokeh")


_load_back_ends()


def checked(result: object) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"This figure needs a Result, not {type(result).__name__}.")
    return result


def dimension(data: Snapshots, key: str) -> hv.Dimension:
    """Of "x", "y", "t" or the values, with the data's own name and unit."""
    name = data.name if key == VALUES else data.naming.name_of(key)
    unit = data.naming.units.get(key)
    return hv.Dimension(key, label=f"{name} ({unit})" if unit else name)


def styled(element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
    if "title" in both:  # HoloViews takes it for a format string
        both["title"] = both["title"].replace("{", "{{").replace("}", "}}")
    element = element.opts(**both, **matplotlib, backend="matplotlib")
    return element.opts(**both, **bokeh, backend="bokeh")


def picture(
    title: str,
    values: Array,
    across: tuple[Any, Array],
    up: tuple[Any, Array],
    shown: hv.Dimension,
    scale: Scale,
    to_scale: bool,
    look: Look,
) -> hv.Image:
    """`across` and `up` are each a dimension with its points. Those `up` may be uneven."""
    (x_name, x), (y_name, y) = across, up
    if np.ptp(np.diff(y)) > 1e-3 * np.ptp(y) / len(y) or len(y) > _MOST_ROWS:
        even = np.linspace(y[0], y[-1], _MOST_ROWS)
        values, y = values[:, np.rint(np.interp(even, y, np.arange(len(y)))).astype(int)], even
    (left, right), (bottom, top) = _edges(x), _edges(y)
    bounds = left, bottom, right, top
    image = hv.Image(values.T[::-1], [x_name, y_name], shown, bounds=bounds, rtol=1e-2)
    aspect = (right - left) / (top - bottom) if to_scale else 1.0
    aspect = float(np.clip(aspect, 1 / _MOST_ASPECT, _MOST_ASPECT))
    *colours, missing = look.palette(scale)
    size = {
        "frame_width": round(_PIXELS * aspect**0.5),
        "frame_height": round(_PIXELS / aspect**0.5),
    }
    return styled(
        image,
        {**size, "tools": ["hover"], "colorbar_position": "bottom", "colorbar_opts": {"height": 8}},
        {"aspect": aspect, "interpolation": "none"},
        title=title,
        cmap=colours,
        clim=scale.limits,
        clipping_colors={"NaN": missing},
        colorbar=True,
        clabel=shown.label,
        # Fields of one name must not be forced onto one scale.
        axiswise=True,
        framewise=True,
    )


def cell_map(
    title: str, places: Array, values: Array, names: Sequence[str], shown: str, log: bool
) -> tuple[hv.Image, Array, Array]:
    """A cell for each row of two `places`, with the column and the row that each has got."""
    (x, column), (y, row) = (np.unique(each, return_inverse=True) for each in places.T)
    cells = np.full((len(x), len(y)), np.nan)
    cells[column, row] = values
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if known.size else (1, 1)
    image = hv.Image(
        cells.T[::-1], list(names), shown, bounds=(-0.5, -0.5, len(x) - 0.5, len(y) - 0.5)
    )
    ticks = {
        f"{axis}ticks": [
            (i, f"{float(f'{own[i]:.2g}'):g}") for i in range(0, len(own), -(-len(own) // 6))
        ]
        for axis, own in zip("xy", (x, y), strict=True)
    }
    image = styled(
        image,
        {"frame_width": 320, "frame_height": _PIXELS, "colorbar_opts": {"width": 10}}
        | _round_ticks("cticks", low, high if log else low),
        {"aspect": 1.2, "interpolation": "none"},
        title=title,
        cmap="viridis",
        logz=log,
        clim=(low, high if high > low else 2 * low),
        clipping_colors={"NaN": f"{GREY}22"},
        colorbar=True,
        clabel=shown,
        axiswise=True,
        framewise=True,
        **ticks,
    )
    return image, column, row


def with_layers(panel: Any, layers: Sequence[Any]) -> hv.Overlay:
    """A chart or an image with more drawn over it, and its size, title and axes as they were."""
    if isinstance(panel, hv.Overlay):
        overlay = hv.Overlay([*panel, *layers])
        for backend in ("bokeh", "matplotlib"):
            own = hv.Store.lookup_options(backend, panel, "plot").kwargs
            overlay = overlay.opts(**own | {"show_legend": True}, backend=backend)
        return overlay
    overlay = hv.Overlay([panel, *layers])
    left, bottom, right, top = panel.bounds.lbrt()
    limits = {"xlim": (left, right), "ylim": (bottom, top)}
    return styled(overlay, {"legend_position": "right"}, {"show_frame": True}, **limits)


def curves(lines: Sequence[Line], x: Any, y: Any, hover: bool = True) -> list[Any]:
    elements, tools = [], ["hover"] * hover
    for line in lines:
        points = np.asarray(line.x, float), np.asarray(line.y, float)
        dash, look = _DASHES[line.dash % 4], {"color": line.colour, "alpha": line.alpha}
        if line.width:
            elements.append(
                styled(
                    hv.Curve(points, x, y, label=line.label),
                    {"line_dash": dash, "line_width": 1.8 * line.width, "tools": tools},
                    {"linestyle": dash, "linewidth": 1.1 * line.width},
                    **look,
                )
            )
        if line.dots:
            dots = hv.Scatter(points, x, y, label="" if line.width else line.label)
            alone = {} if line.width else {"size": 9, "tools": tools}
            elements.append(styled(dots, {"size": 6} | alone, {"s": 9}, **look))
    return elements


def overlay_of(chart: Chart, hover: bool = True, **options: Any) -> hv.Overlay:
    lines, (across, up) = list(chart.lines), chart.kinds
    heights = np.concatenate([np.empty(0), *(np.asarray(line.y, float) for line in lines)])
    positive = heights[heights > 0]
    # Ranks of 4 and 2 must be told apart, also after a start at 200.
    if up == "rank" and positive.size and positive.max() > _STEEP * positive.min():
        up, ticks = "log", [(float(rank), str(rank)) for rank in _RANK_TICKS]
        if not hover and (heights == 0).any():
            lines = [replace(each, y=np.maximum(each.y, RANK_0)) for each in lines]
            positive, ticks = np.append(positive, RANK_0), [(RANK_0, "0"), *ticks]
        options["yticks"] = [tick for tick in ticks if tick[0] <= 1.5 * positive.max()]
    if log := up == "log" and bool(positive.size):
        lines = [replace(each, y=np.where(np.greater(each.y, 0), each.y, np.nan)) for each in lines]
        # HoloViews widens the range of a lone value to below 0.
        room = 1.1 * (positive.max() / positive.min()) ** 0.06
        options["ylim"] = positive.min() / room, positive.max() * room
        options = _round_ticks("yticks", *options["ylim"]) | options
    drawn = curves(lines, chart.across, chart.up, hover)
    return styled(
        hv.Overlay(drawn or curves([Line([], [], GREY)], chart.across, chart.up)),
        {"frame_width": 320, "frame_height": _PIXELS, "legend_position": "right"},
        {"aspect": CHART_ASPECT},
        title=chart.title,
        logx=across == "log",
        logy=log,
        padding=(0.03, 0.06),
        show_legend=any(line.label for line in lines),
        axiswise=True,
        framewise=True,
        **options,
    )


def side_by_side(panels: Sequence[Any], columns: int) -> hv.Layout:
    return styled(
        hv.Layout(list(panels)).cols(columns),
        {"shared_axes": False},
        {"sublabel_format": ""},
        title="",
    )


def _round_ticks(option: str, low: float, high: float) -> dict[str, Any]:
    """For a short logarithmic axis, on which Bokeh would leave the lower part bare."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
    ticks = [(tick, f"{tick:g}") for tick in np.outer(powers, (1, 2, 5)).ravel().tolist()]
    ticks = [tick for tick in ticks if low <= tick[0] <= high]
    return {option: ticks} if 2 < len(ticks) < 9 else {}


def _edges(points: Array) -> tuple[float, float]:
    half = np.ptp(points) / (len(points) - 1) / 2
    return points[0] - half, points[-1] + half
