"""Compiled passes over flat arrays, each doing all that its step needs in one pass over memory.

Sums are taken in float64 whatever the arrays hold.
"""

import numpy as np

from spodcore.support import Array
from spodcore.support.compiling import compiled

# Reordering the sums is what lets them use vector registers.
kernel = compiled(fastmath={"reassoc", "contract", "nsz"})


@kernel
def sum_of_squares(values: Array) -> float:
    total = 0.0
    for i in range(values.size):
        total += np.float64(values[i]) ** 2
    return total


@kernel
def keep_observed(residual: Array, observed: Array) -> float:
    """R ← wR. Gives ‖R‖²."""
    total = 0.0
    for i in range(residual.size):
        value = residual[i] * observed[i]
        residual[i] = value
        total += np.float64(value) ** 2
    return total


@kernel
def soft_step(noise: Array, residual: Array, alpha: float, tau: float) -> tuple[float, float]:
    """E ← Soft(E + αR, τ), and R follows. Gives ‖R‖² and ‖E‖₁."""
    squares = absolutes = 0.0
    for i in range(noise.size):
        before = noise[i]
        moved = before + alpha * residual[i]
        after = max(moved - tau, 0.0) + min(moved + tau, 0.0)
        left = residual[i] - (after - before)
        noise[i], residual[i] = after, left
        squares += left * left
        absolutes += abs(after)
    return squares, absolutes


@kernel
def multiplier_step(augmented: Array, scaled: Array, growth: float) -> float:
    """Y ← Y + μR and μ ← growth · μ, on the arrays R + Y/μ and Y/μ. Gives ‖R‖²."""
    total, shrink = 0.0, 1.0 / growth
    for i in range(augmented.size):
        residual = np.float64(augmented[i]) - scaled[i]
        scaled[i] = shrink * augmented[i]
        augmented[i] = residual + scaled[i]
        total += residual * residual
    return total


@kernel
def extrapolate(current: Array, previous: Array, beta: float) -> None:
    """(current, previous) ← (current + β (current − previous), current)."""
    for i in range(current.size):
        now = current[i]
        current[i] = now + beta * (now - previous[i])
        previous[i] = now
