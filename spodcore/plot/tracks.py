"""Motions as lines over a picture of the data: over (x, t) in 1-D, and over (x, y) in 2-D."""

from collections.abc import Sequence

import numpy as np

from spodcore.data import Axis, Snapshots
from spodcore.plot.sections import Section
from spodcore.support import Array
from spodcore.transforms import (
    Affine,
    RadialShift,
    Rotation,
    Shift,
    Transform,
    Warp,
    When,
    translates,
)
from spodcore.transforms.text import parse_path, positions_along, split_frame
from spodcore.validation import usual_value

# A motion that differs from place to place is shown by this many lines along each axis.
_LINES = 6
_INVERSION_STEPS = 20


def wrapped(positions: Array, axis: Axis) -> Array:
    """The positions as the picture shows them."""
    edge = axis.start - axis.step / 2
    return edge + (positions - edge) % axis.length if axis.periodic else positions


def pieces(positions: list[Array], data: Snapshots) -> tuple[Array, Array]:
    """A path, given along each axis, as a line that is broken where it wraps around."""
    shown = [wrapped(path, axis) for path, axis in zip(positions, data.axes, strict=True)]
    jumps = [
        np.abs(np.diff(path)) > axis.length / 2 if axis.periodic else np.zeros(len(path) - 1, bool)
        for path, axis in zip(shown, data.axes, strict=True)
    ]
    breaks = np.flatnonzero(np.any(jumps, axis=0)) + 1
    x, upward = shown if data.y is not None else (shown[0], data.t)
    return np.insert(x, breaks, np.nan), np.insert(upward, breaks, np.nan)


def positions_of(frame: Transform, data: Snapshots, start: Array) -> list[Array]:
    """Where a frame that moves as a whole is at each time, along each axis.

    A path says where it is. A formula is drawn from `start`, its entry of `starting_places`.
    """
    parts, positions = split_frame(frame.text) if frame.text else {}, []
    for axis, first in zip(data.axes, start, strict=True):
        points = parse_path(parts.get(axis.name, ""))
        delta = np.broadcast_to(getattr(frame, axis.name), data.t.shape)
        positions.append(
            first + delta - delta[0] if points is None else positions_along(points, data.t)
        )
    return positions


def tracks_of(
    frame: Transform, data: Snapshots, start: Array, index: int, section: Section
) -> tuple[Array, Array]:
    """A translation from `start`; other motions from what stands out in snapshot `index`."""
    if isinstance(frame, RadialShift):
        paths = _fronts(frame, data, index)
    elif isinstance(frame, Rotation):
        angle = np.broadcast_to(frame.angle, data.t.shape)
        turned = (_peak(data, index) - complex(*frame.centre)) * np.exp(1j * (angle - angle[index]))
        paths = [_as_path(turned + complex(*frame.centre))]
    elif isinstance(frame, Affine):
        kept = [data.axes.index(axis) for axis in section.axes_in(data)]
        paths = [[path[i] for i in kept] for path in _affine_paths(frame, data, index)]
    elif translates(frame):
        positions = positions_of(frame, data, start)
        paths = [[positions[data.axes.index(axis)] for axis in section.axes_in(data)]]
    else:
        assert isinstance(frame, Shift | Warp)
        paths = _carried_lines(frame, data, index)
    x, y = zip(*(pieces(path, section.blank(data)) for path in paths), strict=True)
    return _apart(x), _apart(y)


def _apart(lines: tuple[Array, ...]) -> Array:
    return np.concatenate([np.append(line, np.nan) for line in lines])


def _as_path(points: Array) -> list[Array]:
    return [points.real, points.imag]


def _peak(data: Snapshots, index: int) -> complex:
    field = np.abs(np.nan_to_num(data.stack[index] - usual_value(data)))
    *_, i, j = np.unravel_index(field.argmax(), field.shape)
    return complex(data.x[i], data.axes[1].points[j])


def _affine_paths(frame: Affine, data: Snapshots, index: int) -> list[Array]:
    """Each (axes, nt): of the centre, and of points across a line or of the peak on a plane."""
    maps, points = frame._maps(data.axes, len(data.t)), np.empty((len(data.axes), 0))
    if data.y is None:
        index = int(maps.scale[0].argmax())
        points = np.linspace(data.x[0], data.x[-1], 2 * _LINES + 1)[None, 1::2]
    elif data.z is None:
        points = np.array(_as_path(np.array([_peak(data, index)])))
    centres = maps.centre[:, None] + maps.shift
    offsets = maps.into_frame(list(points - centres[:, [index]]), np.array([index]))
    places = np.array(maps.into_laboratory(offsets, slice(None))) + centres[..., None]
    if data.y is None:
        # What has left the picture must not come back on its other side.
        places[(places < data.x[0]) | (places > data.x[-1])] = np.nan
    return [centres, *np.moveaxis(places, -1, 0)]


def _fronts(frame: RadialShift, data: Snapshots, index: int) -> list[list[Array]]:
    """At a few times, the curve that was a circle in the frame."""
    shifts = np.broadcast_to(frame.r, (len(frame.r) if frame.r.ndim == 2 else 1, len(data.t)))
    given = np.linspace(0, 2 * np.pi, len(shifts), endpoint=False)
    theta, spoke = np.linspace(0, 2 * np.pi, 181), _peak(data, index) - complex(*frame.centre)
    # The front at the first time is round, if any is.
    grown = shifts - shifts[:, :1]
    first = abs(spoke) - np.interp(np.angle(spoke), given, grown[:, index], period=2 * np.pi)
    steps = {index, *np.linspace(0, len(data.t) - 1, _LINES - 1).round().astype(int).tolist()}
    radii = (first + np.interp(theta, given, grown[:, j], period=2 * np.pi) for j in sorted(steps))
    return [_as_path(complex(*frame.centre) + r.clip(0) * np.exp(1j * theta)) for r in radii]


def _carried_lines(frame: Shift | Warp, data: Snapshots, index: int) -> list[list[Array]]:
    """In 1-D, points of the frame over time. In 2-D, its grid lines as bent at one time."""
    spread = [np.linspace(axis.start, axis.end, 2 * _LINES + 1)[1::2] for axis in data.axes]
    if data.y is None:
        return _carried(frame, data, [spread[0][:, None]], np.arange(len(data.t)))
    along_x, along_y = np.meshgrid(data.x, spread[1]), np.meshgrid(spread[0], data.y, indexing="ij")
    bent = [along_x] * (frame.y.ndim > 1) + [along_y] * (frame.x.ndim > 1)
    return [
        line for grid in bent or [along_x, along_y] for line in _carried(frame, data, grid, index)
    ]


def _carried(
    frame: Shift | Warp, data: Snapshots, origins: Sequence[Array], when: When
) -> list[list[Array]]:
    """Rows of points ξ of the frame, at the places p = ξ + d(p)."""
    moves = frame.x, frame.y[:, None] if frame.y.ndim == 2 else frame.y
    places = origins
    for _ in range(_INVERSION_STEPS):
        cells = [
            np.rint((wrapped(place, axis) - axis.start) / axis.step)
            .astype(int)
            .clip(0, axis.size - 1)
            for place, axis in zip(places, data.axes, strict=True)
        ]
        places = [
            origin + np.broadcast_to(move, data.shape[-1 - len(cells) :])[*cells, when]
            for origin, move in zip(origins, moves, strict=False)
        ]
    return [list(path) for path in zip(*places, strict=True)]
