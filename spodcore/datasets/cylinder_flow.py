"""The flow past a fixed leader and a moving chaser, in the units of the problem.

The stream has speed 1, both cylinders have diameter 2, and the Reynolds number is 200. The square
[0, 64]² is periodic in y. In x it is followed by a sponge, which the snapshots leave out.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from spodcore.datasets import lattice_boltzmann
from spodcore.support import Array

LENGTH = 64
RADIUS = 1
REYNOLDS = 200
LEADER_X = 16
CHASER_X = 32
AMPLITUDE = 16
PERIOD = 500

_SPONGE_LENGTH = 8
_SPONGE_RATE = 6.0
# The stream covers a tenth of a cell in a step, a Mach number of 0.17.
_STEPS_PER_CELL = 10


def cylinders(t: ArrayLike) -> Array:
    """(2, 4, nt): centre x, centre y, radius and velocity along y of the leader and the chaser."""
    phase = 2 * np.pi * np.asarray(t) / PERIOD
    leader = (LEADER_X, LENGTH / 2, RADIUS, 0)
    chaser = (
        CHASER_X,
        LENGTH / 2 + AMPLITUDE * np.sin(phase),
        RADIUS,
        AMPLITUDE * 2 * np.pi / PERIOD * np.cos(phase),
    )
    return np.array([np.broadcast_arrays(phase, *body)[1:] for body in (leader, chaser)])


def flow(cells: int, start: int) -> Iterator[tuple[Array, Array]]:
    """The velocity (u₁, u₂) at the centres of `cells`² cells, at t = `start`, `start` + 1, …

    `cells` is a multiple of 64, up to 512. The flow begins as a uniform stream.
    """
    per_unit = cells // LENGTH
    steps = per_unit * _STEPS_PER_CELL
    stream = 1 / _STEPS_PER_CELL
    viscosity = stream * 2 * RADIUS * per_unit / REYNOLDS
    x = (np.arange((LENGTH + _SPONGE_LENGTH) * per_unit) + 0.5) / per_unit
    y = x[:cells]

    into_sponge = np.maximum(x - LENGTH, 0) / _SPONGE_LENGTH
    sponge = (_SPONGE_RATE / steps * np.sin(np.pi * into_sponge) ** 2).astype(np.float32)
    # A puff across the leader's wake, which would otherwise stay symmetric for a long time.
    puff = 0.5 * np.exp(-((x[:, None] - LEADER_X - 3) ** 2 + (y - LENGTH / 2) ** 2) / 4)
    lattice = lattice_boltzmann.equilibrium(np.full_like(puff, stream), stream * puff)

    t = start
    while True:
        u, v = lattice_boltzmann.velocity(lattice[:cells], cells)
        yield u / stream, v / stream
        bodies = np.moveaxis(cylinders(t + np.arange(1, steps + 1) / steps), -1, 0)
        bodies = bodies * (per_unit, per_unit, per_unit, stream) - (0.5, 0.5, 0, 0)
        lattice = lattice_boltzmann.advance(lattice, cells, viscosity, stream, sponge, bodies)
        t += 1
