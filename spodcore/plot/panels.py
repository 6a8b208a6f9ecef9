"""The parts of every figure, each with its options for Bokeh and for Matplotlib."""

import importlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.data import VALUES, Snapshots
from spodcore.errors import InputError
from spodcore.plot.colours import MISSING, Scale
from spodcore.result import Result
from spodcore.support import Array

INK, GREY = "#1f2933", "#8a929e"
_DASHES = ("solid", "dashed", "dotted", "dashdot")
CHART_ASPECT = 1.4
_PIXELS = 190
_MOST_ROWS = 1200
# No picture is thinner than this, whatever the domain's shape.
_MOST_ASPECT = 4.0


def _load_back_ends() -> None:
    """Figures show through Bokeh, unless the user has already chosen otherwise."""
    chosen = hv.Store.current_backend if hv.Store.renderers else None
    if not chosen and "ipykernel" in sys.modules:
        hv.extension("bokeh", logo=False)  # it sends Bokeh's scripts to the notebook
    for name in ("bokeh", "mpl"):
        importlib.import_module(f"holoviews.plotting.{name}")
    hv.Store.set_current_backend(chosen or "bokeh")


_load_back_ends()


@dataclass(frozen=True)
class Line:
    """`dash` counts line styles. A line of `width` 0 is only its dots."""

    x: Any
    y: Any
    colour: str
    label: str = ""
    dash: int = 0
    dots: bool = False
    width: float = 1.0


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
    *colours, missing = scale.palette()
    size = {
        "frame_width": round(_PIXELS * aspect**0.5),
        "frame_height": round(_PIXELS / aspect**0.5),
    }
    return styled(
        image,
        {**size, "tools": ["hover"], "colorbar_position": "bottom", "colorbar_opts": {"height": 8}},
        {"aspect": aspect, "interpolation": "none"},
        title=title,
        cmap=colours[:MISSING],
        clim=(scale.low, scale.high),
        clipping_colors={"NaN": missing},
        colorbar=True,
        clabel=shown.label,
        # Fields of one name must not be forced onto one scale.
        axiswise=True,
        framewise=True,
    )


def log_map(title: str, places: Array, values: Array, names: Sequence[str], shown: str) -> Any:
    """A cell for each row of two `places`, whose values are marks along the axes."""
    (x, column), (y, row) = (np.unique(each, return_inverse=True) for each in places.T)
    cells = np.full((len(x), len(y)), np.nan)
    cells[column, row] = values
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    image = hv.Image(
        cells.T[::-1], list(names), shown, bounds=(-0.5, -0.5, len(x) - 0.5, len(y) - 0.5)
    )
    ticks = {
        f"{axis}ticks": [
            (i, f"{float(f'{own[i]:.2g}'):g}") for i in range(0, len(own), -(-len(own) // 6))
        ]
        for axis, own in zip("xy", (x, y), strict=True)
    }
    return styled(
        image,
        {"frame_width": 320, "frame_height": _PIXELS, "colorbar_opts": {"width": 10}},
        {"aspect": 1.2, "interpolation": "none"},
        title=title,
        cmap="viridis",
        clim=(low, high if high > low else low + 1),
        clipping_colors={"NaN": GREY},
        colorbar=True,
        clabel=shown,
        axiswise=True,
        framewise=True,
        **ticks,
    )


def curves(lines: Sequence[Line], x: Any, y: Any) -> list[Any]:
    elements = []
    for line in lines:
        points, dash = (
            (np.asarray(line.x, float), np.asarray(line.y, float)),
            _DASHES[line.dash % 4],
        )
        if line.width:
            elements.append(
                styled(
                    hv.Curve(points, x, y, label=line.label),
                    {"line_dash": dash, "line_width": 1.8 * line.width, "tools": ["hover"]},
                    {"linestyle": dash, "linewidth": 1.1 * line.width},
                    color=line.colour,
                )
            )
        if line.dots:
            dots = hv.Scatter(points, x, y, label="" if line.width else line.label)
            elements.append(styled(dots, {"size": 6}, {"s": 9}, color=line.colour))
    return elements


def chart(title: str, lines: Sequence[Line], x: Any, y: Any, log: str = "", **options: Any) -> Any:
    """`log` names the logarithmic axes, as in "xy"."""
    if "y" in log:
        lines = [replace(each, y=np.where(np.greater(each.y, 0), each.y, np.nan)) for each in lines]
        if not any(np.isfinite(line.y).any() for line in lines):
            lines, log = [], log.replace("y", "")
        else:  # HoloViews widens the range of a lone value to below 0
            known = np.concatenate([line.y for line in lines])
            room = 1.1 * (np.nanmax(known) / np.nanmin(known)) ** 0.04
            options["ylim"] = np.nanmin(known) / room, np.nanmax(known) * room
    elements = curves(lines or [Line([], [], INK)], x, y)
    return styled(
        hv.Overlay(elements),
        {"frame_width": 320, "frame_height": _PIXELS, "legend_position": "right"},
        {"aspect": CHART_ASPECT},
        title=title,
        logx="x" in log,
        logy="y" in log,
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


def _edges(points: Array) -> tuple[float, float]:
    half = np.ptp(points) / (len(points) - 1) / 2
    return points[0] - half, points[-1] + half
