"""Each point's count, mean and scatter over time: all that one pass over the data has to give."""

import math
import zlib
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from spodcore.data.layers import Layers
from spodcore.support import Array, Rows, read_blocks


@dataclass(frozen=True, eq=False)
class Moments:
    """Over the values that are present. `scatter` is the sum of squares about the mean.

    Attributes:
        present, checksums: for each snapshot in turn, how many values it has, and their CRC-32.
    """

    count: Array
    mean: Array
    scatter: Array
    present: Array
    checksums: Array

    @classmethod
    def of(cls, stack: Rows, times: slice = slice(None)) -> "Moments":
        return reduce(add, (cls._of_block(stack[rows]) for rows in read_blocks(stack, times)))

    @classmethod
    def _of_block(cls, block: Array) -> "Moments":
        values = np.array(block, np.float64, order="C").reshape(len(block), -1)
        count, total = np.full(values.shape[1], len(values)), values.sum(axis=0)
        present = np.full(len(values), values.shape[1])
        checksums = np.array([zlib.crc32(row.data) for row in values], np.uint32)
        gaps = np.isnan(values) if np.isnan(total).any() else None
        if gaps is not None:
            values[gaps], present = 0.0, present - gaps.sum(axis=1)
            count, total = count - gaps.sum(axis=0), values.sum(axis=0)
        values -= (mean := total / np.maximum(count, 1))
        if gaps is not None:
            values[gaps] = 0.0
        return cls(count, mean, np.einsum("ij,ij->j", values, values), present, checksums)

    def __add__(self, other: "Moments") -> "Moments":
        """With those of the snapshots that follow."""
        count, apart = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        scatter = self.scatter + other.scatter + apart**2 * self.count * share
        present, checksums = (
            np.r_[self.present, other.present],
            np.r_[self.checksums, other.checksums],
        )
        return Moments(count, self.mean + apart * share, scatter, present, checksums)


@dataclass(frozen=True, eq=False)
class Sizes:
    """What `Snapshots` tells of its values. `blank` marks the snapshots that have none."""

    missing: int
    norm: float
    variation: float
    means: Array
    blank: Array
    checksums: Array

    @classmethod
    def of(cls, moments: Moments, size: int, layers: Layers) -> "Sizes":
        count, mean = (own.reshape(*layers.shape, -1) for own in (moments.count, moments.mean))
        variation, totals = math.sqrt(moments.scatter.sum()), count * mean
        norm = math.sqrt(variation**2 + np.sum(totals * mean))
        means = totals.sum(axis=-1) / np.maximum(count.sum(axis=-1), 1)
        # What does not change may still differ by rounding.
        variation *= variation > 1e-14 * norm
        missing, blank = size - int(count.sum()), moments.present == 0
        return cls(missing, norm, variation, means, blank, moments.checksums)
