"""Figures of fields: the terms of the decomposition, the modes, and the frames' paths."""

from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.data import VALUES, Snapshots
from spodcore.errors import InputError
from spodcore.plot.colours import Scale, frame_colour
from spodcore.plot.panels import (
    INK,
    Line,
    chart,
    checked,
    curves,
    dimension,
    picture,
    side_by_side,
    styled,
)
from spodcore.plot.sections import Plane, Section, field_choices, sampled_snapshots
from spodcore.plot.tracks import tracks_of
from spodcore.result import Frame, Parts, Result
from spodcore.shifts import starting_places
from spodcore.support import Array, whole_number
from spodcore.transforms import Frames, Geometry, When

_MODE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")


def fields(
    result: Result, when: int | None = None, *, field: str | None = None, plane: Plane = None
) -> Any:
    """The data, each frame's part of it, any noise, and the residual on a scale of its own.

    Args:
        result: a decomposition.
        when: the index of a snapshot. By default 1-D data is shown over all times, and other data
            at the middle one.
        field: of joined data, one of its names or "vorticity"; of complex data, "Re q", "Im q" or
            "|q|". Without it, the figure has a chooser.
        plane: of a volume, such as ("z", 0.5). With only an axis, the figure has a slider.

    Returns:
        One panel for each term.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> figure = spod.plot.fields(spod.decompose(problem.data, problem.frames))
        >>> spod.plot.save(figure, "fields.pdf")
    """
    chosen = _chosen(checked(result).data, when)

    def figure(section: Section) -> hv.Layout:
        (panels,) = _rows([("", result)], chosen, section)
        return side_by_side(panels, len(panels) if len(panels) < 5 else 3)

    return _with_controls(figure, result.data, field, plane)


def compared_fields(
    named: Sequence[tuple[str, Result]],
    when: int | None = None,
    *,
    field: str | None = None,
    plane: Plane = None,
) -> hv.Layout:
    """A row of `fields` for each result of the same data, under its name and on common scales."""
    data = named[0][1].data
    rows = _rows(named, _chosen(data, when), Section.of(data, field, plane))
    columns = max(map(len, rows))
    padded = (panel for row in rows for panel in [*row, *[hv.Empty()] * (columns - len(row))])
    return side_by_side(list(padded), columns)


def modes(result: Result, count: int = 3, *, field: str | None = None, plane: Plane = None) -> Any:
    """The strongest modes of each frame as it sees them, and their amplitudes.

    Args:
        result: a decomposition.
        count: the most modes to show of each frame.
        field, plane: as for `fields`.

    Returns:
        A row for each frame that has modes.
    """
    data, count = checked(result).data, whole_number(count, "count", least=1)
    if not any(result.ranks):
        raise InputError("The result has no modes to show.")
    count = min(count, max(result.ranks))

    def figure(section: Section) -> hv.Layout:
        rows = (
            _modes_of(frame, f"Frame {k}", count, data, section)
            for k, frame in enumerate(result.frames, 1)
            if frame.rank
        )
        return side_by_side(
            [panel for row in rows for panel in row], 2 if data.y is None else count + 1
        )

    return _with_controls(figure, data, field, plane)


def paths(
    data: Snapshots,
    frames: Frames,
    when: int | None = None,
    *,
    field: str | None = None,
    plane: Plane = None,
) -> Any:
    """The data with each frame's path, drawn through the strongest feature that it carries.

    Args:
        data, frames: as for `decompose`.
        when: beyond 1-D, the index of the snapshot to show; by default the middle one.
        field, plane: as for `fields`. Paths in a volume are projected onto the plane.

    Returns:
        One picture.
    """
    transforms = Geometry.of(data, frames).transforms
    chosen = slice(None) if data.y is None else _chosen(data, when)
    index = chosen if isinstance(chosen, int) else len(data.t) // 2
    starts = starting_places(data, transforms)

    def figure(section: Section) -> hv.Overlay:
        title, lines = section.field + _clock(data, chosen, section), []
        values = section.taken(data, data.values_at(chosen))
        image = _panel(title, values, section.blank(data), section.scale(data))
        for k, (frame, start) in enumerate(zip(transforms, starts, strict=True)):
            x, y = tracks_of(frame, data, start, index, section)
            still = np.nanmax(x) == np.nanmin(x) and np.nanmax(y) == np.nanmin(y)
            lines += [Line(x, y, "white", width=2.2)] * (not still)
            lines.append(Line(x, y, frame_colour(k), f"frame {k + 1}", dots=still, width=not still))
        size = image.opts.get(backend="bokeh").kwargs
        larger = {side: round(1.7 * size[side]) for side in ("frame_width", "frame_height")}
        left, bottom, right, top = image.bounds.lbrt()
        return styled(
            hv.Overlay([image, *curves(lines, *image.kdims)]),
            {"legend_position": "right", **larger},
            {"show_frame": True},
            title=title,
            xlim=(left, right),
            ylim=(bottom, top),
        )

    return _with_controls(figure, data, field, plane)


