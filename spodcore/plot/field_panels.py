"""What the figures of fields share: their choosers, their clock, and one field's panel."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.data import VALUES, Snapshots
from spodcore.errors import InputError
from spodcore.plot.colours import Look, Scale
from spodcore.plot.lines import Chart, Line
from spodcore.plot.panels import dimension, overlay_of, picture
from spodcore.plot.sections import Plane, Section, field_choices
from spodcore.support import Array

LINEAR = "linear", "linear"


def with_controls(
    figure: Callable[[Section], Any], data: Snapshots, field: str | None, plane: Plane
) -> Any:
    """What is left open gets a chooser or a slider, whose default is what a file shows."""
    first, choices, controls = Section.of(data, field, plane), field_choices(data), []
    if field is None and len(choices) > 1:
        controls.append(hv.Dimension("field", values=choices, default=first.field))
    if data.z is not None and not isinstance(plane, tuple):
        points = data.axes["xyz".index(first.normal)].points.tolist()
        controls.append(
            hv.Dimension(
                "position",
                label=f"plane at {first.normal}",
                values=points,
                default=first.position(data),
            )
        )

    def chosen(field: str = first.field, position: float | None = None) -> Any:
        return figure(
            Section.of(data, field, plane if position is None else (first.normal, position))
        )

    def drawn(*values: Any) -> Any:
        return chosen(
            **{control.name: value for control, value in zip(controls, values, strict=True)}
        )

    return hv.DynamicMap(drawn, kdims=controls) if controls else figure(first)


def chosen_snapshots(data: Snapshots, when: int | None) -> int | slice:
    if when is None:
        return slice(None) if data.y is None else len(data.t) // 2
    if not isinstance(when, int | np.integer) or not -len(data.t) <= when < len(data.t):
        raise InputError(
            f"when must be the index of a snapshot, 0 to {len(data.t) - 1}, not {when!r}."
        )
    return int(when)


def clock(data: Snapshots, when: int | slice, section: Section) -> str:
    """With as many digits as tell one snapshot from the next, and any plane."""
    if not isinstance(when, int):
        return ""
    digits = max(4, 2 + int(np.log10(np.abs(data.t).max() / np.diff(data.t).min())))
    unit = data.naming.units.get("t", "").partition(" since")[0]
    clock = f", {data.naming.name_of('t')} = {data.t[when]:.{digits}g} {unit}".rstrip()
    return f"{clock}, {plane}" if (plane := section.caption(data)) else clock


def field_panel(
    title: str, values: Array, data: Snapshots, scale: Scale, look: Look, shown: Any = None
) -> Any:
    """A curve of values along x alone, and otherwise a picture."""
    across, shown = (dimension(data, "x"), data.x), shown or dimension(data, VALUES)
    if values.ndim == 1:
        low, high = scale.limits
        limits = low - 0.15 * (high - low), high + 0.15 * (high - low)
        chart = Chart(title, across[0], shown, [Line(data.x, values, look.ink)], LINEAR)
        return overlay_of(chart, ylim=limits)
    up = (dimension(data, "t"), data.t) if data.y is None else (dimension(data, "y"), data.y)
    return picture(title, values, across, up, shown, scale, data.y is not None, look)
