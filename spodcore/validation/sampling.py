"""A small sample of a large problem, on which trial runs are cheap."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from spodcore.data import Axis, Snapshots, wrap_stack
from spodcore.data.spikes import SpikeFinder, spike_share
from spodcore.support import Array
from spodcore.transforms import Shift, Transform, Warp

_ENTRIES = {1: 120_000, 2: 300_000}
_FEWEST_SNAPSHOTS = {1: 128, 2: 48}
_FEWEST_POINTS = 32


class Sample:
    """Some of the snapshots, at every n-th point.

    Attributes:
        data: the sample, or the data itself if that is small.
    """

    def __init__(self, data: Snapshots, *, blurred: bool = False, all_times: bool = False) -> None:
        """Unless `blurred`, values are picked, so that noise and outliers keep their size."""
        count, dimensions = len(data.t), len(data.axes)
        budget, points = _ENTRIES[dimensions], data.stack[0].size
        # Frames are told apart by fine detail, and ranks by many snapshots.
        kept = min(count, max(_FEWEST_SNAPSHOTS[dimensions] // (1 + blurred), budget // points))
        strides = [
            _stride(axis, (kept * points / budget) ** (1 / dimensions)) for axis in data.axes
        ]
        self._times = np.linspace(0, count - 1, count if all_times else kept).round().astype(int)
        self._cuts = tuple(slice(None, None, stride) for stride in strides)
        self.data = data
        if len(self._times) == count and max(strides) == 1:
            return
        axes = [
            replace(axis, step=axis.step * stride, size=math.ceil(axis.size / stride))
            for axis, stride in zip(data.axes, strides, strict=True)
        ]
        snapshots = (data.stack[index] for index in self._times)
        if blurred:
            snapshots = (_blurred(snapshot, data.axes, strides) for snapshot in snapshots)
        stack = np.array([snapshot[self._cuts] for snapshot in snapshots])
        if np.nansum(np.abs(stack)):
            self.data = wrap_stack(stack, axes, data.t[self._times], data.name)
        else:
            self._times, self._cuts = np.arange(count), (slice(None),) * dimensions

    def frames(self, frames: Iterable[Transform]) -> list[Transform]:
        """Frames of the whole data, made to match the sample."""
        return [_sampled_frame(frame, self._cuts, self._times) for frame in frames]


def _blurred(snapshot: Array, axes: Sequence[Axis], strides: Sequence[int]) -> Array:
    """Without the detail that the sample's points could not shift."""
    widths = [0.5 * (stride**2 - 1) ** 0.5 for stride in strides]
    ends = ["wrap" if axis.periodic else "constant" for axis in axes]
    present = ~np.isnan(snapshot)
    total, weight = (
        gaussian_filter(part, widths, output=np.float64, mode=ends)
        for part in (np.nan_to_num(snapshot), present)
    )
    return np.where(present, total / np.maximum(weight, 1e-9), np.nan)


def _stride(axis: Axis, wanted: float) -> int:
    """The largest stride, up to about the wanted one, that leaves a periodic axis periodic."""
    most = max(1, min(axis.size // _FEWEST_POINTS, int(1.25 * wanted)))
    return max(s for s in range(1, most + 1) if not axis.periodic or axis.size % s == 0)


def _sampled_frame(frame: Transform, cuts: tuple[slice, ...], times: np.ndarray) -> Transform:
    sample = copy.copy(frame)
    for name in (field.name for field in fields(frame)):
        values = getattr(frame, name)
        if not isinstance(values, np.ndarray) or values.ndim == 0:
            continue
        if isinstance(frame, Warp) and values.ndim > 1:
            values = values[cuts]
        elif isinstance(frame, Shift) and values.ndim == 2:
            values = values[cuts[name == "x"]]
        sample._store(**{name: values[..., times]})
    return sample


def despiked(stack: Array) -> Array:
    """With NaN in place of any outliers."""
    return SpikeFinder.suited_to(stack).removed(stack) if spike_share(stack) else stack


def usual_value(stack: Array) -> float:
    sample = stack.ravel()[:: 1 + stack.size // _ENTRIES[2] | 1]
    return float(np.nanmedian(sample)) if np.isfinite(sample).any() else 0.0


def levelled(data: Snapshots) -> Snapshots:
    """The data less its usual value and its outliers: the part that tells frames apart."""
    stack = despiked(data.stack)
    return wrap_stack(stack - np.float64(usual_value(stack)), data.axes, data.t, data.name)
