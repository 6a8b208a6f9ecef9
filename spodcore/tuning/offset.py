"""An offset, kept out of the trials and the solver.

It would be the strongest mode by far, and make every error look small. On a padded grid the nuclear
norm even spreads it over dozens of modes.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from spodcore.data import Snapshots, like
from spodcore.linalg import LowRank
from spodcore.result import Result
from spodcore.solvers.uniform import home_of
from spodcore.support import Array, mapped
from spodcore.transforms import Geometry
from spodcore.validation import usual_value

# A usual value that makes up this share of the data's norm is an offset.
_DOMINANT = 0.3


def without_offset(data: Snapshots) -> tuple[Snapshots, Array | None]:
    """The data less the offset of each layer, and those offsets; or the data itself and None."""
    level = usual_value(data)
    if math.sqrt(np.mean(level**2) * (data.stack.size - data.missing)) < _DOMINANT * data.norm:
        return data, None
    rest = like(data, mapped(partial(np.add, -level.astype(data.stack.dtype)), data.stack))
    return (rest, level) if rest.norm else (data, None)


def with_offset(result: Result, data: Snapshots, level: Array, negligible: float) -> Result:
    """A result for the data less an offset, made one for the data.

    The offset gets a mode of its own, unless a steady one can carry it at a `negligible` loss.
    """
    geometry, fields = result._geometry, list(result._solution.fields)
    own = fields[home := home_of(geometry)]
    offset = LowRank.level(level, geometry.shape, own.space.dtype)
    both = LowRank.of(
        np.hstack([own.weights, offset.weights]), np.vstack([own.space, offset.space])
    )
    fields[home] = both.leading(own.rank + int(both.values[-1] > negligible))
    solution = replace(result._solution, fields=tuple(fields))
    return Result(
        Geometry(data, geometry.transforms, replace(geometry.grid, layers=data.layers)),
        result.method,
        solution,
    )
