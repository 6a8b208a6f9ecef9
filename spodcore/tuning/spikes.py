"""Isolated wrong values, found without a model by how they stand out from their neighbours."""

import math

import numpy as np
from numba import njit
from scipy.ndimage import maximum_filter1d

from spodcore.arrays import Array

_REACH = 3
# Lines of this many entries in all are enough to judge a field by.
_SAMPLE = 200_000


def spike_share(stack: Array) -> float:
    """The share of the values that are outliers, or 0 if they are too few or small to matter.

    A spike differs from the median of its neighbours by far more than the noise, and by more than
    they differ from each other. A sharp peak or edge does not.
    """
    lines = stack.reshape(-1, stack.shape[-1])
    lines = np.array(lines[:: 1 + lines.size // _SAMPLE | 1], dtype=np.float64)
    if lines.shape[1] <= 2 * _REACH or np.isnan(lines).all():
        return 0.0
    median, spread = _local_statistics(lines)
    excess = np.abs(lines - median)[~np.isnan(lines)]
    noise = 1.7 * np.median(excess)
    signal = math.sqrt(np.nanvar(median))
    spikes = excess > np.maximum(5 * noise + 0.05 * signal, 5 * spread[~np.isnan(lines)])
    energy = np.sum(excess[spikes] ** 2) / excess.size
    return float(spikes.mean()) if energy > 0.1 * noise**2 + 1e-5 * signal**2 else 0.0


def without_spikes(stack: Array) -> Array:
    """A copy of time-major snapshots with NaN in place of the spikes."""
    lines = stack.reshape(-1, stack.shape[-1])
    median, spread = _local_statistics(lines)
    excess = np.abs(lines - median)
    noise = 1.7 * np.nanmedian(excess.ravel()[:: 1 + excess.size // _SAMPLE | 1])
    spikes = (excess > 3.5 * noise + 1.5 * spread).reshape(stack.shape)
    # A run of spikes passes the median. Unlike a structure, it is not near there before and after.
    median = np.nan_to_num(median - np.nanmedian(median[:: 1 + median.size // _SAMPLE | 1]))
    size = nearby = np.abs(median).reshape(stack.shape)
    for axis in range(1, stack.ndim):
        nearby = maximum_filter1d(nearby, 5 + stack.shape[axis] // 12, axis, mode="wrap")
    nearby = np.pad(nearby, [(1, 1)] + [(0, 0)] * (stack.ndim - 1), mode="reflect")
    spikes |= size > 3 * noise + 2.5 * np.minimum(nearby[2:], nearby[:-2])
    return np.where(spikes, np.nan, stack)


@njit(cache=True, nogil=True)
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
