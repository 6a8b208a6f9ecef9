"""A frame that shifts, stretches and turns at once."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Axis, Snapshots
from spodcore.errors import InputError
from spodcore.support import Array, finite_floats
from spodcore.transforms.affine_maps import AffineMaps
from spodcore.transforms.affine_operator import AffineOperator
from spodcore.transforms.operator import Operator
from spodcore.transforms.rotation import check_turning, mixing_matrices
from spodcore.transforms.transform import Displacement, check_shape
from spodcore.transforms.working_grid import CartesianGrid, Travel, WorkingGrid, Zoom

# Room for what a smaller scale brings into sight makes the grid at most this many times as large.
_MOST_GROWTH = 2.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Affine(Displacement):
    """(Tq)(p, t) = q(c + R⁻¹(p − c − Δ(t)) / s(t), t): stretched about c, turned by R, and shifted.

    Beyond its grid q holds its edge values. A result keeps and shows such a frame's modes as they
    are at the greatest scale, where they are finest, so only the ratios of the scales matter.

    Args:
        x, y, z: Δ, in the data's units: one value for each snapshot.
        scale: s > 0, one value for each snapshot; or a list with such a series for each axis.
        angle: in 2-D, counter-clockwise in radians. Vectors among joined fields turn with it.
        centre: c, one number for each axis. By default the middle of the domain.
        degree: of the Lagrange interpolation: 1, 3 or 5.

    Example:
        >>> x, t = np.linspace(0, 1, 200)[:, None], np.linspace(0, 1, 30)
        >>> width, place = np.sqrt(1 + 24 * t), 0.3 + 0.2 * t
        >>> data = spod.Snapshots(np.exp(-(((x - place) / (0.02 * width)) ** 2)), x=x[:, 0], t=t)
        >>> frame = spod.Affine(x=0.2 * t, scale=width, centre=0.3)
        >>> spod.decompose(data, [frame], spod.J2(1)).error < 1e-3
        True
    """

    scale: Array | tuple[float, ...]
    angle: Array
    centre: tuple[float, ...] | None

    def __init__(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        scale: ArrayLike | Sequence[ArrayLike] | None = None,
        angle: ArrayLike | None = None,
        centre: ArrayLike | None = None,
        degree: int = 5,
    ) -> None:
        super().__init__(x, y, z, degree=degree)
        self._store(angle=0.0 if angle is None else angle)
        object.__setattr__(self, "scale", _as_scale(1.0 if scale is None else scale))
        point = None if centre is None else finite_floats(centre, "The centre").ravel().tolist()
        object.__setattr__(self, "centre", None if point is None else tuple(point))

    def _check(self, data: Snapshots) -> None:
        count, dimensions = len(data.t), len(data.axes)
        for name, path in self._along(data).items():
            check_shape(path, f"The shift along {name}", count)
        if self.angle.any() or self.angle.ndim:
            check_turning(self.angle, data)
        if self.centre is not None and len(self.centre) != dimensions:
            raise InputError(
                f"The centre has {len(self.centre)} numbers, but the data is {dimensions}-D."
            )
        if not isinstance(self.scale, tuple):
            check_shape(self.scale, "The scale", count, (dimensions, count))
        elif len(self.scale) != dimensions:
            raise InputError(
                f"There are scales for {len(self.scale)} axes, but the data is {dimensions}-D."
            )

    def _maps(self, axes: tuple[Axis, ...], count: int) -> AffineMaps:
        middle = [(axis.start + axis.end) / 2 for axis in axes]
        scale = np.array(self.scale)[:, None] if isinstance(self.scale, tuple) else self.scale
        return AffineMaps(
            np.array(self.centre or middle),
            np.array([np.broadcast_to(getattr(self, axis.name), count) for axis in axes]),
            np.broadcast_to(scale, (len(axes), count)),
            np.broadcast_to(self.angle, count),
        )

    @property
    def _count(self) -> int:
        return max((path.shape[-1] for path in self._paths.values()), default=1)

    def _zoom(self, axes: tuple[Axis, ...]) -> Zoom | None:
        maps = self._maps(axes, self._count)
        zoom = Zoom(tuple(maps.centre.tolist()), tuple(maps.scale.max(axis=1).tolist()))
        return None if (maps.scale == 1).all() else zoom

    def _magnified(self, zoom: Zoom | None, axes: tuple[Axis, ...]) -> "Affine":
        if zoom is None:
            return self
        maps, (about, factors) = self._maps(axes, self._count), map(np.array, zoom)
        centre = about + factors * (maps.centre - about)
        shift, scale = maps.shift + (maps.centre - centre)[:, None], maps.scale / factors[:, None]
        return Affine(*shift, scale=scale, angle=maps.angle, centre=centre, degree=self.degree)

    def _travel(self, axes: tuple[Axis, ...]) -> Travel:
        maps = self._maps(axes, self._count)
        maps = maps._replace(scale=maps.scale.clip(_MOST_GROWTH ** (-1 / len(axes))))
        corners = np.transpose([*itertools.product(*((axis.start, axis.end) for axis in axes))])
        offsets = corners[:, None] - (maps.centre[:, None] + maps.shift)[..., None]
        for own, axis, corner in zip(offsets, axes, corners, strict=True):
            if axis.periodic:
                own[:] = np.where(corner == axis.start, -0.5, 0.5) * axis.length
        reached = maps.into_frame(list(offsets), slice(None))
        return {
            axis.name: (
                float(axis.end - middle - own.max()),
                float(axis.start - middle - own.min()),
            )
            for axis, middle, own in zip(axes, maps.centre, reached, strict=True)
        }

    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        maps = self._maps(grid.data_axes, count)
        mixing = mixing_matrices(maps.angle, grid.layers) if maps.angle.any() else None
        return AffineOperator(grid, maps, self.degree, mixing)

    def _bound(self, data: Snapshots) -> tuple[WorkingGrid, Operator]:
        """A field that is given on the data's grid is neither padded nor magnified."""
        self._check(data)
        grid = CartesianGrid(data.axes, data.axes, layers=data.layers)
        return grid, self._operator(grid, len(data.t))


def _as_scale(given: Any) -> Array | tuple[float, ...]:
    """A list of up to three has one entry for each axis. If none is a series, it stays a tuple."""
    by_axis = isinstance(given, list | tuple) and 0 < len(given) <= 3
    parts = [finite_floats(part, "The scale") for part in (given if by_axis else [given])]
    if len({part.shape for part in parts if part.ndim}) > 1:
        raise InputError("The scales of the axes must have the same number of values.")
    scale = finite_floats(np.broadcast_arrays(*parts), "The scale")
    if scale.size and scale.min() <= 0:
        raise InputError(
            f"The scale must be above 0 in every snapshot, but it falls to {scale.min():g}. For a "
            "stretch from a point, add a little, as in t + 1e-6."
        )
    if len(parts) == 1:
        return scale[0, ...]
    return tuple(scale.tolist()) if scale.ndim == 1 else scale
