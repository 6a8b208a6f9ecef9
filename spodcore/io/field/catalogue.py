"""All the arrays in a set of files, under names that differ, and which of them may be the field."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.lines import as_coordinate
from spodcore.io.field.series import find_series, template_of
from spodcore.io.formats import read_file
from spodcore.io.options import INDEX, ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray, describe_shape, is_shift_name
from spodcore.support import limits

# An axis this short counts frames or components, rather than points or times.
FEW = 8
_SNAPSHOT_WORDS = re.compile(r"snap|step|frame|time|iter|out|\bt[_=]?\*|^\*$", re.IGNORECASE)


@dataclass
class Catalogue:
    arrays: dict[str, StoredArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Any] = field(default_factory=dict)

    def find(self, name: str, option: str) -> StoredArray:
        """The array with this name, or with this as the unmistakable end of its name."""
        if name in self.arrays:
            return self.arrays[name]
        ending = "/" + name.replace(".", "/").lstrip("/")
        matches = [key for key in self.arrays if f"/{key}".endswith(ending)]
        if len(matches) == 1:
            return self.arrays[matches[0]]
        usable = self.fields() if option == "variable" else self.listed()
        choices = matches or [array.name for array in usable]
        raise AmbiguousError(
            f"{'Several arrays are' if matches else 'No array is'} called {name!r}. "
            f"Set {option} to one of: {describe_all(self.arrays[key] for key in choices)}.",
            option,
            choices,
        )

    def listed(self) -> list[StoredArray]:
        """Every array but the members of long series."""
        hidden = self.members(lambda series: len(series.members) > FEW)
        return [array for name, array in self.arrays.items() if name not in hidden]

    def members(self, of: Callable[[StoredArray], bool] = bool) -> set[str]:
        """The names of the arrays that are joined in a series for which `of` holds."""
        return {name for array in self.arrays.values() if of(array) for name in array.members}

    def fields(self) -> list[StoredArray]:
        """The arrays that have the form of a field, largest first."""
        hidden = self.members(self._is_surely_series)
        fields = [
            array
            for array in self.arrays.values()
            if 2 <= len(array.long_axes) <= 4
            and array.dtype.kind in "biufc"
            and array.rank < 2
            and array.name not in hidden
            and not re.search(r"(^|[_/])(bnds|bounds)$", array.name)
        ]
        # X and T may come from meshgrid, but T may also be a temperature.
        fields = [one for one in fields if one.role is None or not as_coordinate(one)] or fields
        fields = [one for one in fields if not self._members_run_over_time(one)]
        return sorted(fields, key=lambda array: -array.size)

    def _is_surely_series(self, array: StoredArray) -> bool:
        """u1, u2 and u3 are more likely three fields than three snapshots."""
        if not array.members or self._members_run_over_time(array):
            return False
        return len(array.members) > 4 or bool(_SNAPSHOT_WORDS.search(array.name))

    def _members_run_over_time(self, array: StoredArray) -> bool:
        """Whether the times fit an axis of each member, and not their number."""
        if not array.members or len(array.lengths) < 3:
            return False
        shared = (one for one in self.arrays.values() if not one.members and len(one.lengths) == 1)
        counts = {
            one.size for one in shared if one.role == "t" and "*" not in template_of(one.name)
        }
        return array.shape[-1] not in counts and not counts.isdisjoint(array.shape[:-1])

    def choose_field(self, options: ReadOptions, notes: list[str]) -> StoredArray:
        if options.variable is not None:
            return self.find(options.variable, "variable")
        taken = [
            self.find(name, role)
            for role in "xyt"
            if isinstance(name := getattr(options, role), str) and name != INDEX
        ]
        fields = [array for array in self.fields() if array not in taken] or self.fields()
        refused = [array for array in self.arrays.values() if array.refusal]
        broken = [array for array in refused if self._is_surely_series(array)]
        if broken or (refused and not fields):
            first = (broken or refused)[0]
            raise InputError(f"{first.name} {first.refusal}")
        if not fields:
            raise InputError(
                "No array has the shape of snapshots, points × times with at least two of each. "
                f"Found: {describe_all(self.listed())}. One snapshot alone cannot be decomposed."
            )
        likely = [array for array in fields if not is_shift_name(array.name)] or fields
        likely = [array for array in likely if not _is_minor(array, likely[0])]
        likely = [array for array in likely if array.rank == 0] or likely
        if len(likely) > 1:
            raise AmbiguousError(
                f"There are several fields: {describe_all(likely)}. Set variable to one of them.",
                "variable",
                [array.name for array in likely],
            )
        if len(self.listed()) > 1:
            notes.append(f"The field is {describe_all(likely)}.")
        return likely[0]


def _is_minor(array: StoredArray, largest: StoredArray) -> bool:
    """Whether `array` is a table, a mask or the like beside `largest`."""
    if array.name in largest.members or largest.rank > array.rank:
        return False
    if len(array.long_axes) < len(largest.long_axes) and not largest.members:
        return 4 * array.size <= largest.size
    return min(array.lengths) <= FEW and 4 * array.size <= largest.size


def describe_all(arrays: Iterable[StoredArray]) -> str:
    texts = [f"{array.name} ({describe_shape(array.shape)})" for array in arrays]
    more = f" and {len(texts) - 12} more" if len(texts) > 12 else ""
    return ", ".join(texts[:12]) + more or "none"


def build_catalogue(files: list[SourceFile], options: ReadOptions) -> Catalogue:
    catalogue = Catalogue()
    noted: set[tuple[str, str]] = set()
    guesses: dict[str, set[Any]] = {}
    held = 0
    for file, label in zip(files, _labels(files), strict=True):
        contents = _read_unless_clutter(file, options, len(files))
        held += contents.held
        limits.UNPACKED.check(held, f"What is read up to {file.name}", "Give fewer files.")
        for array in contents.arrays:
            if array.refusal or (array.dtype.kind in "biufcMm" and array.size):
                array = array.within(label) if len(files) > 1 or not array.name else array
                if len(files) == 1 and array.name == label:  # its coordinates keep plain names
                    array = replace(
                        array, dims=tuple(d and d[len(label) + 1 :] for d in array.dims)
                    )
                while array.name in catalogue.arrays:
                    array = replace(array, name=f"{array.name}'")
                catalogue.arrays[array.name] = replace(array, file=file)
        for note in contents.notes:
            if (template_of(file.name), note) not in noted:
                noted.add((template_of(file.name), note))
                catalogue.notes.append(f"{file.name}: {note}" if len(files) > 1 else note)
        for option, value in contents.guesses.items():
            guesses.setdefault(option, set()).add(value)
    # An option holds for all files, so it is only resolved where they agree.
    catalogue.guesses = {key: values.pop() for key, values in guesses.items() if len(values) == 1}
    for series in list(find_series(list(catalogue.arrays.values()))):
        catalogue.arrays.setdefault(series.name, series)
    catalogue.notes += [
        f"Left out: {array.name} {array.refusal}" for array in catalogue.listed() if array.refusal
    ]
    return catalogue


def _labels(files: list[SourceFile]) -> list[str]:
    """The shortest names that tell the files apart: without folder and ending if possible."""
    for labels in (
        [file.stem.rpartition("/")[2] for file in files],
        [file.stem for file in files],
    ):
        if all(labels) and max(Counter(labels).values()) == 1:
            return labels
    if len({file.name for file in files}) < len(files):
        return [f"{file.stem}_{number}" for number, file in enumerate(files, start=1)]
    return [file.name for file in files]


def _read_unless_clutter(file: SourceFile, options: ReadOptions, count: int) -> Contents:
    try:
        return read_file(file, options)
    except InputError as error:
        # A snapshot that cannot be read must not vanish from its series.
        if not file.bundled or count == 1 or template_of(file.name) != file.name:
            raise
        if isinstance(error, AmbiguousError):
            raise
        return Contents([StoredArray.refused("", f"was not read. {error}")])
