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


def edge_of(periodic: bool) -> int:
    """Beyond an open end, the edge value is held."""
    return WRAP if periodic else CLAMP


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


@compiled(inline="always")
def _unroll(source: Array, line: int, size: int, start: int, buffer: Array, length: int) -> None:
    """Fill the buffer with the periodic line that begins at `line`, from `start` on."""
    start, filled = start % size, 0
    while filled < length:
        count = min(size - start, length - filled)
        to, of = np.uint64(filled), np.uint64(line + start)
        for i in range(np.uint64(count)):
            buffer[to + i] = source[of + i]
        filled, start = filled + count, 0


@kernel
def shift_lines(
    rows: Array,
    targets: Array,
    cells: Array,
    size: int,
    stride: int,
    degree: int,
    gain: float,
    keep: bool,
) -> None:
    """Move each periodic line of `size` entries by its number of cells, each `stride` long.

    The lines of a row take its `cells` in turn, over and over. Rows and targets may be the same.
    """
    # Flat arrays with unsigned offsets: views would cost as much as a short line, and signed
    # indices would keep the compiler from using vector registers.
    source, target, per_row = rows.reshape(-1), targets.reshape(-1), rows.shape[1] // size
    buffer = np.empty(size + (TAPS - 1) * stride, source.dtype)
    weights, weighted, taps = np.empty(TAPS), -1.0, np.empty(TAPS, source.dtype)
    factor = source.dtype.type(gain)
    b, c, d = np.uint64(stride), np.uint64(2 * stride), np.uint64(3 * stride)
    e, f, length = np.uint64(4 * stride), np.uint64(5 * stride), np.uint64(size)
    for line in range(len(source) // size):
        offset = -cells[line // per_row, line % per_row % cells.shape[1]]
        base, out = math.floor(offset), np.uint64(line * size)
        if offset == base:
            _unroll(source, line * size, size, base * stride, buffer, size)
            for i in range(length):
                target[out + i] = (
                    target[out + i] + factor * buffer[i] if keep else factor * buffer[i]
                )
            continue
        _unroll(source, line * size, size, (base - 2) * stride, buffer, len(buffer))
        if offset - base != weighted:
            weighted = offset - base
            _fill_weights(weights, weighted, degree)
            for tap in range(TAPS):
                taps[tap] = gain * weights[tap]
        w0, w1, w2, w3, w4, w5 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
        for i in range(length):
            left = w0 * buffer[i] + w1 * buffer[b + i] + w2 * buffer[c + i]
            value = left + w3 * buffer[d + i] + w4 * buffer[e + i] + w5 * buffer[f + i]
            target[out + i] = target[out + i] + value if keep else value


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
    edges: tuple[int, int],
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
        _fill_stencil(down, down_weights, rows[p], height, degree, edges[0])
        _fill_stencil(across, across_weights, columns[p], width, degree, edges[1])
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


@kernel
def sample_lines(
    grids: Array, values: Array, cells: Array, edge: int, degree: int, transpose: bool
) -> None:
    """Like `sample` along one axis: values[n, :, p, :] gets grids[n, :, cells[n, p], :]."""
    count, lines, size, depth = grids.shape
    source, target, points = grids.reshape(-1), values.reshape(-1), cells.shape[1]
    indices, weights = np.empty((points, TAPS), np.uint64), np.empty((points, TAPS))
    at, by, stride = np.empty(TAPS, np.uint64), np.empty(TAPS), np.uint64(depth)
    for n in range(count):
        for p in range(points):
            if not p or cells[n, p] != cells[n, p - 1]:
                _fill_stencil(at, by, cells[n, p], size, degree, edge)
            for tap in range(TAPS):
                indices[p, tap], weights[p, tap] = at[tap] * stride, by[tap]
        for line in range(n * lines, (n + 1) * lines):
            for p in range(points):
                of, to = np.uint64(line * size * depth), np.uint64((line * points + p) * depth)
                # The innermost loop runs over what lies together in memory.
                if depth == 1 and not transpose:
                    total = 0.0
                    for tap in range(TAPS):
                        total += weights[p, tap] * source[of + indices[p, tap]]
                    target[to] += total
                    continue
                for tap in range(TAPS):
                    read, weight = of + indices[p, tap], weights[p, tap]
                    if depth == 1:
                        source[read] += weight * target[to]
                    elif transpose:
                        for i in range(stride):
                            source[read + i] += weight * target[to + i]
                    else:
                        for i in range(stride):
                            target[to + i] += weight * source[read + i]
