"""The CF conventions, which NetCDF and many HDF5 files follow: packing, fill values and axes."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.io.stored import Region, StoredArray
from spodcore.support import Array

ATTRIBUTES = (
    *("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"),
    *("scale_factor", "add_offset", "_Unsigned", "units", "axis", "bounds"),
)


def text_of(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def with_conventions(array: StoredArray, attributes: Mapping[str, Any]) -> StoredArray:
    """`array` as its attributes say it is meant: unpacked, with NaN for what is missing."""
    units = text_of(attributes.get("units", ""))
    axis = text_of(attributes.get("axis", "")).lower()
    role = "t" if re.search(r"\bsince\b", units) else axis if axis in ("x", "y", "t") else None
    array = replace(array, declared_role=role if len(array.long_axes) == 1 else None)
    notes = [f"{array.name} is in {units}."] if units and array.role else []
    numbers = {
        key: values
        for key in ATTRIBUTES[:7]
        if key in attributes and (values := _numbers(attributes[key])).size
    }
    unsigned = text_of(attributes.get("_Unsigned", "")).lower() == "true"
    if array.dtype.kind not in "iuf" or not (numbers or unsigned):
        return replace(array, notes=tuple(notes))
    packed = "scale_factor" in numbers or "add_offset" in numbers
    if packed:
        notes.append(f"{array.name} was stored packed; its scale and offset were applied.")
    dtype = np.dtype(np.float32 if array.dtype.name == "float32" and not packed else np.float64)
    fetch = _unpacking(array.fetch, numbers, unsigned, dtype)
    return replace(array, dtype=dtype, fetch=fetch, notes=tuple(notes))


def _numbers(value: Any) -> Array:
    try:
        return np.asarray(value).astype(np.float64).ravel()
    except (TypeError, ValueError):
        return np.empty(0)


def _unpacking(
    fetch: Callable[[Region], Array], numbers: dict[str, Array], unsigned: bool, dtype: np.dtype
) -> Callable[[Region], Array]:
    @np.errstate(over="ignore", invalid="ignore")
    def unpack(region: Region) -> Array:
        stored = np.asarray(fetch(region))
        wrap = 2.0 ** (8 * stored.itemsize) if unsigned and stored.dtype.kind == "i" else 0.0
        values = stored.astype(dtype, copy=not stored.flags.writeable)

        def as_stored(key: str) -> Array:
            # A mark of 1e20 in double precision must still match float32 data.
            marks = numbers.get(key, np.empty(0))
            marks = marks.astype(stored.dtype) if stored.dtype.kind == "f" else marks
            return np.where(marks < 0, marks + wrap, marks)

        if wrap:
            values[values < 0] += wrap
        for mark in (*as_stored("_FillValue"), *as_stored("missing_value")):
            values[values == mark] = np.nan
        # Bounds on packed data are often given in the wrong unit, so only the marks count there.
        if "scale_factor" not in numbers and "add_offset" not in numbers:
            for low in (*as_stored("valid_min"), *as_stored("valid_range")[:1]):
                values[values < low] = np.nan
            for high in (*as_stored("valid_max"), *as_stored("valid_range")[1:]):
                values[values > high] = np.nan
            return values
        values *= numbers.get("scale_factor", [1.0])[0]
        values += numbers.get("add_offset", [0.0])[0]
        return values

    return unpack


def demote_bounds(arrays: list[StoredArray], bounds: set[str]) -> list[StoredArray]:
    """Mark the arrays that some `bounds` attribute names, so that none is taken for the field."""
    return [
        replace(array, rank=2) if array.name.rpartition("/")[2] in bounds else array
        for array in arrays
    ]
