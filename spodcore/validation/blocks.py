"""Blocks of values that are held out of a fit, and how well the fit predicts them."""

import math
from typing import NamedTuple

import numpy as np

from spodcore.data import Snapshots, like
from spodcore.result import Result
from spodcore.support import Array

# A block lies in one snapshot, and reaches as far as the field stays half alike: further than
# most noise does, but not over a whole pulse. It spans this share of an axis at most.
_BLOCKS_PER_AXIS = 24
FOLDS = 8
_ALIKE = 0.5


class Miss(NamedTuple):
    """Sums over the hidden values, of a misfit or of the data itself.

    Attributes:
        squares: of the values.
        blocks: of each block's norm. A few blocks that hide a whole pulse, which nothing can
            predict, do not drown the others in this.
    """

    squares: float
    blocks: float


class Fold:
    """The data with one of every eight blocks hidden. The folds of the same data share no block.

    Attributes:
        visible: what a fit may see.
    """

    def __init__(self, data: Snapshots, number: int = 0, truth: Array | None = None) -> None:
        """`truth` is the data's stack with NaN for outliers, which no fit should predict."""
        truth = data.stack[:] if truth is None else truth
        random, count = np.random.default_rng(0), len(data.t)
        labels = np.arange(count).reshape(-1, *[1] * (truth.ndim - 1))
        for position, axis in enumerate(data.axes, truth.ndim - len(data.axes)):
            width = _reach(truth, position)
            places = (np.arange(axis.size) + random.integers(width, size=(count, 1))) // width
            others = [other for other in range(1, labels.ndim) if other != position]
            labels = labels * (places.max() + 1) + np.expand_dims(places, others)
        # A block hides all layers.
        labels = np.broadcast_to(labels, truth.shape)
        chosen = random.permutation(labels.max() + 1) % FOLDS == number
        self._hidden = chosen[labels] & ~np.isnan(truth)
        self._labels, self._values = labels[self._hidden], truth[self._hidden]
        stack = np.where(chosen[labels], np.nan, data.stack)
        self.visible = like(data, stack)
        self.size = self._sums(self._values - np.nanmean(truth))

    def miss(self, result: Result) -> Miss:
        """By how much the frames of a fit to `visible` miss the hidden values."""
        return self._sums(np.moveaxis(result.reconstruct(), -1, 0)[self._hidden] - self._values)

    def _sums(self, values: Array) -> Miss:
        squares = np.bincount(self._labels, np.square(values, dtype=np.float64))
        return Miss(float(squares.sum()), float(np.sqrt(squares).sum()))


def _reach(stack: Array, axis: int) -> int:
    """Over how many points along an axis the field stays alike. White noise plays no part."""
    lines = np.nan_to_num(np.moveaxis(stack - np.nanmean(stack), axis, -1))
    size = lines.shape[-1]
    power = np.abs(np.fft.rfft(lines.reshape(-1, size), 2 * size)) ** 2
    likeness = np.fft.irfft(power.sum(axis=0))[1 : size + 1]
    # A wave train is alike again, with the other sign, half a wave further on.
    alike = np.abs(likeness[: math.ceil(size / _BLOCKS_PER_AXIS)]) >= _ALIKE * abs(likeness[0])
    return min(int(np.flatnonzero(alike)[-1]) + 2, len(alike))
