"""Isolated wrong values, found without a model by how they stand out from their neighbours."""

import math
from dataclasses import dataclass

import numpy as np

from spodcore.support import Array
from spodcore.support.compiling import compiled

_REACH = 3
# Lines of this many entries in all are enough to judge a field by.
_SAMPLE = 100_000
# Structures may bend by this share of their height from one point to the next at little cost.
_SHARPEST = 0.03
_SKIP = 40.0
_LONGEST_RUN = 5
_FEW_LINES = 8


def spike_share(stack: Array) -> float:
    """The share of the values that are outliers, or 0 if they are too few or small to matter.

    A spike differs from the median of its neighbours by far more than the noise, and by more than
    they differ from each other, and gets there in one step. A sharp peak or edge does not.
    """
    lines = _sample(stack)
    if lines.shape[1] <= 2 * _REACH:
        return 0.0
    median, spread = _local_statistics(lines)
    steps = np.abs(np.diff(lines, prepend=np.nan, append=np.nan))
    jump = np.fmin(steps[:, 1:], steps[:, :-1])
    # Near the end of a line, an edge would pass for a spike.
    judged = ~np.isnan(lines)
    judged[:, :_REACH] = judged[:, -_REACH:] = False
    if not judged.any() or not (signal := median[judged].std()):
        return 0.0
    excess, noise = np.abs(lines - median)[judged], _noise(lines)
    spikes = excess > np.maximum(4.5 * noise + 0.05 * signal, 5 * spread[judged])
    # Lone spikes decide whether there are outliers. Those side by side count towards the share.
    lone = spikes & ~(jump[judged] < 0.6 * excess)
    energy = np.sum(excess[lone] ** 2) / excess.size
    # Where sharp structures cross, one or two points can look like spikes.
    least = 1e-5 if lone.sum() > 3 else 1e-2
    return float(spikes.mean()) if energy > 0.1 * noise**2 + least * signal**2 else 0.0


@dataclass(frozen=True)
class SpikeFinder:
    """Finds the spikes in lines like those that it was made for.

    Attributes:
        bend: the second difference that noise and smooth structures readily reach.
        stuck: values that spikes take again and again, as a saturated sensor gives them.
    """

    bend: float
    stuck: tuple[float, ...] = ()

    @classmethod
    def suited_to(cls, stack: Array, height: float | None = None) -> "SpikeFinder":
        """`height` is that of the structures; by default it is measured."""
        if stack.ndim == 3 and stack.shape[1] <= _FEW_LINES:  # as of joined fields in 1-D
            stack = stack.swapaxes(0, 1).reshape(-1, stack.shape[-1])
        lines = _sample(stack)
        if np.isnan(lines).all():
            return cls(1.0)
        median, _ = _local_statistics(lines)
        noise = _noise(lines)
        if height is None and stack.ndim > 2:
            height = _height_in_plane(stack)
        elif height is None:
            size = np.nan_to_num(np.abs(median - np.nanmedian(median)))
            # A run of spikes passes the median, but not in two lines at once.
            height = np.quantile(np.minimum(size, np.roll(size, 1, axis=0)), 0.999)
        bend = float(2.6 * noise + _SHARPEST * height + 1e-9 * np.nanmax(np.abs(lines))) or 1.0
        spikes = _off_the_curve(lines, bend)
        values, counts = np.unique(lines[spikes], return_counts=True)
        common = counts > max(5, 0.1 * spikes.sum())
        pairs = zip(values[common], counts[common], strict=True)
        return cls(bend, tuple(float(v) for v, count in pairs if 2 * count > np.sum(lines == v)))

    def removed(self, stack: Array) -> Array:
        """A float64 copy with NaN in place of the spikes along the last axis."""
        lines = np.array(stack, dtype=np.float64, order="C").reshape(-1, stack.shape[-1])
        for value in self.stuck:
            lines[lines == value] = np.nan
        lines[_off_the_curve(lines, self.bend)] = np.nan
        return lines.reshape(stack.shape)


