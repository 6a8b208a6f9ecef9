"""Figures of fields: the terms of the decomposition, the modes, and the frames' paths."""

from collections.abc import Sequence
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
from spodcore.plot.tracks import tracks_of
from spodcore.result import Frame, Parts, Result
from spodcore.shifts import starting_places
from spodcore.support import Array, whole_number
from spodcore.transforms import Frames, Geometry, When

# Colour limits come from this many snapshots, so that they hold for all times.
_SAMPLED = 12
_MODE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")


def fields(result: Result, when: int | None = None) -> hv.Layout:
    """The data, each frame's part of it, any noise, and the residual on a scale of its own.

    Args:
        result: a decomposition.
        when: the index of a snapshot. By default 1-D data is shown over all times, and 2-D data
            at the middle one.

    Returns:
        One panel for each term.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> figure = spod.plot.fields(spod.decompose(problem.data, problem.frames))
        >>> spod.plot.save(figure, "fields.pdf")
    """
    (panels,) = _rows([("", checked(result))], when)
    return side_by_side(panels, len(panels) if len(panels) < 5 else 3)


def compared_fields(named: Sequence[tuple[str, Result]], when: int | None = None) -> hv.Layout:
    """A row of `fields` for each result of the same data, under its name and on common scales."""
    rows = _rows(named, when)
    columns = max(map(len, rows))
    padded = (panel for row in rows for panel in [*row, *[hv.Empty()] * (columns - len(row))])
    return side_by_side(list(padded), columns)


def modes(result: Result, count: int = 3) -> hv.Layout:
    """The strongest modes of each frame as it sees them, and their amplitudes.

    Args:
        result: a decomposition.
        count: the most modes to show of each frame.

    Returns:
        A row for each frame that has modes.
    """
    data, count = checked(result).data, whole_number(count, "count", least=1)
    if not any(result.ranks):
        raise InputError("The result has no modes to show.")
    count, panels = min(count, max(result.ranks)), list[Any]()
    for k, frame in enumerate(result.frames, 1):
        shown = range(min(count, frame.rank))
        if not shown:
            continue
        if data.y is None:
            lines = [_mode_line(i, frame.axes[0].points, frame.modes[:, i]) for i in shown]
            panels.append(chart(f"Frame {k}: modes", lines, dimension(data, "x"), "mode"))
        else:
            panels += [_mode_picture(f"Frame {k}, mode {i + 1}", frame, i, data) for i in shown]
            panels += [hv.Empty()] * (count - len(shown))
        weights = frame.singular_values[:, None] * frame.amplitudes
        lines = [_mode_line(i, data.t, weights[i]) for i in shown]
        panels.append(chart(f"Frame {k}: amplitudes", lines, dimension(data, "t"), "amplitude"))
    return side_by_side(panels, 2 if data.y is None else count + 1)


def paths(data: Snapshots, frames: Frames, when: int | None = None) -> hv.Overlay:
    """The data with each frame's path, drawn through the strongest feature that it carries.

    Args:
        data, frames: as for `decompose`.
        when: for 2-D data, the index of the snapshot to show; by default the middle one.

    Returns:
        One picture.
    """
    transforms = Geometry.of(data, frames).transforms
    chosen = slice(None) if data.y is None else _chosen(data, when)
    values = data.values[..., chosen]
    image = _panel(data.name + _clock(data, chosen), values, data, Scale.of(data.stack))
    index = chosen if isinstance(chosen, int) else len(data.t) // 2
    lines = []
    for k, (frame, start) in enumerate(
        zip(transforms, starting_places(data, transforms), strict=True)
    ):
        x, y = tracks_of(frame, data, start, index)
        still = np.nanmax(x) == np.nanmin(x) and np.nanmax(y) == np.nanmin(y)
        lines += [Line(x, y, "white", width=2.2)] * (not still)
        lines.append(Line(x, y, frame_colour(k), f"frame {k + 1}", dots=still, width=not still))
    size = image.opts.get(backend="bokeh").kwargs
    larger = {side: round(1.7 * size[side]) for side in ("frame_width", "frame_height")}
    left, bottom, right, top = image.bounds.lbrt()
    overlay = hv.Overlay([image, *curves(lines, *image.kdims)])
    title = data.name + _clock(data, chosen)
    return styled(
        overlay,
        {"legend_position": "right", **larger},
        {"show_frame": True},
        title=title,
        xlim=(left, right),
        ylim=(bottom, top),
    )


def terms_of(result: Result, when: When) -> dict[str, Array]:
    """By their titles."""
    parts, ranks = Parts.of(result, when), result.ranks
    names = (
        ["POD"] if result.method.name == "pod" else [f"Frame {k + 1}" for k in range(len(ranks))]
    )
    frames = {f"{n}, rank {r}": f for n, r, f in zip(names, ranks, parts.frames, strict=True)}
    noise = {} if parts.noise is None else {"Noise": parts.noise}
    return {"Data": parts.data, **frames, **noise, "Residual": parts.residual}


def _rows(named: Sequence[tuple[str, Result]], when: int | None) -> list[list[Any]]:
    data = named[0][1].data
    chosen, shared = _chosen(data, when), Scale.of(data.stack)
    shown = sampled = [terms_of(result, chosen) for _, result in named]
    if isinstance(chosen, int):
        sample = np.r_[chosen, np.linspace(0, len(data.t) - 1, _SAMPLED).round().astype(int)]
        sampled = [terms_of(result, sample) for _, result in named]

    def scale_of(title: str, terms: dict[str, Array]) -> Scale:
        """Frames have the data's. One that lacks the data's offset has it moved to its own."""
        if title in ("Noise", "Residual"):
            return Scale.around(np.stack([each[title] for each in sampled if title in each]))
        apart = 0.0 if title == "Data" else float(np.median(terms[title])) - shared.offset
        apart *= abs(apart) > 0.1 * (shared.high - shared.low)
        return Scale(shared.low + apart, shared.high + apart, shared.offset + apart)

    def heading(name: str, title: str) -> str:
        return title + _clock(data, chosen) if title == "Data" else f"{name}\n{title}".strip()

    return [
        [_panel(heading(name, title), own[title], data, scale_of(title, terms)) for title in own]
        for (name, _), own, terms in zip(named, shown, sampled, strict=True)
    ]


def _chosen(data: Snapshots, when: int | None) -> int | slice:
    if when is None:
        return slice(None) if data.y is None else len(data.t) // 2
    if not isinstance(when, int | np.integer) or not -len(data.t) <= when < len(data.t):
        raise InputError(
            f"when must be the index of a snapshot, 0 to {len(data.t) - 1}, not {when!r}."
        )
    return int(when)


def clock(data: Snapshots, index: int) -> str:
    """With as many digits as tell one snapshot from the next."""
    digits = 2 + int(np.log10(np.abs(data.t).max() / np.diff(data.t).min()))
    unit = data.naming.units.get("t", "").partition(" since")[0]
    return f"{data.naming.name_of('t')} = {data.t[index]:.{max(digits, 4)}g} {unit}".strip()


def _clock(data: Snapshots, when: int | slice) -> str:
    return f", {clock(data, when)}" if isinstance(when, int) else ""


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


def _mode_picture(title: str, frame: Frame, index: int, data: Snapshots) -> hv.Image:
    shape = frame.mode_field(index)
    return _panel(
        title, shape, data, Scale.around(shape, Scale.of(shape).offset), hv.Dimension("mode")
    )