def terms_of(result: Result, when: When, section: Section) -> dict[str, Array]:
    """By their titles."""
    parts, ranks = Parts.of(result, when), result.ranks
    names = (
        ["POD"] if result.method.name == "pod" else [f"Frame {k + 1}" for k in range(len(ranks))]
    )
    frames = {f"{n}, rank {r}": f for n, r, f in zip(names, ranks, parts.frames, strict=True)}
    noise = {} if parts.noise is None else {"Noise": parts.noise}
    terms = {"Data": parts.data, **frames, **noise, "Residual": parts.residual}
    return {title: section.taken(result.data, values) for title, values in terms.items()}


def data_title(data: Snapshots, when: int | slice, section: Section) -> str:
    return "Data" + _clock(data, when, section)


def _with_controls(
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


def _rows(
    named: Sequence[tuple[str, Result]], when: int | slice, section: Section
) -> list[list[Any]]:
    data = named[0][1].data
    shared, blank = section.scale(data), section.blank(data)
    shown = sampled = [terms_of(result, when, section) for _, result in named]
    if isinstance(when, int):
        sample = np.r_[when, sampled_snapshots(data)]
        sampled = [terms_of(result, sample, section) for _, result in named]

    def scale_of(title: str, terms: dict[str, Array]) -> Scale:
        """Frames have the data's. One that lacks the data's offset has it moved to its own."""
        if title in ("Noise", "Residual"):
            return Scale.around(np.stack([each[title] for each in sampled if title in each]))
        apart = 0.0 if title == "Data" else float(np.median(terms[title])) - shared.offset
        apart *= abs(apart) > 0.1 * (shared.high - shared.low)
        return Scale(shared.low + apart, shared.high + apart, shared.offset + apart)

    def heading(name: str, title: str) -> str:
        return data_title(data, when, section) if title == "Data" else f"{name}\n{title}".strip()

    return [
        [_panel(heading(name, title), own[title], blank, scale_of(title, terms)) for title in own]
        for (name, _), own, terms in zip(named, shown, sampled, strict=True)
    ]


def _modes_of(frame: Frame, name: str, count: int, data: Snapshots, section: Section) -> list[Any]:
    shown, blank = range(min(count, frame.rank)), section.blank(data)
    if data.y is None:
        shapes = section.taken(data, frame.modes)
        lines = [_mode_line(i, frame.axes[0].points, shapes[:, i]) for i in shown]
        panels = [chart(f"{name}: modes", lines, dimension(blank, "x"), "mode")]
    else:
        panels = [hv.Empty()] * count
        for i in shown:
            shape = section.taken(data, frame.mode_field(i))
            scale = Scale.around(shape, Scale.of(shape).offset)
            panels[i] = _panel(f"{name}, mode {i + 1}", shape, blank, scale, hv.Dimension("mode"))
    weights = frame.singular_values[:, None] * frame.amplitudes
    lines = [_mode_line(i, data.t, weights[i]) for i in shown]
    return [*panels, chart(f"{name}: amplitudes", lines, dimension(data, "t"), "amplitude")]


def _chosen(data: Snapshots, when: int | None) -> int | slice:
    if when is None:
        return slice(None) if data.y is None else len(data.t) // 2
    if not isinstance(when, int | np.integer) or not -len(data.t) <= when < len(data.t):
        raise InputError(
            f"when must be the index of a snapshot, 0 to {len(data.t) - 1}, not {when!r}."
        )
    return int(when)


def _clock(data: Snapshots, when: int | slice, section: Section) -> str:
    """With as many digits as tell one snapshot from the next, and any plane."""
    if not isinstance(when, int):
        return ""
    digits = max(4, 2 + int(np.log10(np.abs(data.t).max() / np.diff(data.t).min())))
    unit = data.naming.units.get("t", "").partition(" since")[0]
    clock = f", {data.naming.name_of('t')} = {data.t[when]:.{digits}g} {unit}".rstrip()
    return f"{clock}, {plane}" if (plane := section.caption(data)) else clock


def _panel(title: str, values: Array, data: Snapshots, scale: Scale, shown: Any = None) -> Any:
    across, shown = (dimension(data, "x"), data.x), shown or dimension(data, VALUES)
    if values.ndim == 1:
        margin = 0.15 * (scale.high - scale.low)
        limits = scale.low - margin, scale.high + margin
        return chart(title, [Line(data.x, values, INK)], across[0], shown, ylim=limits)
    up = (dimension(data, "t"), data.t) if data.y is None else (dimension(data, "y"), data.y)
    return picture(title, values, across, up, shown, scale, to_scale=data.y is not None)


def _mode_line(index: int, x: Array, y: Array) -> Line:
    return Line(
        x,
        y,
        _MODE_COLOURS[index % len(_MODE_COLOURS)],
        f"mode {index + 1}",
        index // len(_MODE_COLOURS),
    )
