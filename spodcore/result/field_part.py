"""One field's part of a decomposition of joined fields."""

from dataclasses import replace

import numpy as np

from spodcore.data import Snapshots
from spodcore.linalg import LowRank
from spodcore.result.solution import Solution
from spodcore.support import Array, mapped
from spodcore.transforms import Geometry


def part_of(geometry: Geometry, solution: Solution, data: Snapshots) -> tuple[Geometry, Solution]:
    """For `data`, one of the fields: the same amplitudes, and its part of the modes in its unit.

    Where a frame turns a vector, a component draws on both, and so has twice the modes.
    """
    layers, grid = geometry.data.layers, replace(geometry.grid, layers=data.layers)
    index = layers.index_of(data.name)

    def taken(rows: Array, field: int) -> Array:
        return (
            layers.scales[index] * rows.reshape(len(rows), len(layers.names), grid.points)[:, field]
        )

    fields = []
    for field, operator in zip(solution.fields, geometry.operators, strict=True):
        if operator.mixing is None:
            fields.append(replace(field, space=taken(field.space, index)))
            continue
        shares = operator.mixing[:, layers.parts * index, :: layers.parts]
        sources = np.flatnonzero(shares.any(axis=0)).tolist()
        # Mode by mode, so that the singular values keep their order.
        time = (field.time[:, :, None] * shares[:, None, sources]).reshape(len(shares), -1)
        space = np.stack([taken(field.space, source) for source in sources], axis=1)
        fields.append(
            LowRank(time, field.values.repeat(len(sources)), space.reshape(-1, grid.points))
        )
    noise = (
        None if solution.noise is None else mapped(lambda rows: taken(rows, index), solution.noise)
    )
    own = Solution(tuple(fields), noise, solution.history, solution.stop_reason)
    return Geometry(data, geometry.transforms, grid), own
