"""The data to decompose: one field on a uniform grid, at a series of times."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data.cleaning import mend
from spodcore.data.cleaning.containers import is_labelled, stacked, unpack_labelled
from spodcore.data.cleaning.coordinates import dates_to_seconds
from spodcore.data.grid import Axis
from spodcore.data.naming import VALUES, Naming
from spodcore.support import Array, html_table, read_only, time_blocks


class Snapshots:
    """One field on a uniform grid, at a series of times.

    The grid is made uniform and rising, the times rising, and a periodic end point that is stored
    twice is dropped, so `shape` and the order can differ from the input's. `notes` tells.

    Args:
        values: of shape (nx, nt) or (nx, ny, nt), with NaN for what is missing. A masked array
            will do. So will xarray's DataArray and Dataset, and pandas' DataFrame, which bring
            their coordinates. The values are copied.
        x, y, t: the coordinates. Those that are left out count 0, 1, 2, …
        periodic: one flag, one for each axis in space, or None to guess from the data.
        complex_part: for truly complex values, "real", "imaginary" or "magnitude".
        name: of the field, for titles and saved files.
        notes: sentences to keep with the data.

    Attributes:
        stack: the values with time first, (nt, nx) or (nt, nx, ny), contiguous in memory.
        axes: the grid, one `Axis` for x and, in 2-D, one for y.
        notes: what was guessed or mended on the way in.
        naming: the source's own names and units, for figures and `Result.to_xarray`.

    Example:
        >>> x, t = np.arange(64) / 64, np.linspace(0, 0.5, 20)
        >>> spod.Snapshots(np.sin(2 * np.pi * (x[:, None] - t)), x=x, t=t, name="u")
        Snapshots('u', shape=(64, 20), periodic=True)
    """

    stack: Array
    axes: tuple[Axis, ...]
    t: Array
    name: str
    notes: tuple[str, ...]
    naming: Naming

    def __init__(
        self,
        values: ArrayLike,
        x: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        y: ArrayLike | None = None,
        periodic: bool | Sequence[bool] | None = True,
        complex_part: str | None = None,
        name: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        found, naming = list(notes), Naming()
        if isinstance(values, list | tuple):
            values = stacked(values, t)
        elif is_labelled(values):
            given = {key: own for key, own in zip("xyt", (x, y, t), strict=True) if own is not None}
            values, own, own_name, naming = unpack_labelled(values, given, found)
            name = name or own_name
            x, y, t = map((own | given).get, "xyt")
        t, of_dates = (None, Naming()) if t is None else dates_to_seconds(t, found)
        mended = mend(values, x, y, t, periodic, complex_part)
        self.naming = naming | of_dates
        self.stack, self.axes, self.t = read_only(mended.stack), mended.axes, mended.t
        self.name = str(name or "q")
        self.notes = (*found, *mended.notes)

    @property
    def values(self) -> Array:
        """The field with time last."""
        return np.moveaxis(self.stack, 0, -1)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of `values`."""
        return self.values.shape

    @property
    def x(self) -> Array:
        """The points along x."""
        return self.axes[0].points

    @property
    def y(self) -> Array | None:
        """The points along y, or None in 1-D."""
        return self.axes[1].points if len(self.axes) == 2 else None

    @property
    def periodic(self) -> bool:
        """Whether every axis is periodic; `axes` has each one's flag."""
        return all(axis.periodic for axis in self.axes)

    @cached_property
    def missing(self) -> int:
        """How many values are NaN."""
        return sum(int(np.isnan(block).sum()) for block in self._blocks())

    @cached_property
    def norm(self) -> float:
        """‖Q‖_F over the values that are present."""
        squares = (np.nansum(np.square(block, dtype=np.float64)) for block in self._blocks())
        return float(np.sqrt(sum(squares)))

    @cached_property
    def mean(self) -> float:
        """Of the values that are present."""
        total = sum(np.nansum(block, dtype=np.float64) for block in self._blocks())
        return float(total) / (self.stack.size - self.missing)

    @cached_property
    def variation(self) -> float:
        """‖Q‖_F less each point's mean over time: the part that no offset or background adds to."""
        sums = sum(np.nansum(block, axis=0, dtype=np.float64) for block in self._blocks())
        counts = sum((~np.isnan(block)).sum(axis=0) for block in self._blocks())
        mean = sums / np.maximum(counts, 1)
        size = float(np.sqrt(sum(np.nansum((block - mean) ** 2) for block in self._blocks())))
        # What does not change still differs from its mean by rounding.
        return size if size > 1e-14 * self.norm else 0.0

    def _blocks(self) -> Iterable[Array]:
        return (self.stack[rows] for rows in time_blocks(len(self.t), self.stack[0].size))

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
        extremes = f"{np.nanmin(self.stack):.4g} to {np.nanmax(self.stack):.4g}"
        rows += [
            (self.naming.name_of("t"), span("t", self.t)),
            ("values", f"{extremes} {self.naming.units.get(VALUES, '')}"),
            ("missing", f"{self.missing / self.stack.size:.2%}" * bool(self.missing)),
            *(("note", note) for note in self.notes),
        ]
        return html_table(rows, f"Snapshots of {self.name}")


def wrap_stack(
    stack: Array,
    axes: Sequence[Axis],
    t: Array,
    name: str,
    notes: Iterable[str] = (),
    naming: Naming | None = None,
) -> Snapshots:
    """A time-major array that is known to be clean, such as a memory map, uncopied."""
    data = Snapshots.__new__(Snapshots)
    data.stack, data.axes, data.t = read_only(np.asarray(stack)), tuple(axes), read_only(t)
    data.name, data.notes, data.naming = name, tuple(notes), naming or Naming()
    return data
