"""Coordinates as users have them, made into a uniform rising grid and rising times."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data.grid import Axis
from spodcore.data.naming import Naming
from spodcore.errors import InputError
from spodcore.support import Array, finite_floats, read_only, time_blocks

# In grid steps: how far points may always lie from a uniform grid, and how far by rounding.
NEGLIGIBLE_OFFSET = 1e-3
LARGEST_ROUNDING = 0.2
# Two snapshots of one time count as the same below this relative difference.
SAME_SNAPSHOT = 1e-3


@dataclass(frozen=True, eq=False)
class Rearrangement:
    """What happens along one axis: entries are picked, then resampled, then the last is dropped.

    Attributes:
        order: the stored index of each entry, or None to keep them as they are.
        uneven: the points at which the picked entries lie, if they need resampling.
    """

    order: Array | None = None
    uneven: Array | None = None
    drops_last: bool = False

    def apply(self, array: Array, axis: int) -> Array:
        if self.order is not None:
            array = np.take(array, self.order, axis)
        if self.uneven is not None:
            array = _resample(array, self.uneven, axis)
        return np.delete(array, -1, axis) if self.drops_last else array

    def apply_in_place(self, stack: Array, axis: int) -> None:
        if self.order is not None or self.uneven is not None:
            for rows in time_blocks(len(stack), stack[0].size):
                stack[rows] = self.apply(stack[rows], axis)


def _resample(array: Array, points: Array, axis: int) -> Array:
    from scipy.interpolate import make_interp_spline

    # A cubic spline would spread one missing value over the whole axis, and swing out where a
    # long step follows a short one.
    gradual = np.abs(np.diff(np.log(np.diff(points)))).max() < np.log(5)
    lines, uniform = np.moveaxis(array, axis, 0), np.linspace(points[0], points[-1], len(points))
    # Line by line, or the values would depend on which snapshots are read together.
    cubic = np.isfinite(lines).all(axis=0) & (len(points) > 3 and gradual)
    resampled = np.empty(lines.shape)
    for degree, chosen in ((3, cubic), (1, ~cubic)):
        if chosen.any():
            spline = make_interp_spline(points, lines[:, chosen], k=degree, check_finite=False)
            resampled[:, chosen] = spline(uniform)
    return np.moveaxis(resampled, 0, axis)


def mend_axis(
    name: str, points: ArrayLike | None, shape: tuple[int, ...], position: int, notes: list[str]
) -> tuple[Axis, Rearrangement]:
    size = shape[position]
    if points is None:
        return Axis(name, 0.0, 1.0, size), Rearrangement()
    array = _vector(points, name, shape, position)
    order = None
    if not (array[1:] > array[:-1]).all():
        descending = (array[1:] < array[:-1]).all()
        order = np.argsort(array, kind="stable")
        array = array[order]
        repeated = array[1:][array[1:] == array[:-1]]
        if repeated.size:
            raise InputError(
                f"{name} holds the point {repeated[0]:g} more than once. Give other points as "
                f"{name}, or crop one of the two."
            )
        notes.append(
            f"{name} was descending; the data were flipped along it."
            if descending
            else f"{name} was not in order; the data were sorted along it."
        )
    step = (float(array[-1]) - float(array[0])) / (size - 1)
    if not 1e-100 < step < 1e100:
        raise InputError(f"The step of {name}, {step:g}, is out of range. Use another unit.")
    axis = Axis(name, float(array[0]), step, size)
    offset = float(np.abs(array - axis.points).max()) / step
    if offset <= max(NEGLIGIBLE_OFFSET, min(_rounding(array) / step, LARGEST_ROUNDING)):
        if offset > 1e-8:
            notes.append(f"{name} is uniform up to rounding ({offset:.1g} of a step).")
        return axis, Rearrangement(order)
    steps = np.diff(array)
    notes.append(
        f"{name} is uneven (steps from {steps.min():.3g} to {steps.max():.3g}); the data were "
        f"resampled to {size} uniform points."
    )
    return axis, Rearrangement(order, uneven=array)


def _rounding(points: Array) -> float:
    """The error that storing as float32, or printing few decimals, can have left in `points`."""
    largest = float(np.abs(points).max())
    error = 4 * float(np.spacing(largest))
    if largest < 1e38 and np.array_equal(points.astype(np.float32), points):
        error = 2 * float(np.spacing(np.float32(largest)))
    for decimals in range(1, 9):
        if np.allclose(points.round(decimals), points, rtol=1e-13, atol=0):
            # Whole numbers are counts or marks on a ruler more often than rounded values.
            return error if np.array_equal(points.round(), points) else max(error, 0.1**decimals)
    return error


def mend_times(
    t: ArrayLike | None, shape: tuple[int, ...], snapshot: Callable[[int], Array], notes: list[str]
) -> tuple[Array, Rearrangement]:
    if t is None:
        return read_only(np.arange(shape[-1], dtype=np.float64)), Rearrangement()
    times = _vector(t, "t", shape, len(shape) - 1)
    if (times[1:] > times[:-1]).all():
        return times, Rearrangement()
    order = np.argsort(times, kind="stable")
    if (times[1:] < times[:-1]).any():
        notes.append("The times were not in rising order; the snapshots were sorted.")
    repeats = np.flatnonzero(times[order][1:] == times[order][:-1])
    for index in repeats:
        if not _agree(snapshot(order[index]), snapshot(order[index + 1])):
            raise InputError(
                f"Snapshots {order[index]} and {order[index + 1]} differ, but both have the time "
                f"{times[order[index]]:g}. Give other times as t, or crop one of the two."
            )
    if repeats.size:
        order = np.delete(order, repeats)
        notes.append(f"Snapshots that repeat another's time and values dropped: {repeats.size}.")
    if len(order) < 2:
        raise InputError("All snapshots have the same time. Give other times as t.")
    return read_only(times[order]), Rearrangement(order)


def _agree(first: Array, second: Array) -> bool:
    first, second = (np.ma.filled(one.astype(np.complex128), np.nan) for one in (first, second))
    scale = np.abs(first[np.isfinite(first)]).max(initial=0)
    return np.allclose(first, second, rtol=0, atol=SAME_SNAPSHOT * scale, equal_nan=True)


def dates_to_seconds(t: ArrayLike, notes: list[str]) -> tuple[ArrayLike, Naming]:
    """Dates become seconds since the earliest, durations seconds; numbers stay. And that unit."""
    try:
        array = np.asarray(t)
    except ValueError:
        return t, Naming()
    first: Any = next(iter(array.flat), None)
    origin = calendar = ""
    if hasattr(first, "calendar"):
        origin, calendar = str(array.min()), first.calendar
        array = (array - array.min()).astype("timedelta64[us]")
    else:
        if isinstance(first, datetime.timedelta):
            array = array.astype("timedelta64[us]")
        elif array.dtype.kind in "OU" and _is_date(first):
            array = _parse_dates(array)
        if array.dtype.kind not in "Mm" or not array.size:
            return t, Naming()
        if np.isnat(array).any():
            raise InputError("t must be complete, but one of its dates is missing.")
    if array.dtype.kind == "M":
        if np.datetime_data(array.dtype)[0] in "YM":  # months and years have no length in seconds
            array = array.astype("datetime64[D]")
        origin, array = np.datetime_as_string(array.min(), "auto"), array - array.min()
    unit = f"seconds since {origin}" if origin else "seconds"
    notes.append(f"The times are {'dates' if origin else 'durations'}; t counts {unit}.")
    return array / np.timedelta64(1, "s"), Naming(units={"t": unit}, calendar=calendar)


def _is_date(item: object) -> bool:
    if isinstance(item, str):
        return item[:4].isdigit() and item[4:5] == "-"
    return isinstance(item, datetime.date | np.datetime64)


def _parse_dates(array: Array) -> Array:
    import pandas as pd

    try:
        dates = pd.to_datetime(array.ravel().tolist(), utc=True, format="ISO8601")
    except (TypeError, ValueError):
        raise InputError("t must be numbers, or dates such as 2024-03-01T12:00.") from None
    return dates.tz_localize(None).to_numpy().reshape(array.shape)


def _vector(points: ArrayLike, name: str, shape: tuple[int, ...], position: int) -> Array:
    if np.ma.is_masked(points):
        raise InputError(f"{name} must be complete, but some of it is masked.")
    array = finite_floats(points, name)
    if array.size not in array.shape:
        raise InputError(f"{name} must be one row of numbers, but has the shape {array.shape}.")
    if array.size != shape[position]:
        what = "snapshots" if name == "t" else f"points along {name}"
        hint = " Time must be the last axis." if array.size in shape else ""
        raise InputError(
            f"{name} has {array.size} entries, but the values of shape {shape} have "
            f"{shape[position]} {what}.{hint}"
        )
    return array.ravel()
