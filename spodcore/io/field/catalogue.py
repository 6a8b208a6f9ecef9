"""All the arrays in a set of files, under names that differ, and which of them may be the field."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from spodcore.errors import AmbiguousError, InputError
from spodcore.io.field.lines import as_coordinate
from spodcore.io.numbering import template_of
from spodcore.io.options import INDEX, ReadOptions
from spodcore.io.stored import SourceFile, StoredArray, is_shift_name

# An axis this short counts frames or components, rather than points or times.
FEW = 8
_SNAPSHOT_WORDS = re.compile(r"snap|step|frame|time|iter|out|\bt[_=]?\*|^\*$", re.IGNORECASE)


@dataclass
class Catalogue:
    files: list[SourceFile]
    arrays: dict[str, StoredArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Any] = field(default_factory=dict)

    def find(self, name: str, option: str) -> StoredArray:
        """The array with this name, or with this as the unmistakable end of its name."""
        if name in self.arrays:
            return self.arrays[name]
        ending = "/" + name.replace(".", "/").lstrip("/")
        endings = ending, f"/{name}", f"/{name}_*", f"/{name}*"
        matches = [key for key in self.arrays if f"/{key}".endswith(endings)]
        # A series stands for its members, and the likelier of two fields for both.
        members = self.members(lambda series: series.name in matches)
        matches = [key for key in matches if key not in members]
        best = min((self.arrays[key].rank for key in matches), default=0)
        matches = [key for key in matches if self.arrays[key].rank == best]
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
        hidden = self.members(lambda series: len(series.members) > FEW or series.is_snapshot)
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
            if 2 <= len(array.long_axes) <= 5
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
        is_named_so = bool(_SNAPSHOT_WORDS.search(array.name))
        return array.is_snapshot or len(array.members) > 4 or is_named_so

    def _members_run_over_time(self, array: StoredArray) -> bool:
        """Whether the times fit an axis of each member, and not their number."""
        if not array.members or array.is_snapshot or len(array.lengths) < 3:
            return False
        shared = (one for one in self.arrays.values() if not one.members and len(one.lengths) == 1)
        counts = {a.size for a in shared if a.role == "t" and "*" not in template_of(a.name)}
        return array.shape[-1] not in counts and not counts.isdisjoint(array.shape[:-1])

    def names_in(self, variable: str | tuple[str, ...]) -> tuple[str, ...]:
        """Commas part several names, unless they belong to one."""
        if isinstance(variable, tuple):
            return variable
        whole = any(f"/{key}".endswith(f"/{variable}") for key in self.arrays)
        return (variable,) if whole else tuple(name.strip() for name in variable.split(","))

    def choose_field(self, options: ReadOptions, notes: list[str]) -> StoredArray:
        if isinstance(options.variable, str):
            return self.find(options.variable, "variable")
        taken = [
            self.find(name, role)
            for role in "xyzt"
            if isinstance(name := getattr(options, role), str) and name != INDEX
        ]
        fields = [array for array in self.fields() if array not in taken] or self.fields()
        refused = [array for array in self.arrays.values() if array.refusal]
        broken = [array for array in refused if self._is_surely_series(array)]
        broken = [array for array in broken if array.rank == 0 or not fields]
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
                f"There are several fields: {describe_all(likely)}. Set variable to one of them, "
                "or join several with commas.",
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
    texts = [array.title for array in arrays]
    more = f" and {len(texts) - 12} more" if len(texts) > 12 else ""
    return ", ".join(texts[:12]) + more or "none"
