"""Some fields at one set of points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from spodcore.support import Array


@dataclass(frozen=True, eq=False)
class Cloud:
    """`points` has a column for each of the `axes`. `values` are (points,) or (points, times).

    Attributes:
        times: one for each column of the values; None if the file does not say.
        triangles: gives the mesh's own, as rows of three indices.
        is_named: whether the axes are known to be in space. If not, one of them may be time.
    """

    axes: tuple[str, ...]
    points: Array
    values: Mapping[str, Array]
    times: Array | None = None
    triangles: Callable[[], Array] | None = None
    is_named: bool = True
    time_name: str = "t"
    notes: tuple[str, ...] = ()

    def describe_point(self, index: int) -> str:
        return ", ".join(map("{} = {:g}".format, self.axes, self.points[index]))


def components(name: str, parts: Array) -> dict[str, Array]:
    """Of a scalar `p`, a vector `U_x`, `U_y`, … or a tensor `S_0`, `S_1`, …"""
    endings = "xyz" if len(parts) < 4 else range(len(parts))
    names = [f"{name}_{ending}" for ending in endings] if len(parts) > 1 else [name]
    return dict(zip(names, parts, strict=False))


def merged(clouds: list[Cloud]) -> list[Cloud]:
    """The blocks of one mesh as one cloud. A block that comes again is another snapshot."""
    stated = [None if cloud.times is None else cloud.times.tobytes() for cloud in clouds]
    steps: dict[object, list[Cloud]] = {}
    seen: dict[object, int] = {}
    for cloud, time in zip(clouds, stated, strict=True):
        key = time, cloud.points.tobytes()
        seen[key] = seen.get(key, -1) + 1
        steps.setdefault((time, seen[key]), []).append(cloud)
    meshes = [joined(blocks) for blocks in steps.values()]
    # Some writers state the same time in every zone.
    unstated = len(meshes) > 1 and (None in stated or len(set(stated)) == 1)
    return [replace(cloud, times=None) for cloud in meshes] if unstated else meshes


def joined(blocks: list[Cloud]) -> Cloud:
    """The blocks of one snapshot."""
    if len(blocks) == 1:
        return blocks[0]
    starts = np.cumsum([0, *(len(block.points) for block in blocks)])
    meshes = [(block.triangles, start) for block, start in zip(blocks, starts, strict=False)]

    def triangles() -> Array:
        return np.concatenate([own() + start for own, start in meshes if own])

    return replace(
        blocks[0],
        points=np.concatenate([block.points for block in blocks]),
        values={
            name: np.concatenate([b.values[name] for b in blocks]) for name in blocks[0].values
        },
        triangles=triangles if all(own for own, _ in meshes) else None,
        notes=tuple(note for block in blocks for note in block.notes),
    )
