"""Of the many ways to write one motion, the plainest."""

from typing import Any

import numpy as np

from spodcore.data import Snapshots
from spodcore.transforms.affine import Affine
from spodcore.transforms.numbers import Numbers
from spodcore.transforms.rotation import Rotation
from spodcore.transforms.shift import Shift
from spodcore.transforms.transform import Transform

# A number that moves things by fewer cells than this, RMS, may go.
_IDLE = 0.1


def tidied(frame: Transform, data: Snapshots) -> Transform:
    """The same motion, from 0 at the first time, and with a greatest scale of 1."""
    numbers = Numbers.of(frame, data)
    is_scale, values = np.array(numbers.names) == "scale", numbers.values
    if isinstance(frame, Affine):
        centre = frame._maps(data.axes, len(data.t)).centre + values[0, : len(data.axes)]
        numbers = Numbers.of(Affine(**frame._paths, centre=centre, degree=frame.degree), data)
    greatest = np.where(is_scale, values.max(axis=0), 1.0)
    return numbers.frame_with(np.where(is_scale, values / greatest, values - values[0]))


def simplified(frame: Transform, data: Snapshots) -> Transform:
    """About its fixed point if it has one, and without the numbers that hardly change."""
    if not isinstance(frame, Affine):
        return frame
    maps, every = frame._maps(data.axes, len(data.t)), slice(None)
    numbers, dimensions = Numbers.of(frame, data), len(data.axes)
    places, units = maps.centre[:, None] + maps.shift, np.eye(dimensions)[:, None]
    # How the places change with the point of the frame that is followed: (axes, nt, axes).
    ways = np.array(maps.into_laboratory(list(units), every))
    changes = [own - own.mean(axis=1, keepdims=True) for own in (ways, places)]
    point = np.linalg.lstsq(changes[0].reshape(-1, dimensions), -changes[1].ravel())[0]
    drift = np.max((fixed := places + ways @ point).std(axis=1) / numbers.cells[:dimensions])
    busy = numbers.values.std(axis=0) > _IDLE * numbers.cells
    kept = {name for name, moves in zip(numbers.names, busy, strict=True) if moves}
    paths: dict[str, Any] = {name: frame._paths[name] for name in kept & {"scale", "angle"}}
    if not paths:
        return Shift(*maps.shift)
    if drift > _IDLE or ("scale" in paths and any(axis.periodic for axis in data.axes)):
        return Affine(*maps.shift, **paths, centre=maps.centre)
    kind = Affine if "scale" in paths else Rotation
    return kind(**paths, centre=fixed.mean(axis=1))
