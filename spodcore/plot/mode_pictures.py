"""The figure of a result's modes."""

from typing import Any

import holoviews as hv

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.plot.colours import Look, Scale, frame_colour
from spodcore.plot.field_panels import LINEAR, field_panel, with_controls
from spodcore.plot.lines import Chart, Line
from spodcore.plot.panels import checked, dimension, overlay_of, side_by_side
from spodcore.plot.sections import Plane, Section
from spodcore.result import Frame, Result
from spodcore.support import Array, plain, whole_number

_MODE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")


def modes(
    result: Result,
    count: int = 3,
    *,
    only: tuple[int, int] | None = None,
    field: str | None = None,
    plane: Plane = None,
    look: Look | None = None,
) -> Any:
    """The strongest modes of each frame as it sees them, and their amplitudes.

    Args:
        result: a decomposition.
        count: the most modes to show of each frame.
        only: one mode in place of those: the index of its frame, and its own. Both count from 0.
        field, plane, look: as for `fields`.

    Returns:
        A row for each frame that has modes.
    """
    data, count = checked(result).data, whole_number(count, "count", least=1)
    if not any(result.ranks):
        raise InputError("The result has no modes to show.")
    held = [(k, i) for k, rank in enumerate(result.ranks) for i in range(rank)]
    if only is not None and only not in held:
        raise InputError(f"The ranks are {plain(result.ranks)}, so there is no mode {only!r}.")
    count, look = 1 if only else min(count, max(result.ranks)), look or Look()

    def figure(section: Section) -> hv.Layout:
        if only:
            return side_by_side(_one(result.frames[only[0]], *only, data, section, look), 2)
        rows = (
            _strongest(frame, f"Frame {k}", count, data, section, look)
            for k, frame in enumerate(result.frames, 1)
            if frame.rank
        )
        panels = [panel for row in rows for panel in row]
        return side_by_side(panels, 2 if data.y is None else count + 1)

    return with_controls(figure, data, field, plane)


def _one(frame: Frame, k: int, i: int, data: Snapshots, section: Section, look: Look) -> list[Any]:
    title, size = f"Mode {i + 1} of frame {k + 1}, co-moving", frame.singular_values[i]
    if data.y is None:
        shape = section.taken(data, frame.modes)[:, i]
        lines = [Line(frame.axes[0].points, shape, frame_colour(k))]
        panel = overlay_of(Chart(title, dimension(data, "x"), "mode", lines, LINEAR))
    else:
        panel = _picture(title, frame.mode_field(i), data, section, look)
    lines = [Line(data.t, size * frame.amplitudes[i], frame_colour(k))]
    return [panel, _amplitudes(f"Its amplitude, σ = {size:.4g}", lines, data)]


def _strongest(
    frame: Frame, name: str, count: int, data: Snapshots, section: Section, look: Look
) -> list[Any]:
    shown = range(min(count, frame.rank))
    if data.y is None:
        shapes = section.taken(data, frame.modes)
        lines = [_mode_line(i, frame.axes[0].points, shapes[:, i]) for i in shown]
        panels = [overlay_of(Chart(f"{name}: modes", dimension(data, "x"), "mode", lines, LINEAR))]
    else:
        panels = [hv.Empty()] * count
        for i in shown:
            panels[i] = _picture(f"{name}, mode {i + 1}", frame.mode_field(i), data, section, look)
    weights = frame.singular_values[:, None] * frame.amplitudes
    lines = [_mode_line(i, data.t, weights[i]) for i in shown]
    return [*panels, _amplitudes(f"{name}: amplitudes", lines, data)]


def _picture(title: str, mode: Array, data: Snapshots, section: Section, look: Look) -> hv.Image:
    shape = section.taken(data, mode)
    scale = look.narrowed(Scale.around(shape, Scale.of(shape).offset))
    return field_panel(title, shape, section.blank(data), scale, look, hv.Dimension("mode"))


def _amplitudes(title: str, lines: list[Line], data: Snapshots) -> hv.Overlay:
    return overlay_of(Chart(title, dimension(data, "t"), "amplitude", lines, LINEAR))


def _mode_line(index: int, x: Array, y: Array) -> Line:
    turn, place = divmod(index, len(_MODE_COLOURS))
    return Line(x, y, _MODE_COLOURS[place], f"mode {index + 1}", turn)
