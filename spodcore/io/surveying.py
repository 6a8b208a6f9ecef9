"""From files to `Snapshots`, with a record of every guess."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spodcore.data import VALUES, Naming, Snapshots, wrap_stack
from spodcore.data.cleaning import Mended, mend
from spodcore.io.field.adjust import add_noise, guess_missing_values, subtract_mean
from spodcore.io.field.catalogue import Catalogue
from spodcore.io.field.collecting import build_catalogue
from spodcore.io.field.coordinates import CoordinateFinder
from spodcore.io.field.frame_tables import AxisChanges, find_tables
from spodcore.io.field.layout import Layout, find_layout
from spodcore.io.field.leftovers import check_series_is_whole, note_unused
from spodcore.io.field.loading import find_cuts, load_field
from spodcore.io.field.points import find_points
from spodcore.io.field.reshaping import GRID, on_grid, one_sample
from spodcore.io.options import ReadOptions
from spodcore.io.sources import Source, opened
from spodcore.support import Array, read_only


@dataclass(frozen=True)
class ArrayInfo:
    """One array in a file.

    Args:
        name: by which reading options refer to it.
        shape, dtype: as it is stored.
    """

    name: str
    shape: tuple[int, ...]
    dtype: str


@dataclass(frozen=True)
class Listing:
    """What files hold.

    Args:
        arrays: all that can be read.
        fields: the names of those that could be the field, largest first.
    """

    arrays: tuple[ArrayInfo, ...]
    fields: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Survey(Listing):
    """What files hold, and what was made of it.

    Args:
        arrays, fields: as in a `Listing`.
        data: the snapshots.
        options: the options that were given, with every guess filled in. Reading with them gives
            the same data. They depend on each other, so to change one, change it among the
            options that were given and survey again.
        tables: the other arrays that run over time, time last, by the names that formulas use.
        clean: the values before noise was added, if any was.
    """

    options: ReadOptions
    data: Snapshots
    tables: Mapping[str, Array]
    clean: Array | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """Every guess, in words."""
        return self.data.notes


def read(source: Source, **options: Any) -> Snapshots:
    """The snapshots in a file, a folder, a zip archive, or several files that belong together.

    Args:
        source: a path, or several. An xarray Dataset or DataArray, or a DataFrame, is read as
            its file would be.
        options: any of those below. What is left out is guessed.

    Returns:
        The snapshots, with each guess among their `notes`.

    Example:
        >>> np.savez("run.npz", u=np.random.default_rng(0).random((30, 8)), t=np.arange(8) / 10)
        >>> spod.read("run.npz", stride_x=2, periodic=False)
        Snapshots('u', shape=(15, 8), periodic=False)
    """
    return survey(source, ReadOptions.from_dict(options)).data


read.__doc__ = f"{read.__doc__}\n    Options:{str(ReadOptions.__doc__).partition('Args:')[2]}"


def list_arrays(source: Source, options: ReadOptions | None = None) -> Listing:
    """What the files hold, from headers where the format allows. No field is chosen.

    Args:
        source: as for `read`.
        options: how to read; what they leave open is guessed.

    Returns:
        The arrays, and which of them could be the field.
    """
    with opened(source) as files:
        return _listing(build_catalogue(files, options or ReadOptions()))


def survey(source: Source, options: ReadOptions | None = None) -> Survey:
    """Read `source`, and tell what was found and guessed.

    Args:
        source: as for `read`.
        options: how to read; what they leave open is guessed.

    Returns:
        The data, with the arrays, the tables and the options that were guessed.

    Raises:
        AmbiguousError: only the user can decide; it names the option and its choices.
        InputError: the files cannot be used.
        TooLargeError: they pass a limit.
    """
    options = options or ReadOptions()
    with opened(source) as files:
        catalogue = build_catalogue(files, options)
        notes = list(catalogue.notes)
        field = catalogue.choose_field(options, notes)
        notes += field.notes
        check_series_is_whole(catalogue, field, options)
        listing = _listing(catalogue)
        field = on_grid(catalogue, one_sample(catalogue, field, options, notes), options, notes)
        finder = CoordinateFinder(catalogue, field, options)
        layout = find_layout(field, finder, options, notes)
        cuts = find_cuts(field, layout, options)
        points = find_points(finder, layout, cuts, notes)
        values = load_field(field, layout, cuts)
        marks = options.missing_values
        marks = guess_missing_values(values, notes) if marks is None else marks
        x, y, t = (points[role].values if role in points else None for role in "xyt")
        mended = mend(values, x, y, t, options.periodic, options.complex_part, marks)
        del values
        notes += mended.notes
        lengths = (*layout.shape, field.shape[layout.time_axis])
        changes = list(map(AxisChanges, lengths, cuts.values(), mended.moves))
        notes += _notes_on_cuts(mended, changes)
        used = {str(found.option) for found in points.values()}
        tables, sources = find_tables(catalogue, field, used, changes, notes)
        note_unused(catalogue, {field.name, *used, *sources}, notes)

    clean = _adjust(mended.stack, options, notes)
    flags = tuple(axis.periodic for axis in mended.axes)
    guesses: dict[str, Any] = {
        **catalogue.guesses,
        **_layout_options(layout),
        # A grid that was made for a mesh is no array of the files.
        **{
            r: found.option for r, found in points.items() if not str(found.option).startswith(GRID)
        },
        "variable": field.name,
        "periodic": flags[0] if len(set(flags)) == 1 else flags,
        "complex_part": options.complex_part or ("real" if field.dtype.kind == "c" else None),
        "missing_values": marks,
    }
    name = field.name.rpartition("/")[2].replace("*", "").strip("_-=. ") or "q"
    naming = Naming.of_one(VALUES, None, field.units)
    for found in points.values():
        naming |= found.naming
    data = wrap_stack(mended.stack, mended.axes, mended.t, name, dict.fromkeys(notes), naming)
    return Survey(listing.arrays, listing.fields, replace(options, **guesses), data, tables, clean)


def _listing(catalogue: Catalogue) -> Listing:
    arrays = (array for array in catalogue.listed() if not array.refusal)
    return Listing(
        tuple(ArrayInfo(array.name, array.shape, array.dtype.name) for array in arrays),
        tuple(array.name for array in catalogue.fields()),
    )


def _layout_options(layout: Layout) -> dict[str, Any]:
    options: dict[str, Any] = {"time_axis": layout.time_axis, "part_axis": layout.part_axis}
    if layout.order:
        options["shape"] = layout.shape
    if layout.parts > 1:
        options |= {"parts": layout.parts, "part": layout.part}
    return options


def _notes_on_cuts(mended: Mended, changes: list[AxisChanges]) -> list[str]:
    notes = []
    for axis, change in zip((*mended.axes, None), changes, strict=True):
        count = len(range(change.length)[change.cut])
        if count < change.length:
            name = axis.name if axis else "t"
            notes.append(
                f"Crop and stride keep {count} of the {change.length} entries along {name}."
            )
            period = (count - change.move.drops_last) * change.cut.step
            if axis and axis.periodic and period != change.length - change.move.drops_last:
                notes.append(f"The period along {name} is now {axis.length:g}, unlike the file's.")
    return notes


def _adjust(stack: Array, options: ReadOptions, notes: list[str]) -> Array | None:
    """Change `stack` in place. Gives the values as they were before the noise, if there is any."""
    if options.subtract_mean:
        subtract_mean(stack, notes)
    if not (options.noise_share or options.noise_level):
        return None
    clean = read_only(np.moveaxis(stack.copy(), 0, -1))
    add_noise(stack, options, notes)
    return clean
