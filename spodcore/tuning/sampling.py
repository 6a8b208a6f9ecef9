"""A small sample of a large problem, on which trial runs are cheap."""

import copy
import math
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from spodcore.data import Axis, Snapshots, wrap_stack
from spodcore.transforms import Shift, Transform, Warp

_ENTRIES = {1: 120_000, 2: 300_000}
_FEWEST_SNAPSHOTS = {1: 128, 2: 48}
_FEWEST_POINTS = 32


def sampled(data: Snapshots, frames: Sequence[Transform]) -> tuple[Snapshots, list[Transform]]:
    """Some of the snapshots at every n-th point, with the frames to match.

    Values are picked and not averaged, so that noise and outliers keep their size.
    """
    count, dimensions = len(data.t), len(data.axes)
    budget, points = _ENTRIES[dimensions], data.stack[0].size
    kept = min(count, max(_FEWEST_SNAPSHOTS[dimensions], budget // points))
    times = np.linspace(0, count - 1, kept).round().astype(int)
    wanted = (kept * points / budget) ** (1 / dimensions)
    strides = [_stride(axis, wanted) for axis in data.axes]
    if kept == count and max(strides) == 1:
        return data, list(frames)
    cuts = tuple(slice(None, None, stride) for stride in strides)
    axes = [
        replace(axis, step=axis.step * stride, size=math.ceil(axis.size / stride))
        for axis, stride in zip(data.axes, strides, strict=True)
    ]
    stack = np.ascontiguousarray(data.stack[:, *cuts][times])
    sample = wrap_stack(stack, axes, data.t[times], data.name)
    if sample.norm == 0:
        return data, list(frames)
    return sample, [_sampled_frame(frame, cuts, times) for frame in frames]


def _stride(axis: Axis, wanted: float) -> int:
    """The nearest stride that leaves a periodic axis periodic."""
    strides = range(1, max(1, axis.size // _FEWEST_POINTS) + 1)
    allowed = (s for s in strides if not axis.periodic or axis.size % s == 0)
    return min(allowed, key=lambda stride: abs(math.log(stride / wanted)))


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
