"""Any frame's motion as a few numbers for each snapshot, which a fit can change."""

from dataclasses import dataclass

import numpy as np

from spodcore.data import Snapshots
from spodcore.support import Array
from spodcore.transforms.affine import Affine
from spodcore.transforms.radial import HARMONIC_KEYS, RadialShift, harmonics
from spodcore.transforms.shift import Shift
from spodcore.transforms.transform import Transform

# The terms of a front's radius: a constant, and eight harmonics of the angle.
FRONT_TERMS = 17
# No scale is fitted below this share of the greatest.
_LEAST_SCALE = 1e-4


@dataclass(frozen=True, eq=False)
class Numbers:
    """The shifts of a frame that moves, and whichever of angle, scale and radius is a series.

    Of a displacement that varies in space, the number is its mean.

    Attributes:
        names: as in a frame's text. With a scale for each axis, "scale" comes once for each.
        values: (nt, numbers).
        cells: for each number, a change that moves things by about one cell.
    """

    frame: Transform
    names: tuple[str, ...]
    values: Array
    cells: Array

    @classmethod
    def of(cls, frame: Transform, data: Snapshots) -> "Numbers":
        count, found = len(data.t), list[tuple[str, Array, float]]()
        # A turn or a stretch is measured at the rim of the domain.
        rim = 2 / max(axis.size for axis in data.axes)
        if isinstance(frame, RadialShift):
            radius = np.broadcast_to(frame.r, (len(waves := _waves(frame)), count))
            terms = zip(HARMONIC_KEYS, np.linalg.lstsq(waves, radius)[0], strict=False)
            found += [(key, term, data.axes[0].step) for key, term in terms]
        elif hasattr(frame, "x") and not stands_still(frame):
            for axis in data.axes:
                path = getattr(frame, axis.name) + np.zeros(count)
                found.append((axis.name, path.reshape(-1, count).mean(axis=0), axis.step))
        if isinstance(frame, Affine) and "scale" in frame._paths:
            found += [("scale", own, rim * own.max()) for own in np.atleast_2d(frame.scale)]
        if "angle" in frame._paths:
            found.append(("angle", frame._paths["angle"], rim))
        names, series, cells = zip(*found, strict=True) if found else ((), (), ())
        return cls(frame, names, np.reshape(series, (-1, count)).T, np.array(cells))

    def frame_with(self, values: Array) -> Transform:
        frame, changes = self.frame._with_paths(lambda _, path: path), (values - self.values).T
        if isinstance(frame, RadialShift):
            radius = frame.r + _waves(frame) @ changes
            frame._store(r=radius if frame.r.ndim == 2 else radius[0])
            return frame
        for name in dict.fromkeys(self.names):
            own = changes[np.array(self.names) == name]
            path = getattr(frame, name) + (own if len(own) > 1 else own[0])
            least = _LEAST_SCALE * np.abs(path).max() if name == "scale" else -np.inf
            frame._store(**{name: np.maximum(path, least)})
        return frame


def stands_still(frame: Transform) -> bool:
    return isinstance(frame, Shift) and frame.stands_still


def translates(frame: Transform) -> bool:
    """Whether the frame moves as a whole, and so has a path."""
    return isinstance(frame, Shift) and max(frame.x.ndim, frame.y.ndim, frame.z.ndim) <= 1


def _waves(frame: RadialShift) -> Array:
    """(angles, terms)."""
    angles = len(frame.r) if frame.r.ndim == 2 else 1
    theta = np.linspace(0, 2 * np.pi, angles, endpoint=False)
    return harmonics(theta, min(FRONT_TERMS, (angles - 1) // 2 * 2 + 1)).T
