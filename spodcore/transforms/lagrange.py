"""Compiled Lagrange interpolation on a uniform grid: along lines, and at scattered points.

The stencil is always the six points from 2 before to 3 after the cell that holds the position;
degrees 1 and 3 give the outer ones no weight. Every kernel can add
gain × its result to what the target holds, so that no separate pass is needed for that.
"""

import math

import numpy as np

from spodcore.support import Array
from spodcore.support.compiling import compiled

DEGREES = (1, 3, 5)
TAPS = 6
# How many points the stencil reaches to either side.
REACH = 3

# What lies beyond the end of an axis.
WRAP, ZERO, CLAMP = 0, 1, 2

kernel = compiled(fastmath={"contract", "arcp"})


@compiled(inline="always")
def _fill_weights(weights: Array, s: float, degree: int) -> None:
    """The Lagrange basis on the nodes −2 … 3, at 0 ≤ s < 1."""
    a, b, c, d, e, f = s + 2.0, s + 1.0, s, s - 1.0, s - 2.0, s - 3.0
    if degree == 5:
        left, middle, right = a * b, c * d, e * f
        weights[0] = -b * middle * right / 120.0
        weights[1] = a * middle * right / 24.0
        weights[2] = -left * d * right / 12.0
        weights[3] = left * c * right / 12.0
        weights[4] = -left * middle * f / 24.0
        weights[5] = left * middle * e / 120.0
    elif degree == 3:
        weights[0] = weights[5] = 0.0
        weights[1] = -c * d * e / 6.0
        weights[2] = b * d * e / 2.0
        weights[3] = -b * c * e / 2.0
        weights[4] = b * c * d / 6.0
    else:
        weights[0] = weights[1] = weights[4] = weights[5] = 0.0
        weights[2] = -d
        weights[3] = c


@kernel
def _unroll(line: Array, start: int, buffer: Array) -> None:
    """Fill the buffer with the periodic line, from `start` on."""
    start %= line.size
    filled = 0
    while filled < buffer.size:
        count = min(line.size - start, buffer.size - filled)
        source, target = line[start : start + count], buffer[filled : filled + count]
        for i in range(count):
            target[i] = source[i]
        filled += count
        start = 0


@compiled(inline="always")
def _place(source: Array, target: Array, gain: float, keep: bool) -> None:
    if keep:
        for i in range(source.size):
            target[i] += gain * source[i]
    else:
        for i in range(source.size):
            target[i] = gain * source[i]


@kernel
def shift_lines(
    source: Array, target: Array, cells: Array, degree: int, stride: int, gain: float, keep: bool
) -> None:
    """Move each periodic line by its number of cells; a cell is `stride` entries long.

    Source and target may be the same array.
    """
    lines, size = source.shape
    buffer = np.empty(size + (TAPS - 1) * stride, source.dtype)
    weights = np.empty(TAPS)
    taps = np.empty(TAPS, source.dtype)
    in_place = source.ctypes.data == target.ctypes.data
    for line in range(lines):
        out = target[line]
        base = math.floor(-cells[line])
        fraction = -cells[line] - base
        if fraction == 0.0:
            whole, turn = source[line], base * stride % size
            if in_place:
                _unroll(whole, 0, buffer[:size])
                whole = buffer[:size]
            taps[0] = gain
            _place(whole[turn:], out[: size - turn], taps[0], keep)
            _place(whole[:turn], out[size - turn :], taps[0], keep)
            continue
        _unroll(source[line], (base - 2) * stride, buffer)
        _fill_weights(weights, fraction, degree)
        for tap in range(TAPS):
            taps[tap] = gain * weights[tap]
        # Plain names and views with unit steps are what lets the compiler use vector registers.
        w0, w1, w2, w3, w4, w5 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
        a, b, c = buffer, buffer[stride:], buffer[2 * stride :]
        d, e, f = buffer[3 * stride :], buffer[4 * stride :], buffer[5 * stride :]
        if keep:
            for i in range(size):
                out[i] += w0 * a[i] + w1 * b[i] + w2 * c[i] + w3 * d[i] + w4 * e[i] + w5 * f[i]
        else:
            for i in range(size):
                out[i] = w0 * a[i] + w1 * b[i] + w2 * c[i] + w3 * d[i] + w4 * e[i] + w5 * f[i]


@compiled(inline="always")
def _fill_stencil(
    indices: Array, weights: Array, position: float, size: int, degree: int, edge: int
) -> None:
    base = math.floor(position)
    _fill_weights(weights, position - base, degree)
    for tap in range(TAPS):
        index = base - 2 + tap
        if not 0 <= index < size:
            if edge == ZERO:
                weights[tap] = 0.0
            index = index % size if edge == WRAP else min(max(index, 0), size - 1)
        indices[tap] = index


@kernel
def sample(
    grids: Array,
    values: Array,
    rows: Array,
    columns: Array,
    degree: int,
    edge: int,
    gain: float,
    transpose: bool,
) -> None:
    """Add to values[n, p] the field grids[n] at (rows[p], columns[p]), counted in cells.

    With `transpose`, spread values[n, p] onto grids[n] with the same weights instead.
    """
    count, height, width = grids.shape
    down, across = np.empty(TAPS, np.uint64), np.empty(TAPS, np.uint64)
    down_weights, across_weights = np.empty(TAPS), np.empty(TAPS)
    for p in range(rows.size):
        _fill_stencil(down, down_weights, rows[p], height, degree, edge)
        _fill_stencil(across, across_weights, columns[p], width, degree, edge)
        for n in range(count):
            total = 0.0
            for i in range(TAPS):
                if down_weights[i] == 0.0:
                    continue
                if transpose:
                    share = gain * down_weights[i] * values[n, p]
                    for j in range(TAPS):
                        grids[n, down[i], across[j]] += share * across_weights[j]
                else:
                    along = 0.0
                    for j in range(TAPS):
                        along += across_weights[j] * grids[n, down[i], across[j]]
                    total += down_weights[i] * along
            if not transpose:
                values[n, p] += gain * total
