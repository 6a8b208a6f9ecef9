"""Sod's shock tube (J. Comput. Phys. 27, 1978), simulated by finite volumes.

The scheme is MUSCL with van Leer's limiter, the HLL flux, and Heun's steps in time.
"""

import numpy as np

from spodcore.data import Snapshots
from spodcore.datasets.problem import Problem
from spodcore.errors import InputError
from spodcore.solvers import ALM, BFB, J2, J3, JFB, POD
from spodcore.support import Array, number

_GAMMA = 1.4
# The densities on the two sides of the diaphragm, and the pressure on the right.
_DENSITIES, _PRESSURE = (1.0, 0.125), 0.1
_X, _T = (np.arange(400) + 0.5) / 400, np.linspace(0, 0.2, 81)
# Up to this pressure ratio, the fastest wave crosses less than half a cell in one of so many
# steps between two snapshots, and the shock stays in the tube.
_HIGHEST_RATIO, _STEPS = 16, 6


def shock_tube(pressure_ratio: float = 10.0) -> Problem:
    """A fan, a contact and a shock that all spread from one point, as x/t."""
    if not 1 <= number(pressure_ratio, "The pressure ratio") <= _HIGHEST_RATIO:
        raise InputError(
            f"The pressure ratio must be from 1 to {_HIGHEST_RATIO}, not {pressure_ratio:g}."
        )
    sides = np.array([_DENSITIES, (0.0, 0.0), (pressure_ratio * _PRESSURE, _PRESSURE)])
    states = [np.where(_X < 0.5, *sides.T[..., None])]
    ratio = (_T[1] - _T[0]) / _STEPS / (_X[1] - _X[0])
    conserved = _conserved(states[0])
    for _ in _T[1:]:
        for _ in range(_STEPS):
            halfway = conserved - ratio * np.diff(_fluxes(conserved))
            conserved = (conserved + halfway - ratio * np.diff(_fluxes(halfway))) / 2
        states.append(_primitive(conserved))
    fields = zip(("rho", "u", "p"), np.stack(states, axis=-1), strict=True)
    methods = (
        ALM(mu_factor=0.3, max_iter=40),
        BFB(10, accelerate=True, tol=1e-4, max_iter=40),
        JFB(10, accelerate=True, tol=1e-4, max_iter=40),
        J2(3, tol=1e-3, max_iter=60),
        J3(3, max_iter=20),
        POD(3),
    )
    return Problem(
        title="Shock tube",
        description="Our simulation of Sod's tube: a fan, a contact and a shock, from one point.",
        data=Snapshots.join({n: Snapshots(q, x=_X, t=_T, periodic=False) for n, q in fields}),
        formulas=("scale=t + 0.0001; centre=0.5",),
        presets={method.name: method for method in methods},
    )


def _conserved(primitive: Array) -> Array:
    density, velocity, pressure = primitive
    energy = pressure / (_GAMMA - 1) + density * velocity**2 / 2
    return np.array([density, density * velocity, energy])


def _primitive(conserved: Array) -> Array:
    density, momentum, energy = conserved
    velocity = momentum / density
    return np.array([density, velocity, (_GAMMA - 1) * (energy - momentum * velocity / 2)])


def _fluxes(conserved: Array) -> Array:
    """Through each face of the cells. The ends are open."""
    cells = np.pad(_primitive(conserved), ((0, 0), (2, 2)), "edge")
    behind, ahead = np.diff(cells)[:, :-1], np.diff(cells)[:, 1:]
    halves = (behind * ahead).clip(0) / np.where(behind * ahead > 0, behind + ahead, 1.0)
    sides = np.stack([(cells[:, 1:-1] + halves)[:, :-1], (cells[:, 1:-1] - halves)[:, 1:]], axis=1)
    (density, velocity, pressure), amounts = sides, _conserved(sides)
    fluxes = velocity * amounts + [0 * pressure, pressure, velocity * pressure]
    sound = np.sqrt(_GAMMA * pressure / density)
    slow, fast = (velocity - sound).min(axis=0).clip(max=0), (velocity + sound).max(axis=0).clip(0)
    jump = amounts[:, 1] - amounts[:, 0]
    return (fast * fluxes[:, 0] - slow * fluxes[:, 1] + slow * fast * jump) / (fast - slow)
