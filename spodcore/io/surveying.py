"""From files to `Snapshots`, with a record of every guess."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from spodcore.data import Snapshots
from spodcore.data.cleaning.containers import is_labelled
from spodcore.io.field.catalogue import Catalogue
from spodcore.io.field.collecting import build_catalogue
from spodcore.io.field.leftovers import note_unused
from spodcore.io.field.reading import read_field, read_joined
from spodcore.io.options import ReadOptions
from spodcore.io.sources import Source, note_source, opened
from spodcore.support import Array, limits, switch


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


def read(source: Source, *, lazy: bool | None = None, **options: Any) -> Snapshots:
    """The snapshots in a file, a folder, a zip archive, or several files that belong together.

    Args:
        source: a path, or several. An xarray Dataset or DataArray, or a DataFrame, is read as
            its file would be.
        lazy: leave the values on disk, or in their Dask array, and read them as they are needed.
            By default, if they come to more than 2 GB.
        options: any of those below. What is left out is guessed.

    Returns:
        The snapshots, with each guess among their `notes`.

    Example:
        >>> np.savez("run.npz", u=np.random.default_rng(0).random((30, 8)), t=np.arange(8) / 10)
        >>> spod.read("run.npz", stride_x=2, periodic=False)
        Snapshots('u', shape=(15, 8), periodic=False)
    """
    is_upload = isinstance(source, Mapping) and not is_labelled(source)
    lazy = False if lazy is None and is_upload else lazy
    with limits.own_files(not is_upload):
        return survey(source, ReadOptions.from_dict(options), lazy=lazy).data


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


def survey(
    source: Source, options: ReadOptions | None = None, *, lazy: bool | None = False
) -> Survey:
    """Read `source`, and tell what was found and guessed.

    Args:
        source: as for `read`.
        options: how to read; what they leave open is guessed.
        lazy: as for `read`.

    Returns:
        The data, with the arrays, the tables and the options that were guessed.

    Raises:
        AmbiguousError: only the user can decide; it names the option and its choices.
        InputError: the files cannot be used.
        TooLargeError: they pass a limit.
    """
    options, lazy = options or ReadOptions(), None if lazy is None else switch(lazy, "lazy")
    with opened(source) as files:
        catalogue = build_catalogue(files, options)
        names = catalogue.names_in(options.variable) if options.variable else ()
        if len(names) > 1:
            found = read_joined(catalogue, names, options, lazy)
        else:
            found = read_field(
                catalogue, replace(options, variable=names[0] if names else None), lazy
            )
        listing = _listing(catalogue)
        unused: list[str] = []
        note_unused(catalogue, found.used, unused)
    found.data.notes += tuple(unused)
    note_source(found.data, source, files)
    guessed = replace(options, **found.guesses)
    return Survey(listing.arrays, listing.fields, guessed, found.data, found.tables, found.clean)


def _listing(catalogue: Catalogue) -> Listing:
    arrays = (array for array in catalogue.listed() if not array.refusal)
    return Listing(
        tuple(ArrayInfo(array.name, array.shape, array.dtype.name) for array in arrays),
        tuple(array.name for array in catalogue.fields()),
    )
