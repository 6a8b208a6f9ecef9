"""A lattice-Boltzmann solver for a stream past cylinders that may move across it.

The scheme is D2Q9 with a regularised collision: after streaming, only the density ρ, the velocity
u and the traceless part of the non-equilibrium stress are kept, and the nine populations are
rebuilt from them. Cylinders are penalised: where one covers a cell, u is replaced by its own
velocity. The lattice is periodic, and a sponge in its last rows restores the free stream.
Everything here is in lattice units: cells and steps.
"""

from functools import partial

import numpy as np

from spodcore.support import Array, own_threads
from spodcore.support.compiling import compiled
from spodcore.support.threads import side_by_side

# Each row of the lattice holds its nine populations at this fixed distance from each other. As a
# constant it lets the compiler see that they do not overlap, and vectorise the collision. It leaves
# room for 512 cells, with a periodic copy at each end.
_PITCH = 528
_REST, _E, _W, _N, _S, _NE, _NW, _SE, _SW = (1 + k * _PITCH for k in range(9))

# Slabs overlap by this many rows, and so can take as many steps without hearing from each other.
_OVERLAP = 10
_FEWEST_SLAB_ROWS = 128

f32 = np.float32


def equilibrium(u: Array, v: Array) -> Array:
    """The populations, (rows, 9 × pitch), of a flow of density 1 and velocity (u, v)."""
    rows, width = u.shape
    lattice = np.zeros((rows, 9 * _PITCH), f32)
    directions = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
    for k, (cx, cy) in enumerate(directions):
        along = cx * u + cy * v
        weight = 4 / 9 / 4 ** (cx**2 + cy**2)
        population = weight * (1 + 3 * along + 4.5 * along**2 - 1.5 * (u**2 + v**2))
        lattice[:, k * _PITCH : k * _PITCH + width + 2] = np.pad(
            population, ((0, 0), (1, 1)), mode="wrap"
        )
    return lattice


def velocity(lattice: Array, width: int) -> tuple[Array, Array]:
    """The two components of the velocity, each (rows, width)."""
    f = lattice.reshape(len(lattice), 9, _PITCH)[:, :, 1 : width + 1]
    _, e, w, n, s, ne, nw, se, sw = f.swapaxes(0, 1)
    density = f.sum(axis=1)
    return (e - w + ne - nw + se - sw) / density, (n - s + ne + nw - se - sw) / density


