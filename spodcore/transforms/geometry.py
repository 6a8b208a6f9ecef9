"""The data and its frames on their common working grid."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, Protocol

import numpy as np

from spodcore.data import Snapshots, conformed, like
from spodcore.errors import InputError
from spodcore.support import Array, LazyArray, time_blocks
from spodcore.support.lazy import READ_ENTRIES
from spodcore.transforms.affine import Affine
from spodcore.transforms.holding import goes_further, nearest_seen, widened
from spodcore.transforms.operator import Operator, Times
from spodcore.transforms.polar_grid import PolarGrid
from spodcore.transforms.radial import RadialShift, suits_polar_grid
from spodcore.transforms.regridding import regridded
from spodcore.transforms.transform import Transform, choose_grid
from spodcore.transforms.working_grid import Travel, WorkingGrid

# Which snapshots to build. One index gives a field with no time axis, as in `values[..., index]`.
When = int | slice | Sequence[int] | Array


class _HasTransform(Protocol):
    @property
    def transform(self) -> Transform: ...


# The frames of a result stand for their transforms.
Frames = Iterable[Transform | _HasTransform]


@dataclass(frozen=True, eq=False)
class Geometry:
    data: Snapshots
    transforms: tuple[Transform, ...]
    grid: WorkingGrid

    @classmethod
    def of(cls, data: Snapshots, frames: Frames) -> "Geometry":
        if not isinstance(data, Snapshots):
            raise InputError(
                f"The data must be Snapshots, not {type(data).__name__}. "
                "Wrap an array as spod.Snapshots(values, x=x, t=t)."
            )
        given: Iterable[Any] = frames if isinstance(frames, Iterable) else (frames,)
        listed = tuple(getattr(frame, "transform", frame) for frame in given)
        if not listed:
            raise InputError("At least one frame is needed. Shift() stands still.")
        for number, frame in enumerate(listed, 1):
            if not isinstance(frame, Transform):
                raise InputError(
                    f"Frame {number} must be a transform such as spod.Shift(x=...), "
                    f"not {type(frame).__name__}."
                )
        return cls(data, listed, choose_grid(data, listed))

    def with_other(
        self, data: Snapshots, frames: Frames, modes: Sequence[Array]
    ) -> tuple["Geometry", list[Array]]:
        """Other snapshots and motions for each frame's rows of modes, and those rows.

        The working grid stays, unless a frame travels further along an open axis than here.
        """
        other = Geometry.of(data, frames)
        if len(other.transforms) != len(self.transforms):
            raise InputError(
                f"The result has {len(self.transforms)} frames, but {len(other.transforms)} were "
                "given. Give one motion for each, in their order."
            )
        data = conformed(data, self.data, "the new data", "the result")
        held, travels = list(modes), []
        for k, frame in enumerate(other.transforms):
            _check_suits(self.grid, frame, f"Frame {k + 1}")
            travel, before = (self._travel_of(k, own) for own in (frame, self.transforms[k]))
            if len(modes[k]) and goes_further(self.grid, travel, before):
                nearest = self._nearest_seen(k)
                held[k] = modes[k].reshape(-1, len(nearest))[:, nearest].reshape(modes[k].shape)
                # An affine frame holds the edges of any grid.
                travels += [travel] * (not isinstance(frame, Affine))
        grid = widened(self.grid, travels)
        held = [regridded(own, k, self.grid, grid) for k, own in enumerate(held)]
        return Geometry(data, other.transforms, grid), held

    def _travel_of(self, k: int, motion: Transform) -> Travel:
        axes = self.grid.data_axes
        return motion._magnified(self.grid.zooms.get(k), axes)._travel(axes)

    @cached_property
    def _nearest_seen(self) -> Callable[[int], Array]:
        grid, operators, count = self.grid, self.operators, len(self.data.t)
        return cache(lambda k: nearest_seen(grid, operators[k], count))

    @cached_property
    def operators(self) -> list[Operator]:
        return [self.operator_of(k, frame) for k, frame in enumerate(self.transforms)]

    def operator_of(self, k: int, motion: Transform) -> Operator:
        """What carries the field of frame k along a motion."""
        acting = motion._magnified(self.grid.zooms.get(k), self.grid.data_axes)
        return acting._operator(self.grid, len(self.data.t))

    @property
    def shape(self) -> tuple[int, int]:
        """Of a working matrix: one row for each snapshot."""
        return len(self.data.t), self.grid.points

    @property
    def has_gaps(self) -> bool:
        """Whether anything on the working grid may be unknown."""
        return bool(self.data.missing) or self.grid.interpolates or self.grid.growth > 1

    def blocks(self) -> list[slice]:
        """Runs of snapshots to expand at a time. Too few would spend it on reading the modes."""
        count, points = self.shape
        rows = READ_ENTRIES // points
        return list(time_blocks(count, points, rows if self.data.is_lazy else min(rows, 16)))

    def data_rows(self, times: Times) -> Array:
        """A copy of some snapshots of Q on the working grid, with NaN where nothing is known."""
        stack = self.data.stack[times]
        if not (self.grid.interpolates and np.isnan(stack).any()):
            return self.grid.embed(stack)
        smooth = self._bridge(stack) if self.data.is_lazy else self._bridged[times]
        rows = self.grid.embed(smooth)
        rows[self.grid.embed(np.isnan(stack).astype(stack.dtype), fill=0.0) > 0.5] = np.nan
        return rows

    @property
    def data_matrix(self) -> Array | None:
        """Q itself, if it lies in memory as the working grid has it."""
        stack = self.data.stack
        if isinstance(stack, LazyArray) or self.grid.axes != self.data.axes:
            return None
        return stack.reshape(self.shape) if stack.flags.c_contiguous else None

    def data_within(self, columns: slice) -> LazyArray:
        """Some columns of Q on the working grid, for which no more is read than has to be."""
        geometry, stack, lead = self, self.data.stack, self.grid.axes[0]
        if isinstance(stack, LazyArray) and lead in self.data.axes and not self.grid.layers.shape:
            step, position = self.grid.points // lead.size, self.data.axes.index(lead)
            window = slice(columns.start // step, -(-columns.stop // step))
            columns = slice(columns.start - step * window.start, columns.stop - step * window.start)
            part = lead.padded(-window.start, window.stop - lead.size)
            axes = tuple(part if axis == lead else axis for axis in self.data.axes)
            grid = replace(self.grid, data_axes=axes, axes=(part, *self.grid.axes[1:]))
            geometry = Geometry(like(self.data, stack.within(1 + position, window), axes), (), grid)
        return LazyArray(
            (self.shape[0], columns.stop - columns.start),
            stack.dtype,
            lambda rows: geometry.data_rows(slice(rows.start, rows.stop))[:, columns],
        )

    @cached_property
    def _bridged(self) -> Array:
        return self._bridge(self.data.stack[:])

    def _bridge(self, stack: Array) -> Array:
        from spodcore.data.gaps import bridged

        return bridged(stack, len(self.data.axes))

    def take_norms_from(self, other: "Geometry") -> None:
        """Spare the power iteration, where the frames differ little from the other's."""
        for own, known in zip(self.operators, other.operators, strict=True):
            if not own.is_uneven:
                vars(own)["squared_norm"] = known.squared_norm

    def shifted_modes(self, modes: Sequence[Array], index: int) -> Array:
        """Each frame's rows of modes where that frame is in one snapshot, joined, in float64."""
        joined = np.vstack(modes)
        parts = np.split(joined, np.cumsum([len(rows) for rows in modes])[:-1])
        for operator, rows in zip(self.operators, parts, strict=True):
            if len(rows):
                operator.apply(rows, rows, np.full(len(rows), index))
        return joined.astype(np.float64, copy=False)

    def on_data_grid(self, rows_at: Callable[[Array], Array], when: When) -> Array:
        """Some snapshots of a working matrix, given as a function of their indices, time last."""
        try:
            indices = np.arange(count := len(self.data.t))[when]
        except IndexError:
            raise InputError(f"There is no snapshot {when!r}: the data has {count}.") from None
        stack = self.grid.extract(rows_at(np.atleast_1d(indices)))
        return self.data.layers.shown(
            stack[0] if np.ndim(indices) == 0 else np.moveaxis(stack, 0, -1)
        )

    def seen_from(self, frame: int, when: When, at: int | None = None) -> Array:
        """T⁻¹Q, with NaN where the frame looks beyond the data. `at` is as in `Frame.comoving`."""

        def moved(part: Callable[[Array], Array], indices: Array) -> Array:
            rows = part(self.data_rows(indices)).astype(np.float64)
            self.operators[frame].inverse(rows, rows, indices)
            if at is not None:
                self.operators[frame].apply(rows, rows, np.full_like(indices, at))
            return rows

        def lone(rows: Array) -> Array:
            """Where anything is known. Turning mixes the layers, but keeps the sum of squares."""
            layers = rows.reshape(len(rows), math.prod(self.grid.layers.shape), -1)
            return np.broadcast_to(np.mean(layers**2, axis=1, keepdims=True), layers.shape).reshape(
                rows.shape
            )

        indices = np.atleast_1d(np.arange(len(self.data.t))[when])
        known = self.grid.extract(lone(moved(np.isfinite, indices))) > 0.25
        gaps = np.moveaxis(np.where(known, 0.0, np.nan), 0, -1)
        field = self.on_data_grid(partial(moved, np.nan_to_num), when)
        return field + self.data.layers.shown(gaps).reshape(field.shape)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # Operators hold closures, and are quickly rebuilt.
        return type(self), (self.data, self.transforms, self.grid)


def _check_suits(grid: WorkingGrid, frame: Transform, title: str) -> None:
    if isinstance(grid, PolarGrid):
        if not suits_polar_grid(frame, grid.centre):
            raise InputError(
                f"{title} must stand still or shift radially about {grid.centre}, since the modes "
                "lie on a polar grid about that point."
            )
    elif isinstance(frame, RadialShift):
        raise InputError(f"{title} shifts radially, but the modes do not lie on a polar grid.")