def _height_in_plane(stack: Array) -> float:
    """The usual peak of a 2-D snapshot. A small structure fills too few points for a quantile."""
    peaks = []
    for snapshot in stack[:: 1 + len(stack) // 8]:
        plane = np.array(snapshot, dtype=np.float64, order="C").reshape(-1, stack.shape[-1])
        median, _ = _local_statistics(plane)
        if not np.isnan(median).all():
            size = np.nan_to_num(np.abs(median - np.nanmedian(median)))
            lines = [np.roll(size, step, axis=0) for step in (-1, 0, 1)]
            peaks.append(np.min(lines, axis=0).max())
    return float(np.quantile(peaks, 0.75)) if peaks else 0.0


def _noise(lines: Array) -> float:
    """The deviation of Gaussian noise, from the lower quartile of the second differences."""
    bends = np.abs(np.diff(lines, 2))
    bends = bends[~np.isnan(bends)]
    return float(np.quantile(bends, 0.25)) / (0.319 * math.sqrt(6)) if bends.size else 0.0


def _sample(stack: Array) -> Array:
    lines = stack.reshape(-1, stack.shape[-1])
    return np.array(lines[:: 1 + lines.size // _SAMPLE | 1], dtype=np.float64, order="C")


@compiled()
def _off_the_curve(lines: Array, bend: float) -> Array:
    """The points to leave out so that the rest of each line is smoothest, by Viterbi's method.

    A kept point with the second difference d between its kept neighbours multiplies the cost by
    1 + (d / bend)², and a point left out by a constant. A state is a kept point with the distance
    back to the one before it.
    """
    spikes = np.zeros(lines.shape, np.bool_)
    cost = np.empty((lines.shape[1], _LONGEST_RUN + 1))
    back = np.empty(cost.shape, np.int64)
    skipping = _SKIP ** np.arange(2 * _LONGEST_RUN + 2)
    for row in range(len(lines)):
        at = np.flatnonzero(~np.isnan(lines[row]))
        y, size = lines[row][at] / bend, len(at)
        if size < 2 * _LONGEST_RUN + 3:
            continue
        cost[:] = np.inf
        for first in range(_LONGEST_RUN):
            for gap in range(_LONGEST_RUN + 1):
                # An end point has no second difference, so its slope stands in.
                slope = (y[first + gap + 1] - y[first]) / (at[first + gap + 1] - at[first])
                cost[first + gap + 1, gap] = skipping[first + gap] * (1 + slope**2 / 4)
                back[first + gap + 1, gap] = -1
        end, end_gap, end_cost = 0, 0, np.inf
        for b in range(1, size):
            least = cost[b].min()
            for gap in range(min(b, _LONGEST_RUN + 1)):
                a, so_far = b - gap - 1, cost[b, gap]
                if so_far > least * _SKIP**2:
                    continue
                slope = (y[b] - y[a]) / (at[b] - at[a])
                if size - 1 - b <= _LONGEST_RUN:
                    total = so_far * skipping[size - 1 - b] * (1 + slope**2 / 4)
                    if total < end_cost:
                        end, end_gap, end_cost = b, gap, total
                for skip in range(min(size - 1 - b, _LONGEST_RUN + 1)):
                    c = b + skip + 1
                    turn = min(abs((y[c] - y[b]) / (at[c] - at[b]) - slope), 1e6)
                    turn *= 2 * (at[b] - at[a]) * (at[c] - at[b]) / (at[c] - at[a])
                    total = so_far * skipping[skip] * (1 + turn * turn)
                    if total < cost[c, skip]:
                        cost[c, skip], back[c, skip] = total, gap
            # Only ratios matter, and the products would overflow.
            if least > 1e50:
                cost[b + 1 : b + _LONGEST_RUN + 2] /= least
                end_cost /= least
        spikes[row][at] = True
        while end_gap >= 0:
            spikes[row, at[end]] = False
            end, end_gap = end - end_gap - 1, back[end, end_gap]
        spikes[row, at[end]] = False
    return spikes


@compiled()
def _local_statistics(lines: Array) -> tuple[Array, Array]:
    """Over seven points along each line: the median, and the least range of the half around it."""
    median, spread = np.full_like(lines, np.nan), np.zeros_like(lines)
    width, size = 2 * _REACH + 1, lines.shape[1]
    window = np.empty(width)
    for row in range(len(lines)):
        for i in range(size):
            count = 0
            for j in range(max(0, i - _REACH), min(size, i + _REACH + 1)):
                value = lines[row, j]
                if np.isnan(value):
                    continue
                place = count
                while place and window[place - 1] > value:
                    window[place] = window[place - 1]
                    place -= 1
                window[place] = value
                count += 1
            if count:
                median[row, i] = (window[count // 2] + window[(count - 1) // 2]) / 2
                half, least = count // 2, np.inf
                for first in range(count - half):
                    least = min(least, window[first + half] - window[first])
                spread[row, i] = least
    return median, spread
