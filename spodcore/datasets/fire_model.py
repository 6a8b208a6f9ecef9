"""A solver for the wildland-fire model on a periodic square.

With T the temperature above ambient and S the fuel that is left,

    ∂T/∂t = k ∇²T − v ∂T/∂x + α (S ρ − γ T),    ∂S/∂t = −γ_S S ρ,

where ρ = exp(−β/T) for T > 0, and 0 otherwise. Space is discretised by central differences of
sixth order, time by the classical Runge–Kutta scheme.
"""

import math
from collections.abc import Iterator

import numpy as np

from spodcore.support import Array
from spodcore.support.compiling import compiled

DIFFUSIVITY = 0.2136  # k
WIND = 0.2  # v
HEATING = 187.93  # α
COOLING = 4.8372e-5  # γ
CONSUMPTION = 0.1625  # γ_S
ACTIVATION = 558.49  # β
IGNITION_PEAK = 1200.0
IGNITION_SPREAD = 200.0

# The stencils reach this far, so the state carries as many periodic copies on each side.
_HALO = 3
_FIRST_DERIVATIVE = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_SECOND_DERIVATIVE = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
# Below this temperature ρ < 1e-24, which changes nothing in single precision.
_COLD = 10.0
# The far tails are cut off here, before they turn into subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-12

f32 = np.float32


def ignition(points: int, length: float) -> Array:
    """The temperature at t = 0: a Gaussian in the middle of a square of `points`² points."""
    offset = np.arange(points) * (length / points) - length / 2
    return IGNITION_PEAK * np.exp(-(offset[:, None] ** 2 + offset**2) / IGNITION_SPREAD)


def burn(
    start: Array, spacing: float, interval: float, wind: float = WIND
) -> Iterator[tuple[Array, Array]]:
    """Temperature and fuel at t = 0, `interval`, 2 `interval`, … from the temperature `start`."""
    state = np.stack([start, np.ones_like(start)]).astype(f32)
    state = np.pad(state, ((0, 0), (_HALO, _HALO), (_HALO, _HALO)), mode="wrap")
    total, stage, next_stage = (state.copy() for _ in range(3))

    diffusion = DIFFUSIVITY * _SECOND_DERIVATIVE / spacing**2
    along_x = (diffusion - wind * _FIRST_DERIVATIVE / spacing).astype(f32)
    along_y = diffusion.astype(f32)
    # Diffusion is stable up to a step of 1.07 h²; the reaction needs a step of about 1.
    steps = math.ceil(interval / min(0.9 * spacing**2, 1.0))
    dt = interval / steps

    while True:
        temperature, fuel = state[:, _HALO:-_HALO, _HALO:-_HALO].copy()
        yield temperature, fuel
        for _ in range(steps):
            total[:] = state
            source = state
            for ahead, weight in ((1 / 2, 1 / 6), (1 / 2, 1 / 3), (1, 1 / 3), (0, 1 / 6)):
                _runge_kutta_stage(
                    state, source, along_x, along_y, f32(ahead * dt), f32(weight * dt), stage, total
                )
                _wrap(stage)
                source, stage, next_stage = stage, next_stage, stage
            _wrap(total)
            state, total = total, state


def _wrap(fields: Array) -> None:
    for view in (fields, fields.swapaxes(1, 2)):
        view[:, :_HALO] = view[:, -2 * _HALO : -_HALO]
        view[:, -_HALO:] = view[:, _HALO : 2 * _HALO]


@compiled(fastmath=True, error_model="numpy")
def _runge_kutta_stage(
    state: Array,
    source: Array,
    along_x: Array,
    along_y: Array,
    ahead: np.float32,
    weight: np.float32,
    stage: Array,
    total: Array,
) -> None:
    """With d the time derivative at `source`: stage = state + ahead d, and total += weight d."""
    width = state.shape[2] - 2 * _HALO
    slope = np.empty((2, width), f32)
    for i in range(_HALO, state.shape[1] - _HALO):
        for j in range(width):
            temperature = source[0, i, j + _HALO]
            burning = source[1, i, j + _HALO] * _reaction_rate(temperature)
            slope[0, j] = f32(HEATING) * (burning - f32(COOLING) * temperature)
            slope[1, j] = f32(-CONSUMPTION) * burning
        for j in range(width):
            transport = f32(0)
            for tap in range(2 * _HALO + 1):
                transport += along_x[tap] * source[0, i + tap - _HALO, j + _HALO]
                transport += along_y[tap] * source[0, i, j + tap]
            slope[0, j] += transport if abs(transport) > f32(_NEGLIGIBLE) else f32(0)
        for field in range(2):
            for j in range(width):
                stage[field, i, j + _HALO] = state[field, i, j + _HALO] + ahead * slope[field, j]
                total[field, i, j + _HALO] += weight * slope[field, j]


@compiled(fastmath=True, error_model="numpy", inline="always")
def _reaction_rate(temperature: np.float32) -> np.float32:
    """ρ = exp(−β/T), as (exp(β/16T))⁻¹⁶ from a Taylor sum: a call to exp would not vectorise."""
    z = f32(ACTIVATION / 16) / max(temperature, f32(_COLD))
    tail = f32(1 / 24) + z * (f32(1 / 120) + z * (f32(1 / 720) + z * f32(1 / 5040)))
    root = f32(1) / (f32(1) + z * (f32(1) + z * (f32(1 / 2) + z * (f32(1 / 6) + z * tail))))
    for _ in range(4):
        root *= root
    return root if temperature > f32(_COLD) else f32(0)
