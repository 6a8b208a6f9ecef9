"""The data to decompose: fields on a uniform grid, at a series of times."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data.cleaning import Mended, mend
from spodcore.data.cleaning.containers import is_labelled, stacked, unpack_labelled
from spodcore.data.cleaning.coordinates import dates_to_seconds
from spodcore.data.cleaning.seam import spread_of
from spodcore.data.grid import Axis
from spodcore.data.joining import Scales, Vectors, joined
from spodcore.data.layers import Layers
from spodcore.data.moments import Moments, Sizes
from spodcore.data.naming import VALUES, Naming
from spodcore.data.provenance import Provenance, files_behind
from spodcore.errors import BoundaryWarning, InputError
from spodcore.support import Array, LazyArray, Rows, glimpse, html_table, mapped, read_only


class _Default(int):
    """Equal to True, and yet told apart from a True that the user has given."""

    def __repr__(self) -> str:
        return "True"


_UNSTATED: Any = _Default(True)


class Snapshots:
    """A field on a uniform grid, at a series of times. `join` makes one of several fields.

    The grid is made uniform and rising, the times rising, and a periodic end point that is stored
    twice is dropped, so `shape` and the order can differ from the input's. `notes` tells.

    Args:
        values: of shape (nx, nt), (nx, ny, nt) or (nx, ny, nz, nt), with NaN for what is missing.
            A masked array will do. So will xarray's DataArray and Dataset, and pandas' DataFrame,
            which bring their coordinates. The values are copied.
        x, y, z, t: the coordinates. Those that are left out count 0, 1, 2, …
        periodic: one flag, one for each axis in space, or None to guess from the data. If it is
            left out and the field jumps at the ends, a `BoundaryWarning` says so.
        complex_part: for truly complex values, "real", "imaginary", "magnitude" or "both".
        name: of the field, for titles and saved files.
        notes: sentences to keep with the data.

    Attributes:
        stack: what is decomposed, with time first and contiguous in memory. Joined or complex
            fields have an axis of `layers` after time. That of lazy data is read by snapshots.
        axes: the grid, one `Axis` for each of x, y and z that it has.
        notes: what was guessed or mended on the way in.
        naming: the source's own names and units, for figures and `Result.to_xarray`.

    Example:
        >>> x, t = np.arange(64) / 64, np.linspace(0, 0.5, 20)
        >>> spod.Snapshots(np.sin(2 * np.pi * (x[:, None] - t)), x=x, t=t, name="u")
        Snapshots('u', shape=(64, 20), periodic=True)
    """

    stack: Rows
    axes: tuple[Axis, ...]
    t: Array
    name: str
    notes: tuple[str, ...]
    naming: Naming
    layers: Layers
    _provenance = Provenance()

    def __init__(
        self,
        values: ArrayLike,
        x: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        periodic: bool | Sequence[bool] | None = _UNSTATED,
        complex_part: str | None = None,
        name: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        found, naming, files = list(notes), Naming(), files_behind(values)
        points = {
            key: own for key, own in zip("xyzt", (x, y, z, t), strict=True) if own is not None
        }
        if isinstance(values, list | tuple):
            values = stacked(values, t)
        elif is_labelled(values):
            values, own, own_name, naming = unpack_labelled(values, points, found)
            name, points = name or own_name, {**own, **points}
        if "t" in points:
            points["t"], of_dates = dates_to_seconds(points["t"], found)
            naming |= of_dates
        mended = mend(values, points, periodic, complex_part)
        self.stack, self.axes, self.t = read_only(mended.stack[:]), mended.axes, mended.t
        self.name, self.naming, self.layers = str(name or "q"), naming, mended.layers
        self.notes = (*found, *mended.notes)
        jumping = _jumping_axes(mended) if periodic is _UNSTATED else []
        self._provenance = Provenance(files, frozenset(jumping))
        if jumping:
            warnings.warn(self._doubt_on(jumping), BoundaryWarning, stacklevel=2)

    @classmethod
    def join(
        cls, fields: Mapping[str, "Snapshots"], scales: Scales = None, *, vectors: Vectors = None
    ) -> "Snapshots":
        """Several fields as one, which share frames, ranks and amplitudes.

        Args:
            fields: by their names, all on one grid and at the same times.
            scales: by name, what each is divided by for the fit. By default the root mean square
                of its fluctuation in time. The components of a vector share theirs.
            vectors: groups of names, such as [("u", "v")]; a `Rotation` turns them. By default they
                are told by names such as u and v, or Bx and By.

        Returns:
            Snapshots whose `values` are (fields, nx, …, nt), each field in its own unit.

        Example:
            >>> wave = np.sin(np.arange(16.0)[:, None] - np.arange(9))
            >>> both = {"p": spod.Snapshots(1e5 * wave), "u": spod.Snapshots(0.01 * wave)}
            >>> data = spod.Snapshots.join(both)
            >>> data.fields, data.shape, data["u"].shape
            (('p', 'u'), (2, 16, 9), (16, 9))
        """
        named = isinstance(fields, Mapping) and all(isinstance(name, str) for name in fields)
        if not (named and fields and all(isinstance(each, cls) for each in fields.values())):
            raise InputError('join needs Snapshots by their names, as in {"u": u, "v": v}.')
        stack, axes, layers, notes = joined(fields, scales, vectors)
        first = next(iter(fields.values()))
        notes[:0] = dict.fromkeys(note for each in fields.values() for note in each.notes)
        naming = first.naming.with_unit("")
        provenance = reduce(or_, (each._provenance for each in fields.values()))
        name = ", ".join(fields)
        return wrap_stack(stack, axes, first.t, name, notes, naming, layers, provenance)

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self.layers.names or (self.name,)

    def __getitem__(self, name: str) -> "Snapshots":
        layers = self.layers
        index = replace(layers, names=self.fields).index_of(name)
        if not layers.names:
            return self
        at, scale = layers.of_field(index), self.stack.dtype.type(layers.scales[index])
        own = mapped(lambda rows: rows[:, at] * scale, self.stack)
        naming, lone = (
            self.naming.with_unit(layers.units[index]),
            Layers(is_complex=layers.is_complex),
        )
        return wrap_stack(own, self.axes, self.t, name, (), naming, lone, self._provenance)

    # Or Python would try data[0], data[1], …
    __iter__ = None

    @property
    def values(self) -> Array:
        """The field with time last. Joined fields lie along a first axis."""
        return self.values_at(slice(None))

    def values_at(self, when: int | slice | Sequence[int] | Array) -> Array:
        """Some snapshots of `values`, without building the others.

        Args:
            when: one index, a slice or several indices of snapshots. One index drops the time axis.

        Returns:
            The field, time last.
        """
        rows = self.stack[when]
        return self.layers.shown(np.moveaxis(rows, 0, -1) if rows.ndim == self.stack.ndim else rows)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of `values`."""
        return (*self.layers.shown_shape, *(axis.size for axis in self.axes), len(self.t))

    @property
    def x(self) -> Array:
        """The points along x."""
        return self.axes[0].points

    @property
    def y(self) -> Array | None:
        """The points along y, or None in 1-D."""
        return self.axes[1].points if len(self.axes) > 1 else None

    @property
    def z(self) -> Array | None:
        """The points along z, or None below 3-D."""
        return self.axes[2].points if len(self.axes) > 2 else None

    @property
    def periodic(self) -> bool:
        """Whether every axis is periodic; `axes` has each one's flag."""
        return all(axis.periodic for axis in self.axes)

    @property
    def is_lazy(self) -> bool:
        """Whether the values stay on disk, and are read when they are needed."""
        return isinstance(self.stack, LazyArray)

    @property
    def snapshot_size(self) -> int:
        """How many values of `stack` one snapshot has."""
        return self.stack.size // len(self.t)

    @property
    def missing(self) -> int:
        """How many values are NaN."""
        return self._sizes.missing

    @property
    def norm(self) -> float:
        """‖Q‖_F over the values that are present."""
        return self._sizes.norm

    @property
    def mean(self) -> Array:
        """Of the values that are present in each layer. It broadcasts against a snapshot."""
        return self._sizes.means.reshape(self.layers.shape + (1,) * len(self.axes))

    @property
    def variation(self) -> float:
        """‖Q‖_F less each point's mean over time: the part that no offset or background adds to."""
        return self._sizes.variation

    @cached_property
    def _sizes(self) -> Sizes:
        return Sizes.of(Moments.of(self.stack), self.stack.size, self.layers)

    def _doubt_on(self, jumping: Sequence[str]) -> str:
        flags = tuple(axis.periodic and axis.name not in jumping for axis in self.axes)
        return (
            f"The field jumps between the two ends of {' and '.join(jumping)}, which by default "
            "are joined: what leaves at one end comes in at the other. If they are not, make the "
            f"Snapshots with periodic=False{f', or with periodic={flags}' * any(flags)}."
        )

    def __repr__(self) -> str:
        return f"Snapshots({self.name!r}, shape={self.shape}, periodic={self.periodic})"

    def _repr_html_(self) -> str:
        def span(axis: str, points: Array) -> str:
            unit = self.naming.units.get(axis, "")
            return f"{len(points)} from {points[0]:.6g} to {points[-1]:.6g} {unit}".strip()

        rows = [
            (self.naming.name_of(a.name), span(a.name, a.points) + ", periodic" * a.periodic)
            for a in self.axes
        ]
        rows.append((self.naming.name_of("t"), span("t", self.t)))
        for name in self.fields:
            own = self[name]
            seen = glimpse(own.stack)
            extremes = f"{'about ' * own.is_lazy}{np.nanmin(seen):.4g} to {np.nanmax(seen):.4g}"
            kind = " in the real and imaginary parts" * own.layers.is_complex
            rows.append((name, f"{extremes} {own.naming.units.get(VALUES, '')}".strip() + kind))
        missing = np.isnan(glimpse(self.stack)).mean()
        rows += [
            ("missing", f"{missing:.2%}" * bool(missing)),
            *(("note", note) for note in self.notes),
        ]
        return html_table(rows, f"Snapshots of {self.name}")