def advance(
    lattice: Array, width: int, viscosity: float, stream: float, sponge: Array, cylinders: Array
) -> Array:
    """The lattice after one step for each entry of `cylinders`, which must be an even number.

    Each thread takes a slab of rows. The result does not depend on how many there are.

    Args:
        stream: the speed of the free stream, which runs from row to row.
        sponge: for each row, the share by which a step moves it toward the free stream.
        cylinders: (steps, count, 4): centre x, centre y, radius and velocity along y. No two of
            them may touch the same row.
    """
    with own_threads() as threads:
        count = max(1, min(threads, len(lattice) // _FEWEST_SLAB_ROWS))
        owned = np.array_split(np.arange(len(lattice)), count)
        rows = [
            np.arange(own[0] - _OVERLAP, own[-1] + 1 + _OVERLAP) % len(lattice) for own in owned
        ]
        slabs = [lattice[held] for held in rows]
        spares = [np.empty_like(slab) for slab in slabs]

        def advance_slab(bodies: Array, k: int) -> None:
            _take_steps(slabs[k], spares[k], rows[k], width, viscosity, stream, sponge, bodies)

        for first in range(0, len(cylinders), _OVERLAP):
            bodies = np.ascontiguousarray(cylinders[first : first + _OVERLAP])
            side_by_side(partial(advance_slab, bodies), list(range(count)))
            for k in range(count):
                slabs[k][:_OVERLAP] = slabs[k - 1][-2 * _OVERLAP : -_OVERLAP]
                slabs[k - 1][-_OVERLAP:] = slabs[k][_OVERLAP : 2 * _OVERLAP]
    return np.concatenate([slab[_OVERLAP:-_OVERLAP] for slab in slabs])


@compiled(fastmath=True, error_model="numpy")
def _take_steps(
    slab: Array,
    spare: Array,
    rows: Array,
    width: int,
    viscosity: float,
    stream: float,
    sponge: Array,
    cylinders: Array,
) -> None:
    """Advance the lattice's `rows` in place. Each step leaves one more stale at either end."""
    memory = f32(1 - 1 / (3 * viscosity + 0.5))
    solid = np.empty(width, f32)
    for step in range(len(cylinders)):
        for held in range(step + 1, len(slab) - step - 1):
            i = rows[held]
            goal_u, goal_v = stream, 0.0
            solid[:] = sponge[i]
            for body in range(cylinders.shape[1]):
                x, y, radius, speed = cylinders[step, body]
                if abs(i - x) < radius + 1:
                    goal_u, goal_v = 0.0, speed
                    for j in range(max(int(y - radius), 0), min(int(y + radius) + 2, width)):
                        depth = radius - np.sqrt((i - x) ** 2 + (j - y) ** 2)
                        # Forcing acts in every step, so a half-covered cell that were forced by
                        # half would be all but solid, and the cylinder too thick.
                        solid[j] = min(max(depth + 0.5, 0.0), 1.0) ** 3
            _stream_and_collide(
                slab[held - 1],
                slab[held],
                slab[held + 1],
                spare[held],
                memory,
                solid,
                f32(goal_u),
                f32(goal_v),
                sponge[i],
            )
        slab, spare = spare, slab


@compiled(fastmath=True, error_model="numpy")
def _stream_and_collide(
    behind: Array,
    here: Array,
    ahead: Array,
    out: Array,
    memory: np.float32,
    solid: Array,
    goal_u: np.float32,
    goal_v: np.float32,
    sponge: np.float32,
) -> None:
    """Update one row. `memory` = 1 − 1/τ is the share of the viscous stress that survives."""
    one, half, third = f32(1), f32(1 / 2), f32(1 / 3)
    width = len(solid)
    for j in range(width):
        e, w = behind[_E + j], ahead[_W + j]
        n, s = here[_N - 1 + j], here[_S + 1 + j]
        ne, nw = behind[_NE - 1 + j], ahead[_NW - 1 + j]
        se, sw = behind[_SE + 1 + j], ahead[_SW + 1 + j]

        density = here[_REST + j] + (e + w) + (n + s) + (ne + sw) + (nw + se)
        u = ((e - w) + (ne - sw) - (nw - se)) / density
        v = ((n - s) + (ne - sw) + (nw - se)) / density
        normal = half * memory * (((e + w) - (n + s)) / density - (u * u - v * v))
        shear = memory * (((ne + sw) - (nw + se)) / density - u * v)

        u += solid[j] * (goal_u - u)
        v += solid[j] * (goal_v - v)
        density += sponge * (one - density)

        # The moments Σ f cxᵃ cyᵇ / ρ. Those of third and fourth order follow from the lower ones,
        # which keeps the scheme stable at a viscosity this low.
        xx, yy, xy = third + u * u + normal, third + v * v - normal, u * v + shear
        xxy = v * xx + f32(2) * u * shear
        xyy = u * yy + f32(2) * v * shear
        xxyy = xx * yy + f32(4) * u * v * shear

        side, corner = half * density, f32(1 / 4) * density
        out[_REST + j] = density * (one - xx - yy + xxyy)
        out[_E + j] = side * ((xx - xxyy) + (u - xyy))
        out[_W + j] = side * ((xx - xxyy) - (u - xyy))
        out[_N + j] = side * ((yy - xxyy) + (v - xxy))
        out[_S + j] = side * ((yy - xxyy) - (v - xxy))
        out[_NE + j] = corner * ((xxyy + xy) + (xxy + xyy))
        out[_SW + j] = corner * ((xxyy + xy) - (xxy + xyy))
        out[_NW + j] = corner * ((xxyy - xy) + (xxy - xyy))
        out[_SE + j] = corner * ((xxyy - xy) - (xxy - xyy))
    for first in range(1, 9 * _PITCH, _PITCH):
        out[first - 1], out[first + width] = out[first + width - 1], out[first]
