"""From a catalogue to snapshots: of one field, or of several that are joined."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np

from spodcore.data import VALUES, Naming, Snapshots, wrap_stack
from spodcore.data.cleaning import Mended, mend
from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.adjust import add_noise, guess_missing_values, less_mean
from spodcore.io.field.catalogue import Catalogue
from spodcore.io.field.coordinates import CoordinateFinder
from spodcore.io.field.frame_tables import AxisChanges, find_tables
from spodcore.io.field.layout import Layout, find_layout
from spodcore.io.field.lazy import mend_lazily
from spodcore.io.field.leftovers import check_series_is_whole
from spodcore.io.field.loading import bytes_in_memory, check_size, find_cuts, load_field
from spodcore.io.field.points import find_points
from spodcore.io.field.reshaping import GRID, on_grid, one_sample
from spodcore.io.options import ReadOptions
from spodcore.io.stored import StoredArray
from spodcore.support import Array, LazyArray, Rows, limits, mapped, read_only


@dataclass(frozen=True, eq=False)
class Reading:
    """`guesses` are reading options. `used` names the arrays that have a part in it."""

    data: Snapshots
    tables: dict[str, Array]
    clean: Array | None
    guesses: dict[str, Any]
    used: set[str]


def read_field(catalogue: Catalogue, options: ReadOptions, lazy: bool | None) -> Reading:
    # A mesh adds its grid to the catalogue.
    catalogue, notes = replace(catalogue, arrays=dict(catalogue.arrays)), list(catalogue.notes)
    field = catalogue.choose_field(options, notes)
    notes += field.notes
    check_series_is_whole(catalogue, field, options)
    field = on_grid(catalogue, one_sample(catalogue, field, options, notes), options, notes)
    finder = CoordinateFinder(catalogue, field, options)
    layout = find_layout(field, finder, options, notes)
    cuts = find_cuts(field, layout, options)
    stays_on_disk = _stays_on_disk(field, cuts, options, lazy, notes)
    points = find_points(finder, layout, cuts, notes)
    places = {role: found.values for role, found in points.items()}
    if stays_on_disk:
        mended, marks = mend_lazily(field, layout, cuts, places, options, catalogue.files)
    else:
        values, given = load_field(field, layout, cuts), options.missing_values
        marks = guess_missing_values(values, notes) if given is None else given
        mended = mend(values, places, options.periodic, options.complex_part, marks)
        del values
    notes += mended.notes
    lengths = (*layout.shape, field.shape[layout.time_axis])
    changes = list(map(AxisChanges, lengths, cuts.values(), mended.moves))
    notes += _notes_on_cuts(mended, changes)
    used = {str(found.option) for found in points.values()}
    tables, sources = find_tables(catalogue, field, used, changes, notes)
    stack, clean = _adjusted(mended.stack, options, notes)
    flags = tuple(axis.periodic for axis in mended.axes)
    guesses: dict[str, Any] = {
        **catalogue.guesses,
        **_layout_options(layout),
        # A grid that was made for a mesh is no array of the files.
        **{r: own.option for r, own in points.items() if not str(own.option).startswith(GRID)},
        "variable": field.name,
        "periodic": flags[0] if len(set(flags)) == 1 else flags,
        "complex_part": options.complex_part or ("real" if field.dtype.kind == "c" else None),
        "missing_values": marks,
    }
    name = field.name.rpartition("/")[2].replace("*", "").strip("_-=. ") or "q"
    naming = Naming.of_one(VALUES, None, field.units)
    for found in points.values():
        naming |= found.naming
    data = wrap_stack(
        stack, mended.axes, mended.t, name, dict.fromkeys(notes), naming, mended.layers
    )
    clean = None if clean is None else read_only(mended.layers.shown(clean))
    return Reading(data, tables, clean, guesses, {field.name, *used, *sources})


def _stays_on_disk(
    field: StoredArray,
    cuts: dict[str, slice],
    options: ReadOptions,
    lazy: bool | None,
    notes: list[str],
) -> bool:
    """Otherwise its size is checked."""
    if lazy is None:
        lazy = bytes_in_memory(field, cuts) > limits.UNPACKED.default and not limits.UNPACKED.is_set
    if lazy and field.chunks and not (options.noise_share or options.noise_level):
        return True
    check_size(field, cuts)
    if lazy:
        notes.append(
            "The values were read into memory. They can stay on disk only in .npy, HDF5, NetCDF or "
            "Zarr, on a grid, outside any archive, and with no noise added."
        )
    return False


def read_joined(
    catalogue: Catalogue, names: tuple[str, ...], options: ReadOptions, lazy: bool | None
) -> Reading:
    """An axis is periodic if it is so in all fields."""
    parts = _each(catalogue, names, options, lazy)
    flags = {tuple(axis.periodic for axis in part.data.axes) for part in parts}
    if len(flags) > 1 and len(set(map(len, flags))) == 1:
        agreed = tuple(map(all, zip(*flags, strict=True)))
        parts = _each(catalogue, names, replace(options, periodic=agreed), lazy)
    paths = [part.guesses["variable"] for part in parts]
    if len(set(paths)) < len(paths):
        raise InputError(f"variable names one array twice: {', '.join(paths)}.")
    own = [part.data.name for part in parts]
    keys = own if len(set(own)) == len(own) else paths
    fields = [_without_repeated_ends(part.data, [p.data for p in parts]) for part in parts]
    data = Snapshots.join(dict(zip(keys, fields, strict=True)))
    first = parts[0].guesses
    shared = {k: v for k, v in first.items() if all(part.guesses.get(k) == v for part in parts)}
    window = tuple(slice(axis.size) for axis in data.axes)
    clean = [part.clean[window] for part in parts if part.clean is not None]
    return Reading(
        data,
        parts[0].tables,
        read_only(np.stack(clean)) if clean else None,
        shared | {"variable": tuple(paths)},
        set().union(*(part.used for part in parts)),
    )


def _each(
    catalogue: Catalogue, names: tuple[str, ...], options: ReadOptions, lazy: bool | None
) -> list[Reading]:
    parts: list[Reading] = []
    for number, name in enumerate(names):
        own = replace(options, variable=name, seed=options.seed + number)
        try:
            parts.append(read_field(catalogue, own, lazy))
        except AmbiguousError:
            raise
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        size = sum(part.data.stack.nbytes for part in parts if not part.data.is_lazy)
        limits.UNPACKED.check(size, f"Up to {name}, what is joined", "Use stride or crop.")
    return parts


def _without_repeated_ends(data: Snapshots, others: list[Snapshots]) -> Snapshots:
    """A periodic end point that is stored twice does not show in a field that is quiet there."""
    axes = list(data.axes)
    for i, axis in enumerate(axes):
        shorter = replace(axis, size=axis.size - 1)
        if axis.periodic and any(shorter in other.axes for other in others):
            axes[i] = shorter
    window: Any = (..., *(slice(axis.size) for axis in axes))
    stack = mapped(itemgetter(window), data.stack)
    return wrap_stack(stack, axes, data.t, data.name, data.notes, data.naming, data.layers)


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
            kept = f"{count} of the {change.length} entries"
            notes.append(f"Crop and stride keep {kept} along {name}.")
            period = (count - change.move.drops_last) * change.cut.step
            if axis and axis.periodic and period != change.length - change.move.drops_last:
                notes.append(f"The period along {name} is now {axis.length:g}, unlike the file's.")
    return notes


def _adjusted(stack: Rows, options: ReadOptions, notes: list[str]) -> tuple[Rows, Array | None]:
    """An array is changed in place. Also gives the values before the noise, if there is any."""
    if options.subtract_mean:
        stack = less_mean(stack, notes)
    if isinstance(stack, LazyArray) or not (options.noise_share or options.noise_level):
        return stack, None
    clean = np.moveaxis(stack.copy(), 0, -1)
    add_noise(stack, options, notes)
    return stack, clean