def _jumping_axes(mended: Mended) -> list[str]:
    spread, seams = spread_of(mended.stack[:]), zip(mended.axes, mended.seams, strict=True)
    return [axis.name for axis, seam in seams if seam.plainly_jumps(spread)]


def wrap_stack(
    stack: Rows,
    axes: Sequence[Axis],
    t: Array,
    name: str,
    notes: Iterable[str] = (),
    naming: Naming | None = None,
    layers: Layers | None = None,
    provenance: Provenance | None = None,
) -> Snapshots:
    """A time-major array that is known to be clean, such as a memory map, uncopied."""
    data = Snapshots.__new__(Snapshots)
    data.stack = stack if isinstance(stack, LazyArray) else read_only(np.asarray(stack))
    data.axes, data.t = tuple(axes), read_only(t)
    data.name, data.notes, data.naming = name, tuple(notes), naming or Naming()
    data.layers, data._provenance = layers or Layers(), provenance or Provenance()
    return data


def like(
    data: Snapshots, stack: Rows, axes: Sequence[Axis] | None = None, t: Array | None = None
) -> Snapshots:
    """Another stack in the place of the data's, for a trial. Its values are its stack's."""
    axes, t = axes or data.axes, data.t if t is None else t
    return wrap_stack(stack, axes, t, data.name, layers=replace(data.layers, raw=True))


def description_of(data: Snapshots) -> dict[str, Any]:
    """All but the arrays, as values that JSON can hold."""
    about: dict[str, Any] = {"naming": asdict(data.naming), "layers": asdict(data.layers)}
    if jumping := data._provenance.jumping_axes:
        about["jumping_axes"] = sorted(jumping)
    return {"name": data.name, "notes": data.notes, "axes": list(map(asdict, data.axes)), **about}


def described(description: Mapping[str, Any], stack: Rows, t: Array) -> Snapshots:
    """The inverse of `description_of`. A stack that does not fit raises a ValueError."""
    axes = [Axis(**axis) for axis in description["axes"]]
    naming, layers = (
        Naming.of(description.get("naming", {})),
        Layers.of(description.get("layers", {})),
    )
    if stack.shape != (len(t), *layers.shape, *(a.size for a in axes)) or stack.dtype.kind != "f":
        raise ValueError("the data does not match its dimensions")
    name, notes = str(description["name"]), map(str, description["notes"])
    provenance = Provenance(jumping_axes=frozenset(description.get("jumping_axes", ())))
    return wrap_stack(stack, axes, t, name, notes, naming, layers, provenance)
