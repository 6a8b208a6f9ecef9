"""What every kind of moving frame has in common."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Axis, Snapshots, like
from spodcore.errors import InputError
from spodcore.support import Array, finite_floats, short_repr
from spodcore.transforms.lagrange import DEGREES
from spodcore.transforms.operator import Operator
from spodcore.transforms.working_grid import CartesianGrid, Travel, WorkingGrid, Zoom

# Beyond this many cells a displacement has no digits left for its place inside a cell.
_MOST_CELLS = 1e12
_ALL = slice(None)


@dataclass(frozen=True, eq=False, repr=False)
class Transform(ABC):
    """The motion T of one frame, in the data's own units.

    Attributes:
        degree: of the Lagrange interpolation: 1, 3 or 5.
        text: the line that `parse_frame` made it from, if it did.
    """

    degree: int = field(default=5, kw_only=True)
    text: str = field(default="", init=False, repr=False)

    def __post_init__(self) -> None:
        if self.degree not in DEGREES:
            raise InputError(f"The interpolation degree must be 1, 3 or 5, not {self.degree!r}.")
        object.__setattr__(self, "degree", int(self.degree))

    def __repr__(self) -> str:
        return short_repr(self)

    def apply(self, data: Snapshots) -> Array:
        """Tq: the field carried along with the frame.

        Args:
            data: q, as the frame sees it. Missing values count as 0.

        Returns:
            The field in the laboratory, shaped like `data.values`.
        """
        return self._carried(data, "apply")

    def adjoint(self, data: Snapshots) -> Array:
        """Tᵀq, the exact transpose of `apply`.

        Args:
            data: q, in the laboratory. Missing values count as 0.

        Returns:
            The field in the frame, shaped like `data.values`.
        """
        grid, operator = self._bound(data)
        rows = grid.extract_adjoint(_filled(data))
        operator.adjoint(rows, rows, _ALL)
        return data.layers.shown(np.moveaxis(grid.embed_adjoint(rows), 0, -1))

    def inverse(self, data: Snapshots) -> Array:
        """T⁻¹q: the field as seen from the frame, where what moves with it stands still.

        Args:
            data: q, in the laboratory. Missing values count as 0.

        Returns:
            The field in the frame, shaped like `data.values`.
        """
        return self._carried(data, "inverse")

    def round_trip_error(self, data: Snapshots) -> float:
        """‖T T⁻¹ Q − Q‖ / ‖Q‖: how much interpolation alone changes this data.

        Args:
            data: Q.

        Returns:
            The relative change. A fit much closer than this spends modes on interpolation error.
        """
        from spodcore.data.gaps import bridged

        # Gaps that count as 0 would be the sharpest things in the data.
        whole = like(data, bridged(data.stack[:], len(data.axes)))
        back = np.moveaxis(self._carried(whole, "inverse", "apply"), -1, 0)
        change = np.sqrt(np.nansum((back - data.stack) ** 2))
        return float(change / data.norm) if data.norm else 0.0

    @abstractmethod
    def _check(self, data: Snapshots) -> None:
        """Raise an InputError if this transform does not suit the data."""

    @abstractmethod
    def _travel(self, axes: tuple[Axis, ...]) -> Travel:
        """How far the frame moves, which decides the padding."""

    @abstractmethod
    def _operator(self, grid: WorkingGrid, count: int) -> Operator:
        """This transform on a working grid, for `count` snapshots."""

    def _line_cost(self, axis: str) -> int:
        """How much slower this transform gets if the axis is not contiguous in memory."""
        return 0

    def _own_grid(self, data: Snapshots, frames: Sequence["Transform"]) -> WorkingGrid | None:
        """The working grid for all frames, if this one cannot do with a Cartesian grid."""
        return None

    def _zoom(self, axes: tuple[Axis, ...]) -> Zoom | None:
        """How its field should be kept, if not at its own size."""
        return None

    def _magnified(self, zoom: Zoom | None, axes: tuple[Axis, ...]) -> "Transform":
        """What acts on the field, if that is kept so."""
        if zoom and set(zoom.factors) != {1}:
            raise InputError("Modes that were found in a frame that stretches need an Affine.")
        return self

    def _bound(self, data: Snapshots) -> tuple[WorkingGrid, Operator]:
        grid = choose_grid(data, [self])
        return grid, self._operator(grid, len(data.t))

    def _carried(self, data: Snapshots, *ways: str) -> Array:
        grid, operator = self._bound(data)
        rows = grid.embed(_filled(data), fill=0.0)
        for way in ways:
            getattr(operator, way)(rows, rows, _ALL)
        return data.layers.shown(np.moveaxis(grid.extract(rows), 0, -1))

    def _described(self, text: str) -> "Transform":
        object.__setattr__(self, "text", text)
        return self

    @property
    def _paths(self) -> dict[str, Array]:
        """Its arrays that run over time, which is their last axis."""
        return {n: own for n, own in vars(self).items() if isinstance(own, np.ndarray) and own.ndim}

    def _with_paths(self, change: Callable[[str, Array], Array]) -> "Transform":
        changed = copy.copy(self)._described("")
        changed._store(**{name: change(name, path) for name, path in self._paths.items()})
        return changed

    def _store(self, **arrays: ArrayLike) -> None:
        for name, values in arrays.items():
            array = finite_floats(values, f"{type(self).__name__}: {name}")
            object.__setattr__(self, name, array)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Displacement(Transform):
    """A motion that is given by how far things have moved along each axis."""

    x: Array
    y: Array
    z: Array

    def __init__(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        degree: int = 5,
    ) -> None:
        super().__init__(degree=degree)
        given = zip("xyz", (x, y, z), strict=True)
        self._store(**{name: 0.0 if path is None else path for name, path in given})

    def _along(self, data: Snapshots) -> dict[str, Array]:
        """The paths along the data's axes. There must be none along others."""
        names = "xyz"[: len(data.axes)]
        for name in "xyz"[len(names) :]:
            if getattr(self, name).any():
                raise InputError(
                    f"The frame moves along {name}, but the data has only {' and '.join(names)}."
                )
        return {name: getattr(self, name) for name in names}

    def _travel(self, axes: tuple[Axis, ...]) -> Travel:
        paths = {axis.name: getattr(self, axis.name) for axis in axes}
        return {name: (float(path.min()), float(path.max())) for name, path in paths.items()}


