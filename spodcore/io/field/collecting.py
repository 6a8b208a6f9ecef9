"""Reading a set of files into one catalogue."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.catalogue import Catalogue
from spodcore.io.field.series import find_series
from spodcore.io.field.time_pieces import join_in_time
from spodcore.io.formats import read_file
from spodcore.io.numbering import numbers_in, template_of
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.io.tabular.point_form import MOST_UNNAMED_COLUMNS
from spodcore.io.tabular.sections import repeated_columns
from spodcore.support import limits


def build_catalogue(files: list[SourceFile], options: ReadOptions) -> Catalogue:
    catalogue = Catalogue(files)
    noted: set[tuple[str, str]] = set()
    guesses: dict[str, set[Any]] = {}
    for file, contents in zip(files, _contents(files, options), strict=True):
        for array in contents.arrays:
            if array.refusal or (array.dtype.kind in "biufcMm" and array.size):
                if len(files) > 1:
                    array = array.within(file.label)
                elif not array.name:
                    array = replace(array, name=file.label)
                while array.name in catalogue.arrays:
                    array = replace(array, name=f"{array.name}'")
                chunks = () if file.temporary else array.chunks
                catalogue.arrays[array.name] = replace(array, file=file, chunks=chunks)
        for note in contents.notes:
            if (template_of(file.label), note) not in noted:
                noted.add((template_of(file.label), note))
                catalogue.notes.append(f"{file.name}: {note}" if len(files) > 1 else note)
        for option, value in contents.guesses.items():
            guesses.setdefault(option, set()).add(value)
    # An option holds for all files, so it is only resolved where they agree.
    catalogue.guesses = {key: values.pop() for key, values in guesses.items() if len(values) == 1}
    stored = dict(catalogue.arrays)
    for joined in join_in_time(stored):
        catalogue.arrays.setdefault(joined.name, joined)
    in_time = catalogue.members()
    # The legs of a run differ in length, and so does all else in them that runs over time.
    legs = {stored[name].file for name in in_time if stored[name].lengths == (stored[name].size,)}
    for series in find_series(stored, taken=in_time):
        if not (series.refusal and legs.intersection(stored[name].file for name in series.members)):
            catalogue.arrays.setdefault(series.name, series)
    catalogue.notes += [f"Left out: {a.name} {a.refusal}" for a in catalogue.listed() if a.refusal]
    return catalogue


def _contents(files: list[SourceFile], options: ReadOptions) -> list[Contents]:
    found, held, series = [], 0, defaultdict(list)
    for file in files:
        found.append(contents := _read_unless_clutter(file, options, len(files)))
        held += contents.held
        limits.UNPACKED.check(held, f"What is read up to {file.name}", "Give fewer files.")
        if file.in_series:
            series[template_of(file.label)].append(contents)
    if options.label_column is None and not any(file.positions for file in files):
        counts = {template: _shared_columns(members) for template, members in series.items()}
        if any(counts.values()):
            placed = [replace(f, positions=counts.get(template_of(f.label), 0)) for f in files]
            return _contents(placed, options)
    return found


def _shared_columns(series: list[Contents]) -> int:
    """How many first columns of narrow, bare tables are the same in all, and so are coordinates."""
    tables = []
    for contents in series:
        matrix = next((array for array in contents.arrays if not array.name), None)
        if matrix is None or "decimal" not in contents.guesses or len(matrix.shape) != 2:
            return 0
        if not matrix.shape[0] > MOST_UNNAMED_COLUMNS >= matrix.shape[1]:
            return 0
        labels = (own.load()[:, None] for own in contents.arrays if own.name == "first_column")
        tables.append(np.hstack([*labels, matrix.load()])[:, :-1][:, :3])
    if len({table.shape for table in tables}) > 1:
        return 0
    stack = np.stack(tables)
    timed = int(not np.ptp(stack[..., :1], axis=1).any())  # each file's time may come first
    count = repeated_columns(stack[..., timed:])
    return count and count + timed


def _read_unless_clutter(file: SourceFile, options: ReadOptions, count: int) -> Contents:
    try:
        return read_file(file, options)
    except InputError as error:
        # A snapshot that cannot be read must not vanish from its series.
        numbered = file.in_series or numbers_in(file.name.rpartition("/")[2])
        if not file.bundled or count == 1 or numbered or isinstance(error, AmbiguousError):
            raise
        return Contents([StoredArray.refused("", f"was not read. {error}")])
