"""What reading can do to the values: mask marks for "missing", subtract the mean, add noise."""

from functools import partial

import numpy as np

from spodcore.data.moments import Moments
from spodcore.errors import InputError
from spodcore.io.options import ReadOptions
from spodcore.support import Array, Rows, mapped, time_blocks

# What instruments and models write for "missing"; the last is NetCDF's default fill.
_USUAL_MARKS = (-999, -9999, -99999, -999.9, -32767, -32768, -1e20, -1e30, -1e34, -9.99e33)
_HUGE_MARKS = (1e20, 1e30, 1e35, 1e36, 9.969209968386869e36)


def guess_missing_values(values: Array, notes: list[str]) -> tuple[float, ...]:
    """The extremes of `values`, if they are customary marks and lie far from all the rest."""
    if values.dtype.kind not in "if":
        return ()
    found = []
    for extreme, marks in ((np.fmin, _USUAL_MARKS), (np.fmax, _HUGE_MARKS)):
        value = extreme.reduce(values, axis=None)
        mark = next((mark for mark in marks if abs(float(value) / mark - 1) < 1e-6), None)
        if mark is None:
            continue
        blocks = (values[rows] for rows in time_blocks(len(values), values[0].size))
        rest = [extreme.reduce(b[b != value], initial=0) for b in blocks]
        if abs(float(extreme.reduce(rest))) < abs(mark) / 2:
            found.append(float(value))
            notes.append(f"The value {mark:g} is taken as a mark for missing (missing_values).")
    return tuple(found)


def less_mean(stack: Rows, notes: list[str]) -> Rows:
    """An array is changed in place."""
    moments = Moments.of(stack)
    mean = moments.mean.reshape(stack.shape[1:])
    spread = np.sqrt(np.max(moments.scatter / np.maximum(moments.count, 1)))
    if spread <= 4 * np.finfo(stack.dtype).eps * np.abs(mean).max():
        raise InputError("The field does not change in time, so subtract_mean leaves nothing.")
    notes.append("Each point's mean over time was subtracted.")
    return mapped(partial(_lowered, mean), stack)


def _lowered(mean: Array, rows: Array) -> Array:
    rows -= mean
    return rows


def add_noise(stack: Array, options: ReadOptions, notes: list[str]) -> None:
    """Missing values stay missing."""
    blocks = [stack[rows] for rows in time_blocks(len(stack), stack[0].size)]
    generator = np.random.default_rng(options.seed)
    low, high = np.fmin.reduce(stack, axis=None), np.fmax.reduce(stack, axis=None)
    if options.noise_level:
        squares = sum(np.nansum(np.square(block, dtype=np.float64)) for block in blocks)
        present = sum(np.isfinite(block).sum() for block in blocks)
        deviation = options.noise_level * np.sqrt(squares / present)
        for block in blocks:
            block += generator.normal(0, deviation, block.shape)
        notes.append(f"Gaussian noise of standard deviation {deviation:.3g} was added.")
    if options.noise_share:
        extreme = high if high >= -low else low
        for block in blocks:
            chosen = generator.random(block.shape) < options.noise_share
            block[chosen & ~np.isnan(block)] = extreme
        share = 100 * options.noise_share
        notes.append(f"About {share:.3g} % of the values were set to {extreme:.3g}, as noise.")
