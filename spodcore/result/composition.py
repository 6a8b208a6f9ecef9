"""The field for other amplitudes and motions than the data's: given ones, or those in between."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import like
from spodcore.errors import InputError
from spodcore.linalg import LowRank
from spodcore.result.frame import Frame
from spodcore.support import Array, finite_floats
from spodcore.transforms import Frames, Geometry


def composed(
    geometry: Geometry, fields: Sequence[LowRank], amplitudes: Iterable[ArrayLike], frames: Frames
) -> Array:
    given = _checked(amplitudes, [field.rank for field in fields])
    count = given[0].shape[1]
    blank = np.broadcast_to(0.0, (count, *geometry.grid.data_shape))
    moved = geometry.with_other(like(geometry.data, blank, t=np.arange(count)), frames)
    first, *others = (
        Frame(moved, k, LowRank(own.T, field.values, field.space))
        for k, (own, field) in enumerate(zip(given, fields, strict=True))
    )
    return sum((frame.laboratory() for frame in others), first.laboratory())


def between(geometry: Geometry, fields: Sequence[LowRank], times: ArrayLike) -> Array:
    """Cubic splines through the amplitudes, and through the paths."""
    from scipy.interpolate import make_interp_spline

    t, wanted = geometry.data.t, geometry.data.naming.as_times(times)
    if wanted.ndim > 1 or not wanted.size:
        raise InputError(f"The times must be one row of numbers, not of shape {wanted.shape}.")
    if (beyond := np.maximum(t[0] - wanted, wanted - t[-1])).max() > 1e-9 * np.ptp(t):
        raise InputError(
            f"The time {wanted.flat[beyond.argmax()]:g} lies outside the data's, {t[0]:g} to "
            f"{t[-1]:g}. For other times, give amplitudes and motions of your own to compose."
        )
    periods = {axis.name: axis.length for axis in geometry.data.axes if axis.periodic}
    periods["angle"] = 2 * np.pi

    def spline(values: Array) -> Array:
        if not values.size:
            return np.empty((0, wanted.size))
        return make_interp_spline(t, values, min(3, len(t) - 1), axis=-1)(wanted.ravel())

    def path(name: str, values: Array) -> Array:
        if name == "scale":
            return spline(values).clip(values.min() / 2)
        return spline(_unwrapped(values, t, periods[name]) if name in periods else values)

    frames = [transform._with_paths(path) for transform in geometry.transforms]
    field = composed(geometry, fields, [spline(field.time.T) for field in fields], frames)
    return field if wanted.ndim else field[..., 0]


def _unwrapped(path: Array, t: Array, period: float) -> Array:
    """A path that was kept within one period, without its jumps. A fast one stays as it is."""

    def roughness(values: Array) -> float:
        return float(np.abs(np.diff(np.diff(values) / np.diff(t))).sum())

    whole = np.unwrap(path, period=period)
    return whole if 2 * roughness(whole) < roughness(path) and np.ptp(path) <= period else path


def _checked(amplitudes: Iterable[ArrayLike], ranks: list[int]) -> list[Array]:
    listed = amplitudes if isinstance(amplitudes, Iterable) else [amplitudes]
    given = [finite_floats(own, "The amplitudes") for own in listed]
    count = given[0].shape[-1] if given and given[0].ndim else 0
    if not count or [own.shape for own in given] != [(rank, count) for rank in ranks]:
        needed = ", ".join(f"({rank}, n)" for rank in ranks)
        found = ", ".join(str(own.shape) for own in given[:9]) or "none"
        raise InputError(
            f"The amplitudes must be one array for each frame, of the shapes {needed}, not {found}."
        )
    return given
