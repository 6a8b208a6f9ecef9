"""Files that were given, but have no part in the data. None is passed over in silence."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.catalogue import Catalogue
from spodcore.io.numbering import stem_of, template_of
from spodcore.io.options import ReadOptions
from spodcore.io.stored import SourceFile, StoredArray

_MOST_NAMED = 6


def check_series_is_whole(catalogue: Catalogue, field: StoredArray, options: ReadOptions) -> None:
    """Stop if a file looks like one of the field's series, and is not in it."""
    members = [catalogue.arrays[name] for name in field.members]
    own = {member.file for member in members if member.file}
    if len(own) < 2:
        return
    joined = catalogue.members(lambda other: not own.intersection(_files(catalogue, other)))
    elsewhere = {catalogue.arrays[name].file for name in joined}
    kinds, template = {_kind(file) for file in own}, template_of(next(iter(own)).label)
    strays = {file for file in set(catalogue.files) - own - elsewhere if _kind(file) in kinds}
    for file in sorted(strays, key=lambda file: file.name):
        if template_of(file.label) == template:
            raise InputError(
                f"{file.name} is numbered like the files of {field.name}, but does not hold that "
                "field. Correct it, or leave it out."
            )
    alike = (a for a in catalogue.arrays.values() if a.file in strays and a.role is None)
    stray = next((array for array in alike if array.lengths == members[0].lengths), None)
    if stray and stray.file and not options.variable and stray.name not in vars(options).values():
        raise AmbiguousError(
            f"{stray.file.name} looks like a snapshot of {field.name}, but is not numbered like "
            "the others. Rename it, or set variable to the series to go on without it.",
            "variable",
            [field.name],
        )


def note_unused(catalogue: Catalogue, used: Collection[str], notes: list[str]) -> None:
    """`used` names the arrays that the field, its coordinates and its tables come from."""
    arrays = [catalogue.arrays[name] for name in used if name in catalogue.arrays]
    arrays += [array for array in catalogue.arrays.values() if array.refusal]
    files = {file for array in arrays for file in _files(catalogue, array)}
    if unused := [file.name for file in catalogue.files if file not in files]:
        more = f" and {len(unused) - _MOST_NAMED} more" * (len(unused) > _MOST_NAMED)
        notes.append(f"Not used: {', '.join(unused[:_MOST_NAMED])}{more}.")


def _files(catalogue: Catalogue, array: StoredArray) -> list[SourceFile | None]:
    return [catalogue.arrays[name].file for name in array.members] or [array.file]


def _kind(file: SourceFile) -> tuple[str, str]:
    """The first word of its name, and its ending."""
    name = PurePosixPath(file.name).name
    return re.split(r"[\W\d_]", name.lower())[0], name.removeprefix(stem_of(name))
