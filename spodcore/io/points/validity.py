"""Columns that hold no values: counters, and the marks of points that are not valid."""

import re
from collections.abc import Mapping

import numpy as np

from spodcore.support import Array

_COUNTER = re.compile(
    r"(node|cell|point|element|row)[ _-]?(number|id|no|index)?s?|i|j|id|index|time[ _-]?step|step|"
    r"iter(ation)?|arc_length|unnamed: \d+|vtk\w+|structured coordinates.*|",
)
# Of ParaView, DaVis, PIVlab and overset grids.
_ZERO_IF_INVALID = ("vtkvalidpointmask", "isvalid", "vector type", "iblank")


def is_counter(heading: str) -> bool:
    return bool(_COUNTER.fullmatch(heading.lower()))


def valid_values(columns: Mapping[str, Array]) -> tuple[dict[str, Array], tuple[str, ...]]:
    """The other columns, with NaN where a mark says so, and a note on each mark that does."""
    marks = {name: own for name in columns if (own := _invalid(name, columns)) is not None}
    used = {name: invalid for name, invalid in marks.items() if invalid.any()}
    values = {
        name: np.where(np.any([*used.values()], axis=0), np.nan, own) if used else own
        for name, own in columns.items()
        # An i or a j may also be a current.
        if not is_counter(name) or (name.lower() in ("i", "j") and not _counts(own))
        if name not in marks
    }
    return values, tuple(f"Points that {name} marks as not valid are missing." for name in used)


def _invalid(name: str, columns: Mapping[str, Array]) -> Array | None:
    """None if the column is no mark."""
    marks = columns[name]
    if name.lower() in _ZERO_IF_INVALID:
        return marks == 0
    if name.lower() == "chc":  # TSI's choice code
        return marks <= 0
    if name == "vtkGhostType":
        return marks != 0
    # OpenPIV's mask is 1 in a body. Others use the word for the reverse, or for a field.
    if name in ("mask", "flags") and {"u", "v", "mask"} <= set(columns):
        is_openpiv = "flags" in columns or not np.nan_to_num(columns["u"][marks != 0]).any()
        return marks == 1 if is_openpiv else None  # a flag of 2 says that it was interpolated
    return None


def _counts(values: Array) -> bool:
    return bool(np.ptp(values)) and not (values % 1).any()