def choose_grid(data: Snapshots, frames: Sequence[Transform]) -> WorkingGrid:
    """Check the frames against the data, and find the working grid that suits them all."""
    for number, frame in enumerate(frames, 1):
        try:
            frame._check(data)
            _check_travel(frame, data)
        except InputError as error:
            raise InputError(f"Frame {number}: {error}" if len(frames) > 1 else error) from None
    for frame in frames:
        if grid := frame._own_grid(data, frames):
            return grid
    names = [axis.name for axis in reversed(data.axes)]
    contiguous = max(names, key=lambda name: sum(frame._line_cost(name) for frame in frames))
    zooms = {k: zoom for k, frame in enumerate(frames) if (zoom := frame._zoom(data.axes))}
    acting = [frame._magnified(zooms.get(k), data.axes) for k, frame in enumerate(frames)]
    travels = [frame._travel(data.axes) for frame in acting]
    # A stretch needs room even on a periodic axis, which no other kind of motion could cross then.
    opened = bool(zooms) and all(
        k in zooms or not np.any([*travel.values()]) for k, travel in enumerate(travels)
    )
    grid = CartesianGrid.fitting(data, travels, contiguous, opened)
    # A frame that stretches filters by FFTs.
    return replace(grid, axes=tuple(map(_quick, grid.axes)), zooms=zooms) if zooms else grid


def _quick(axis: Axis) -> Axis:
    from scipy.fft import next_fast_len

    return axis if axis.periodic else axis.padded(0, next_fast_len(axis.size, True) - axis.size)


def check_shape(values: Array, what: str, count: int, *others: tuple[int, ...]) -> None:
    """Accept a constant, one value for each of `count` snapshots, or one of the other shapes."""
    if values.shape in ((), (count,), *others):
        return
    if values.ndim == 1:
        raise InputError(f"{what} has {len(values)} values, but the data has {count} snapshots.")
    allowed = " or ".join(str(shape) for shape in ((count,), *others))
    raise InputError(f"{what} has shape {values.shape}, but this data needs {allowed}.")


def check_plane(data: Snapshots, what: str) -> None:
    if len(data.axes) != 2:
        raise InputError(f"{what} needs 2-D data, but this is {len(data.axes)}-D.")


def as_centre(centre: ArrayLike) -> tuple[float, float]:
    point = finite_floats(centre, "The centre")
    if point.shape != (2,):
        raise InputError(f"The centre must be two numbers (x, y), not {point.size}.")
    return float(point[0]), float(point[1])


def _check_travel(frame: Transform, data: Snapshots) -> None:
    step = min(axis.step for axis in data.axes)
    for name, ends in frame._travel(data.axes).items():
        if (cells := max(map(abs, ends)) / step) > _MOST_CELLS:
            raise InputError(f"The frame moves {cells:.2g} cells along {name}. Check its units.")


def _filled(data: Snapshots) -> Array:
    return np.nan_to_num(data.stack[:].astype(np.float64), copy=False)
