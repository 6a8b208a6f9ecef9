"""Paths through points, written `path(t₀: x₀, t₁: x₁, …)` and joined by a cubic spline."""

import re

import numpy as np

from spodcore.errors import InputError
from spodcore.support import Array

MAX_POINTS = 1000

_PATH = re.compile(r"\s*path\s*\((.*)\)\s*", re.DOTALL)


def parse_path(text: str) -> Array | None:
    """The points (t, position) in order of time, or None if the text is not a path."""
    match = _PATH.fullmatch(text.replace("−", "-"))
    if match is None:
        return None
    pairs = [pair.split(":") for pair in match[1].split(",", MAX_POINTS)]
    if len(pairs) > MAX_POINTS:
        raise InputError(f"A path may have {MAX_POINTS} points at most.")
    try:
        points = np.array([(float(time), float(position)) for time, position in pairs])
    except ValueError:
        raise InputError("Write a path as path(time: position, time: position, …).") from None
    if not (np.abs(points) < 1e100).all():
        raise InputError("The points of a path must be finite.")
    points = points[np.argsort(points[:, 0])]
    if (np.diff(points[:, 0]) <= 1e-12 * np.abs(points[:, 0]).max() + 1e-100).any():
        raise InputError("A path has two points at the same time.")
    return points


def format_path(points: Array, time_step: float, cell: float) -> str:
    """The text of a path, with enough digits for a thousandth of a time step and of a cell."""
    digits = [max(0, int(np.ceil(3 - np.log10(step)))) for step in (time_step, cell)]
    pairs = (
        ": ".join(
            np.format_float_positional(value, places, trim="-")
            for value, places in zip(point, digits, strict=True)
        )
        for point in points
    )
    return f"path({', '.join(pairs)})"


def positions_along(points: Array, t: Array) -> Array:
    """The spline through the points, continued in a straight line before and after them."""
    from scipy.interpolate import CubicSpline

    if len(points) == 1:
        return np.full(len(t), points[0, 1])
    spline = CubicSpline(*points.T)
    inside = np.clip(t, points[0, 0], points[-1, 0])
    return spline(inside) + spline(inside, 1) * (t - inside)


def points_for(positions: Array, t: Array, tolerance: float) -> Array:
    """Few evenly spread points whose spline stays within `tolerance` of the positions."""
    most = min(len(t), MAX_POINTS)
    for count in sorted({min(most, round(1.25**power)) for power in range(32)}):
        chosen = np.unique(np.linspace(0, len(t) - 1, count).round().astype(int))
        points = np.column_stack([t[chosen], positions[chosen]])
        if np.abs(positions_along(points, t) - positions).max() <= tolerance:
            break
    return points
