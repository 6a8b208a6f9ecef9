"""Each point's count, mean and scatter over time: all that one pass over the data has to give."""

import math
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from spodcore.data.layers import Layers
from spodcore.support import Array, Rows, read_blocks


@dataclass(frozen=True, eq=False)
class Moments:
    """Over the values that are present. `scatter` is the sum of squares about the mean."""

    count: Array
    mean: Array
    scatter: Array

    @classmethod
    def of(cls, stack: Rows, times: slice = slice(None)) -> "Moments":
        return reduce(add, (cls._of_block(stack[rows]) for rows in read_blocks(stack, times)))

    @classmethod
    def _of_block(cls, block: Array) -> "Moments":
        values = np.array(block, np.float64, order="C").reshape(len(block), -1)
        count, total = np.full(values.shape[1], len(values)), values.sum(axis=0)
        gaps = np.isnan(values) if np.isnan(total).any() else None
        if gaps is not None:
            values[gaps] = 0.0
            count, total = count - gaps.sum(axis=0), values.sum(axis=0)
        values -= (mean := total / np.maximum(count, 1))
        if gaps is not None:
            values[gaps] = 0.0
        return cls(count, mean, np.einsum("ij,ij->j", values, values))

    def __add__(self, other: "Moments") -> "Moments":
        count, apart = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        scatter = self.scatter + other.scatter + apart**2 * self.count * share
        return Moments(count, self.mean + apart * share, scatter)


@dataclass(frozen=True, eq=False)
class Sizes:
    """What `Snapshots` tells of its values."""

    missing: int
    norm: float
    variation: float
    means: Array

    @classmethod
    def of(cls, moments: Moments, size: int, layers: Layers) -> "Sizes":
        count, mean = (own.reshape(*layers.shape, -1) for own in (moments.count, moments.mean))
        variation, totals = math.sqrt(moments.scatter.sum()), count * mean
        norm = math.sqrt(variation**2 + np.sum(totals * mean))
        means = totals.sum(axis=-1) / np.maximum(count.sum(axis=-1), 1)
        # What does not change may still differ by rounding.
        return cls(size - int(count.sum()), norm, variation * (variation > 1e-14 * norm), means)
