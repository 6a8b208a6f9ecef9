"""From files to `Snapshots`, with a record of every guess."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spodcore.arrays import Array, read_only
from spodcore.io.adjust import add_noise, guess_missing_values, subtract_mean
from spodcore.io.catalogue import Catalogue, build_catalogue
from spodcore.io.coordinates import CoordinateFinder
from spodcore.io.layout import Layout, find_layout
from spodcore.io.loading import find_cuts, load_field
from spodcore.io.options import ReadOptions
from spodcore.io.points import find_points
from spodcore.io.sources import Source, opened
from spodcore.io.tables import Track, find_tables
from spodcore.mending import Mended, mend
from spodcore.snapshots import Snapshots


@dataclass(frozen=True)
class ArrayInfo:
    name: str
    shape: tuple[int, ...]
    dtype: str


@dataclass(frozen=True)
class Listing:
    """What files hold. `fields` names the arrays that could be the field, largest first."""

    arrays: tuple[ArrayInfo, ...]
    fields: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Survey(Listing):
    """What files hold, and what was made of it.

    Attributes:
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
        return self.data.notes


def read(source: Source, **options: Any) -> Snapshots:
    """The snapshots in a file, a folder, a zip archive, or several files that belong together.

    `options` are those of `spodcore.io.ReadOptions`, such as `variable=` and `time_axis=`. What is
    left out is guessed, and each guess is among the `notes` of the result.
    """
    return survey(source, ReadOptions.from_dict(options)).data


def list_arrays(source: Source, options: ReadOptions | None = None) -> Listing:
    """What the files hold, from headers where the format allows. No field is chosen."""
    with opened(source) as files:
        return _listing(build_catalogue(files, options or ReadOptions()))


def survey(source: Source, options: ReadOptions | None = None) -> Survey:
    """Read `source`, and tell what was found and guessed.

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
        tracks = list(map(Track, lengths, cuts.values(), mended.moves))
        notes += _notes_on_cuts(mended, tracks)
        used = {str(found.option) for found in points.values()}
        tables = find_tables(catalogue, field, used, tracks, notes)

    clean = _adjust(mended.stack, options, notes)
    flags = tuple(axis.periodic for axis in mended.axes)
    guesses: dict[str, Any] = {
        **catalogue.guesses,
        **_layout_options(layout),
        **{role: found.option for role, found in points.items()},
        "variable": field.name,
        "periodic": flags[0] if len(set(flags)) == 1 else flags,
        "complex_part": options.complex_part or ("real" if field.dtype.kind == "c" else None),
        "missing_values": marks,
    }
    name = field.name.rpartition("/")[2].replace("*", "").strip("_-=. ") or "q"
    data = Snapshots._adopt(mended.stack, mended.axes, mended.t, name, dict.fromkeys(notes))
    listing = _listing(catalogue)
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


def _notes_on_cuts(mended: Mended, tracks: list[Track]) -> list[str]:
    notes = []
    for axis, track in zip((*mended.axes, None), tracks, strict=True):
        count = len(range(track.length)[track.cut])
        if count < track.length:
            name = axis.name if axis else "t"
            notes.append(
                f"Crop and stride keep {count} of the {track.length} entries along {name}."
            )
            period = (count - track.move.drops_last) * track.cut.step
            if axis and axis.periodic and period != track.length - track.move.drops_last:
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
