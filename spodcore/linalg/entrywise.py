"""Compiled passes over flat arrays, each doing all that its step needs in one pass over memory.

Sums are taken in float64 whatever the arrays hold. No array may be given twice, or the loop falls
back to one value at a time.
"""

import numpy as np

from spodcore.support import Array
from spodcore.support.compiling import compiled

# Reordering the sums is what lets them use vector registers. NaN keeps its meaning.
kernel = compiled(fastmath={"reassoc", "contract", "nsz"})


@kernel
def sum_of_squares(values: Array) -> float:
    total = 0.0
    for i in range(values.size):
        total += np.float64(values[i]) ** 2
    return total


@kernel
def sizes(values: Array) -> tuple[float, float, int]:
    """Of those that are present: the sum of squares, the sum of magnitudes, and their number."""
    squares = absolutes = 0.0
    count = 0
    for i in range(values.size):
        present = values[i] == values[i]
        value = np.float64(values[i]) if present else 0.0
        squares, absolutes, count = squares + value**2, absolutes + abs(value), count + present
    return squares, absolutes, count


@kernel
def difference(aim: Array, parts: tuple[Array, ...], out: Array) -> float:
    """out ← aim − one to three parts, and 0 where the aim is missing. Gives ‖out‖²."""
    total, count = 0.0, len(parts)
    first, second, third = parts[0], parts[min(1, count - 1)], parts[count - 1]
    for i in range(aim.size):
        explained = first[i] + second[i] if count > 1 else first[i]
        value = aim[i] - (explained + third[i] if count > 2 else explained)
        out[i] = value if value == value else aim.dtype.type(0)
        total += np.float64(out[i]) ** 2
    return total


@kernel
def unexplained(aim: Array, others: Array, own: Array, out: Array) -> None:
    """out ← aim − others, and `own` where the aim is missing."""
    for i in range(aim.size):
        value, guess = aim[i] - others[i], own[i]
        out[i] = value if value == value else guess


@kernel
def soft_step(noise: Array, residual: Array, alpha: float, tau: float) -> tuple[float, float]:
    """E ← Soft(E + αR, τ). Gives ‖R‖² after it, and ‖E‖₁."""
    squares = absolutes = 0.0
    for i in range(noise.size):
        before = noise[i]
        moved = before + alpha * residual[i]
        after = max(moved - tau, 0.0) + min(moved + tau, 0.0)
        noise[i] = after
        squares += (residual[i] - (after - before)) ** 2
        absolutes += abs(after)
    return squares, absolutes


@kernel
def multiplier_step(
    data: Array, others: Array, own: Array, aim: Array, left: Array, growth: float
) -> float:
    """Y ← Y + μR and μ ← growth · μ, on the aim Q + Y/μ; and then `unexplained`. Gives ‖R‖²."""
    total, shrink, zero = 0.0, aim.dtype.type(1.0 / growth), aim.dtype.type(0)
    for i in range(data.size):
        given, rest, guess = data[i], others[i], own[i]
        residual = given - rest - guess
        raised = given + shrink * (aim[i] - given + residual)
        aim[i], left[i] = raised, raised - rest if given == given else guess
        total += np.float64(residual if given == given else zero) ** 2
    return total


@kernel
def extrapolate(current: Array, previous: Array, beta: float) -> None:
    """(current, previous) ← (current + β (current − previous), current)."""
    for i in range(current.size):
        now = current[i]
        current[i] = now + beta * (now - previous[i])
        previous[i] = now
