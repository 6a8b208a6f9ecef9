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


# It takes no array, since Numba would count references to that at every call: 30 ns for each point.
@kernel
def _weights(s: float, degree: int) -> tuple[float, float, float, float, float, float]:
    """The Lagrange basis on the nodes −2 … 3, at 0 ≤ s < 1."""
    a, b, c, d, e, f = s + 2.0, s + 1.0, s, s - 1.0, s - 2.0, s - 3.0
    if degree == 1:
        return 0.0, 0.0, -d, c, 0.0, 0.0
    if degree == 3:
        return 0.0, -c * d * e / 6.0, b * d * e / 2.0, -b * c * e / 2.0, b * c * d / 6.0, 0.0
    left, middle, right = a * b, c * d, e * f
    return (
        -b * middle * right / 120.0,
        a * middle * right / 24.0,
        -left * d * right / 12.0,
        left * c * right / 12.0,
        -left * middle * f / 24.0,
        left * middle * e / 120.0,
    )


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
    weighted, taps = -1.0, np.empty(TAPS, source.dtype)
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
            for tap, weight in enumerate(_weights(weighted, degree)):
                taps[tap] = gain * weight
        w0, w1, w2, w3, w4, w5 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
        for i in range(length):
            left = w0 * buffer[i] + w1 * buffer[b + i] + w2 * buffer[c + i]
            value = left + w3 * buffer[d + i] + w4 * buffer[e + i] + w5 * buffer[f + i]
            target[out + i] = target[out + i] + value if keep else value


@kernel
def _within(index: int, size: int, edge: int) -> int:
    """The point that stands for one which may lie beyond an end, or −1 if none does."""
    if 0 <= index < size:
        return index
    return index % size if edge == WRAP else -1 if edge == ZERO else min(max(index, 0), size - 1)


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
    across, weights = np.empty(TAPS, np.uint64), np.empty(TAPS)
    for p in range(rows.size):
        top, left = math.floor(rows[p]), math.floor(columns[p])
        down, along = _weights(rows[p] - top, degree), _weights(columns[p] - left, degree)
        for j in range(TAPS):
            column = _within(left - 2 + j, width, edges[1])
            across[j], weights[j] = max(column, 0), gain * along[j] * (column >= 0)
        for n in range(count):
            value, total = values[n, p], 0.0
            for i in range(TAPS):
                row = _within(top - 2 + i, height, edges[0])
                if down[i] == 0.0 or row < 0:
                    continue
                if transpose:
                    for j in range(TAPS):
                        grids[n, np.uint64(row), across[j]] += down[i] * value * weights[j]
                else:
                    line = 0.0
                    for j in range(TAPS):
                        line += weights[j] * grids[n, np.uint64(row), across[j]]
                    total += down[i] * line
            if not transpose:
                values[n, p] = value + total


@kernel
def sample_lines(
    grids: Array, values: Array, cells: Array, edge: int, degree: int, transpose: bool
) -> None:
    """Like `sample` along one axis: values[n, :, p, :] gets grids[n, :, cells[n, p], :].

    The axis wraps around, or else it holds its edges.
    """
    count, lines, size, depth = grids.shape
    source, target, points = grids.reshape(-1), values.reshape(-1), cells.shape[1]
    firsts, weights = np.empty(points, np.uint64), np.empty((TAPS, points))
    w0, w1, w2, w3, w4, w5 = weights
    # A line is copied with what lies beyond its ends, so that no stencil has to look out for them.
    padded, stride = np.empty((size + TAPS - 1) * depth), np.uint64(depth)
    origins = np.empty(len(padded), np.uint64)
    for i in range(len(padded)):
        origins[i] = _within(i // depth - 2, size, edge) * depth + i % depth
    for n in range(count):
        for p in range(points):
            cell = cells[n, p] if edge == WRAP else min(max(cells[n, p], 0.0), size - 1.0)
            base = np.floor(cell)
            firsts[p] = (base - size * np.floor((base + 0.5) / size)) * depth
            w0[p], w1[p], w2[p], w3[p], w4[p], w5[p] = _weights(cell - base, degree)
        for line in range(n * lines, (n + 1) * lines):
            of, to = np.uint64(line * size * depth), np.uint64(line * points * depth)
            for i in range(len(padded)):
                padded[i] = 0.0 if transpose else source[of + origins[i]]
            for p in range(points):
                # The innermost loop runs over what lies together in memory.
                first, value = firsts[p], target[to]
                if depth == 1 and transpose:
                    for tap in range(TAPS):
                        padded[first + np.uint64(tap)] += weights[tap, p] * value
                elif depth == 1:
                    for tap in range(TAPS):
                        value += weights[tap, p] * padded[first + np.uint64(tap)]
                    target[to] = value
                else:
                    for tap in range(TAPS):
                        read, weight = first + np.uint64(tap) * stride, weights[tap, p]
                        if transpose:
                            for i in range(stride):
                                padded[read + i] += weight * target[to + i]
                        else:
                            for i in range(stride):
                                target[to + i] += weight * padded[read + i]
                to += stride
            for i in range(len(padded) * transpose):
                source[of + origins[i]] += padded[i]
