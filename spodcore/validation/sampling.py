"""A small sample of a large problem, on which trial runs are cheap."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from spodcore.data import Axis, Snapshots, like
from spodcore.data.spikes import SpikeFinder, spike_share
from spodcore.support import Array, glimpse, lazily
from spodcore.transforms import Shift, Transform, Warp

_ENTRIES = {1: 120_000, 2: 300_000, 3: 500_000}
_FEWEST_SNAPSHOTS = {1: 128, 2: 48, 3: 32}
_FROM_DISK = 1 << 23
_FEWEST_POINTS = {1: 32, 2: 32, 3: 16}
# A background has this share of the values, this much closer together than those at the median.
_BACKGROUND_SHARE, _CLOSER = 0.15, 0.1


class Sample:
    """Some of the snapshots, at every n-th point.

    Attributes:
        data: the sample, in memory; or the data itself if that is small.
        times: the indices of its snapshots.
    """

    def __init__(
        self, data: Snapshots, *, blurred: bool = False, all_times: bool = False, entries: int = 0
    ) -> None:
        """Unless `blurred`, values are picked, so that noise and outliers keep their size.

        With `entries`, the sample has all times and about so many values.
        """
        count, dimensions = len(data.t), len(data.axes)
        budget, points = _ENTRIES[dimensions], data.snapshot_size
        # Padding multiplies a volume along three axes. Blurred, it can do with fewer points.
        budget //= 4 if blurred and dimensions > 2 else 1
        # Frames are told apart by fine detail, and ranks by many snapshots.
        fewest = _FEWEST_SNAPSHOTS[dimensions] // (1 + blurred)
        kept = min(count, max(fewest, budget // (1 + 3 * blurred) // points))
        kept = count if entries or (all_times and dimensions > 1) else kept
        budget = entries or budget
        strides = [
            _stride(axis, (kept * points / budget) ** (1 / dimensions), _FEWEST_POINTS[dimensions])
            for axis in data.axes
        ]
        self.times = np.linspace(0, count - 1, count if all_times else kept).round().astype(int)
        self._cuts: tuple[Any, ...] = tuple(slice(None, None, stride) for stride in strides)
        self.data = data
        if len(self.times) == count and max(strides) == 1:
            self.data = like(data, data.stack[:]) if data.is_lazy else data
            return
        axes = [
            replace(axis, step=axis.step * stride, size=math.ceil(axis.size / stride))
            for axis, stride in zip(data.axes, strides, strict=True)
        ]
        snapshots = (data.stack[index] for index in self.times)
        if blurred:
            snapshots = (_blurred(snapshot, data.axes, strides) for snapshot in snapshots)
        stack = np.array([snapshot[..., *self._cuts] for snapshot in snapshots])
        if np.nansum(np.abs(stack)):
            self.data = like(data, stack, axes, data.t[self.times])
        else:
            self.times, self._cuts = np.arange(count), (slice(None),) * dimensions

    def picked(self, snapshot: Callable[[int], Array]) -> Array:
        """Another field on the whole data's grid, given by index, at the sample's points."""
        return np.array([snapshot(index)[..., *self._cuts] for index in self.times])

    def frames(self, frames: Iterable[Transform]) -> list[Transform]:
        """Frames of the whole data, made to match the sample."""
        return [_sampled_frame(frame, self._cuts, self.times) for frame in frames]


def _blurred(snapshot: Array, axes: Sequence[Axis], strides: Sequence[int]) -> Array:
    """Without the detail that the sample's points could not shift."""
    widths = [0.5 * (stride**2 - 1) ** 0.5 for stride in strides]
    ends = ["wrap" if axis.periodic else "constant" for axis in axes]
    present = ~np.isnan(snapshot)
    total, weight = (
        gaussian_filter(part, widths, output=np.float64, mode=ends, axes=range(-len(axes), 0))
        for part in (np.nan_to_num(snapshot), present)
    )
    return np.where(present, total / np.maximum(weight, 1e-9), np.nan)


def _stride(axis: Axis, wanted: float, fewest: int) -> int:
    """The largest stride, up to about the wanted one, that leaves a periodic axis periodic."""
    most = max(1, min(axis.size // fewest, int(1.25 * wanted)))
    return max(s for s in range(1, most + 1) if not axis.periodic or axis.size % s == 0)


def _sampled_frame(frame: Transform, cuts: tuple[slice, ...], times: Array) -> Transform:
    def sampled(name: str, values: Array) -> Array:
        if isinstance(frame, Warp) and values.ndim > 1:
            values = values[cuts]
        elif isinstance(frame, Shift) and values.ndim == 2:
            values = values[cuts[name == "x"]]
        return values[..., times]

    return frame._with_paths(sampled)


def despiked(stack: Array) -> Array:
    """With NaN in place of any outliers."""
    return SpikeFinder.suited_to(stack).removed(stack) if spike_share(stack) else stack


def usual_value(data: Snapshots) -> Array:
    """The background of each layer, or else its median; shaped like `data.mean`."""
    stack = glimpse(data.stack)
    layers = np.moveaxis(stack, 1, 0) if data.layers.shape else stack[None]
    samples = (layer.flat[:: 1 + layer.size // _ENTRIES[2] | 1] for layer in layers)
    levels = [_background(np.sort(sample[~np.isnan(sample)])) for sample in samples]
    return np.array(levels, np.float64).reshape(data.mean.shape)


def _background(rising: Array) -> float:
    """Under a pulse that is broader than half the domain, the median is no background."""
    if not (count := len(rising)):
        return 0.0
    span = int(_BACKGROUND_SHARE * count)
    widths = rising[span:] - rising[: count - span]
    median, usual = float(np.median(rising)), widths[(count - span) // 2]
    return float(rising[widths.argmin() + span // 2]) if widths.min() < _CLOSER * usual else median


def white_noise(stack: Array) -> float:
    """Its variance, from the median of fourth differences along the longest axis."""
    differences = np.diff(stack, 4, axis=1 + int(np.argmax(stack.shape[1:])))
    squares = differences[~np.isnan(differences)] ** 2
    return float(np.median(squares) / (70 * 0.455)) if squares.size else 0.0


def levelled(data: Snapshots) -> Snapshots:
    """The data less its usual value and its outliers: the part that tells frames apart."""
    level = usual_value(data)
    if not data.is_lazy:
        return like(data, despiked(data.stack[:] - level))
    seen = glimpse(data.stack) - level
    without_spikes = SpikeFinder.suited_to(seen).removed if spike_share(seen) else np.asarray
    return like(data, lazily(lambda rows: without_spikes(rows - level), data.stack))


def in_memory(data: Snapshots) -> Sample:
    """The data itself; or, if its values stay on disk, all its times on a coarser grid."""
    return Sample(data, blurred=True, entries=_FROM_DISK if data.is_lazy else data.stack.size)
