"""Labelled variables and the CF conventions, for those in files and those in memory alike."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spodcore.data.cleaning.labels import role_of, role_of_dimension
from spodcore.support import Array

_PACKING = ("scale_factor", "add_offset")
_MARKS = ("_FillValue", "missing_value")
_BOUNDS = ("valid_range", "valid_min", "valid_max")
_MEANINGS = ("units", "calendar", "axis", "positive", "standard_name", "bounds")
ATTRIBUTES = (*_PACKING, *_MARKS, *_BOUNDS, "_Unsigned", *_MEANINGS)
# What NetCDF leaves where nothing was written, by the type's kind and size. Bytes have no such
# mark: in them, each of the 256 values may be data.
DEFAULT_FILLS = {
    "i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295,
    "i8": -9223372036854775806, "u8": 18446744073709551614,
    "f4": 9.969209968386869e36, "f8": 9.969209968386869e36,
}  # fmt: skip
_EAST, _NORTH = r"degrees?_?e(ast)?", r"degrees?_?n(orth)?"
# For each role, the patterns of its standard names and of its units.
_DECLARED = {
    "t": ("time", r".*\bsince\b.*"),
    "x": ("(grid_)?longitude|projection_x_coordinate", _EAST),
    "y": ("(grid_)?latitude|projection_y_coordinate", _NORTH),
}


@dataclass(frozen=True, eq=False)
class Variable:
    """An array as it is stored. `fetch` gives a region of it, and `load` what that means.

    Attributes:
        default_fill: the mark for what was never written, which holds unless `attrs` name another.
        chunks: the shape of those that it is stored in; None if it lies in one piece, row by row.
    """

    name: str
    dims: tuple[str | None, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    fetch: Callable[[Any], Array]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    default_fill: Any = None
    chunks: tuple[int, ...] | None = None

    def text(self, attribute: str) -> str:
        return text_of(self.attrs.get(attribute, ""))

    @property
    def declared_role(self) -> str | None:
        if (axis := self.text("axis").lower()) in ("x", "y", "z", "t"):
            return axis
        if len(self.dims) == 1 and self.text("positive").lower() in ("up", "down"):
            return "z"
        said = self.text("standard_name"), self.text("units").lower()
        declared = (role for role, own in _DECLARED.items() if any(map(re.fullmatch, own, said)))
        return next(declared, "t" if self.dtype.kind in "Mm" else None)

    @property
    def role(self) -> str | None:
        # A capital T is as often a temperature.
        return self.declared_role or (
            role_of(self.name) if self.name[-2:] not in ("T", "/T") else None
        )

    @property
    def is_packed(self) -> bool:
        return bool(self._numbers(_PACKING))

    @property
    def loaded_dtype(self) -> np.dtype:
        if not self._is_encoded:
            return self.dtype
        return np.dtype("f4" if self.dtype.name == "float32" and not self.is_packed else "f8")

    def load(self, region: Any = ...) -> Array:
        """Unpacked, with NaN for what is missing."""
        stored = np.asarray(self.fetch(region))
        if not self._is_encoded:
            return stored
        attrs = {key: numbers[0] for key, numbers in self._numbers(_PACKING).items()}
        marks = self._numbers(_MARKS)
        if self.text("_Unsigned").lower() == "true" and stored.dtype.kind == "i":
            attrs["_Unsigned"] = "true"
        # A mark of 1e20 in double precision must still match float32 data.
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            missing = np.zeros(stored.shape, bool)
            for mark in np.concatenate([[], *marks.values()]):
                missing |= stored == (stored.dtype.type(mark) if stored.dtype.kind == "f" else mark)
            if "_FillValue" not in marks and self.default_fill is not None:
                missing |= stored == stored.dtype.type(self.default_fill)
            values = (_decoded(stored, attrs) if attrs else stored).astype(self.loaded_dtype)
            values[missing | self._is_out_of_bounds(stored, values)] = np.nan
        return values

    def _is_out_of_bounds(self, stored: Array, values: Array) -> Array:
        # Bounds on packed data are often given in the wrong unit, so only the marks count there.
        bounds = {} if self.is_packed else self._numbers(_BOUNDS)
        ends = bounds.get("valid_range", np.empty(0))
        low = max([-np.inf, *ends[:1], *bounds.get("valid_min", ())])
        high = min([np.inf, *ends[1:], *bounds.get("valid_max", ())])
        if high < low and self.text("_Unsigned"):
            high += 2.0 ** (8 * stored.itemsize)
        return (values < values.dtype.type(low)) | (values > values.dtype.type(high))

    @property
    def _is_encoded(self) -> bool:
        keys = self._numbers((*_PACKING, *_MARKS, *_BOUNDS)) or "_Unsigned" in self.attrs
        return self.dtype.kind in "iuf" and (bool(keys) or self.default_fill is not None)

    def _numbers(self, keys: tuple[str, ...]) -> dict[str, Array]:
        found = {key: np.ravel(self.attrs[key]) for key in keys if key in self.attrs}
        return {key: numbers for key, each in found.items() if (numbers := _floats(each)).size}


def _decoded(stored: Array, attrs: dict[str, Any]) -> Array:
    import xarray

    encoded = xarray.Dataset({"v": (list(map(str, range(stored.ndim))), stored, attrs)})
    return xarray.decode_cf(encoded)["v"].to_numpy()


def text_of(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _floats(values: Array) -> Array:
    try:
        return values.astype(np.float64)
    except (TypeError, ValueError):
        return np.empty(0)


def default_fill_of(dtype: np.dtype) -> Any:
    return DEFAULT_FILLS.get(dtype.str[1:])


class Dimensions:
    """What each dimension of some variables stands for, and which variable is its coordinate."""

    def __init__(self, variables: list[Variable]) -> None:
        self._along: dict[str | None, list[Variable]] = {}
        for variable in variables:
            if len(variable.dims) == 1 and variable.dims[0]:
                self._along.setdefault(variable.dims[0], []).append(variable)

    def of(self, variable: Variable) -> list[tuple[str | None, Variable | None]]:
        """The role and the coordinate of each of its axes. Only one is time."""
        found = [self._of(dim) for dim in variable.dims]
        timed = [axis for axis, (role, _) in enumerate(found) if role == "t"]
        # Beside a `time`, an `hour` or a `step` counts something else.
        sure = {axis: role_of(variable.dims[axis]) == "t" for axis in timed}
        time = max(timed, key=lambda axis: (variable.shape[axis] > 1, sure[axis]), default=None)
        return [
            (None if role == "t" and axis != time else role, coordinate)
            for axis, (role, coordinate) in enumerate(found)
        ]

    def _of(self, dim: str | None) -> tuple[str | None, Variable | None]:
        """A dimension's own coordinate comes before any other that runs along it."""
        along = self._along.get(dim, [])
        own = next((variable for variable in along if variable.name == dim), None)
        role = (own.declared_role if own else None) or role_of_dimension(dim or "")
        others = {each.role: each for each in reversed(along)}
        others.pop(None, None)
        # With both x and y along it, a dimension counts the points of a mesh.
        if role is None and len(others) == 1:
            (role,) = others
        return role, own if own and own.dtype.kind not in "SUO" else others.get(role, own)


def unwrapped(points: Array, name: str, units: str, notes: list[str]) -> Array:
    """Longitudes that cross the seam, such as 170 … −168, as 170 … 192. Others stay."""
    is_longitude = re.fullmatch(_EAST, units.lower()) or re.search(r"(?i)lon(g|gitude|s)?$", name)
    if not is_longitude or points.dtype.kind not in "iuf" or len(points) < 3:
        return points
    ordered = np.sort(points.astype(np.float64))
    gaps, around = np.diff(ordered), 360 - np.ptp(ordered)
    if not 0 <= around < gaps.max() / 2 or gaps.max() < 2.5 * np.sort(gaps)[(len(gaps) - 1) // 2]:
        return points
    notes.append(f"{name} crosses the seam of the globe; 360° was added beyond it.")
    return np.where(points <= ordered[gaps.argmax()], points + 360.0, points)
