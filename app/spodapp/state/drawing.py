"""Frames as paths over the data: where to draw them, and what moving their points means."""

import itertools

import numpy as np

from spodcore import InputError
from spodcore.data import Snapshots
from spodcore.plot import positions_of, wrapped
from spodcore.support import Array
from spodcore.transforms import Shift, Transform, translates
from spodcore.transforms.text import (
    MAX_POINTS,
    format_path,
    parse_path,
    points_for,
    split_frame,
)

# Handles for a formula may be this many cells off it, so that they stay few enough to drag.
_HANDLE_CELLS = 0.2
# Between two clicks the data is looked at in this many snapshots.
_SAMPLES = 16


def anchor_of(frame: Transform, data: Snapshots, time: int) -> int | None:
    """The snapshot in which the data is placed when it is seen from this frame.

    On a line that is the one on show. Otherwise it is where a path begins to be drawn, since the
    rest of it may go anywhere.
    """
    if not translates(frame):
        return None
    if data.y is None:
        return time
    points = parse_path(split_frame(frame.text).get("x", ""))
    return 0 if points is None else int(np.abs(data.t - points[0, 0]).argmin())


def handles_of(frame: Transform, data: Snapshots, start: Array, along: int = 0) -> Array:
    """The points (t, position) by which the frame is edited. A still frame has none.

    `start` is its entry of `starting_places`, which is NaN until that is known.
    """
    points = parse_path(split_frame(frame.text).get(data.axes[along].name, ""))
    if points is not None:
        return points
    still = isinstance(frame, Shift) and frame.stands_still
    if not translates(frame) or still or np.isnan(start).any():
        return np.empty((0, 2))
    positions = positions_of(frame, data, start)
    return points_for(positions[along], data.t, _HANDLE_CELLS * data.axes[along].step)


def on_picture(handles: list[Array], data: Snapshots) -> list[list[float]]:
    """The handles of each axis as points of the picture: (x, t) in 1-D, and (x, y) in 2-D."""
    shown = [wrapped(points[:, 1], axis) for points, axis in zip(handles, data.axes, strict=True)]
    x, upward = shown if data.y is not None else (shown[0], handles[0][:, 0])
    return np.column_stack([x, upward]).tolist() if len(x) == len(upward) else []


def path_through(points: Array, earlier: Array, data: Snapshots, along: int = 0) -> str:
    """The text of a path through points (t, position) that were placed on the picture.

    On a periodic axis each point is taken in the period that is nearest to the earlier path.
    """
    if len(points) > MAX_POINTS:
        raise InputError(f"A path may have {MAX_POINTS} points at most.")
    if not len(points):
        return "0"
    axis, time_step = data.axes[along], float(np.diff(data.t).min())
    # Of two points within one time step the later placed wins, as a spline would overshoot.
    steps = np.rint((points[::-1, 0] - data.t[0]) / time_step)
    points = points[::-1][np.unique(steps, return_index=True)[1]]
    if data.y is None and len(earlier) < 2 <= len(points):
        earlier = np.array([points[0], _reached(points[0], points[1], data)])
    if axis.periodic and len(earlier) > 1:
        expected = _expected(earlier, points[:, 0])
        points[:, 1] += axis.length * np.rint((expected - points[:, 1]) / axis.length)
    return format_path(points, time_step, axis.step)


def path_with(
    frame: Transform, data: Snapshots, start: Array, moment: int, place: tuple[float, float]
) -> str:
    """The text of a 2-D frame that passes through `place` at one more snapshot."""
    handles = [handles_of(frame, data, start, along) for along in range(len(data.axes))]
    clicked, parts = np.array([data.t[moment], *place]), []
    if all(len(points) == 1 for points in handles):
        first = np.array([handles[0][0, 0], *(points[0, 1] for points in handles)])
        clicked = _reached(first, clicked, data)
    for along, (axis, earlier) in enumerate(zip(data.axes, handles, strict=True)):
        points = np.vstack([earlier, clicked[[0, along + 1]]])
        parts.append(f"{axis.name}={path_through(points, earlier, data, along)}")
    return "; ".join(parts)


def _reached(first: Array, second: Array, data: Snapshots) -> Array:
    """The second point (t, x, …) of a path, in the period that the structure has moved to.

    Two clicks do not tell whether it crossed the seam. So the shortest way is taken, unless the
    data changes less than half as much along another.
    """
    turns = itertools.product(*((0, -1, 1) if axis.periodic else (0,) for axis in data.axes))
    ends = second + np.array([(0, *each) for each in turns]) * [0, *(a.length for a in data.axes)]
    ends = ends[np.linalg.norm(ends - first, axis=1).argsort(kind="stable")]
    changes = np.array([_change_along(first, end, data) for end in ends])
    return ends[changes.argmin() if changes.min() < changes[0] / 2 else 0]


def _change_along(first: Array, last: Array, data: Snapshots) -> float:
    """How far the values on a straight way are from changing evenly."""
    values = []
    for time, *place in np.linspace(first, last, _SAMPLES):
        cell = [
            round((at - axis.start) / axis.step) % axis.size
            if axis.periodic
            else np.abs(axis.points - at).argmin()
            for at, axis in zip(place, data.axes, strict=True)
        ]
        values.append(data.stack[int(np.abs(data.t - time).argmin())][(..., *cell)])
    return float(np.nansum(np.square(values - np.linspace(values[0], values[-1], _SAMPLES))))


def _expected(points: Array, t: Array) -> Array:
    """Straight lines between the points and beyond them: safer far out than a spline."""
    after = np.clip(np.searchsorted(points[:, 0], t), 1, len(points) - 1)
    (t0, x0), (t1, x1) = points[after - 1].T, points[after].T
    return x0 + (x1 - x0) * (t - t0) / (t1 - t0)
