"""The reading options, and the values that each may take."""

import difflib
import numbers
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from spodcore.errors import InputError

# As x, y or t: count 0, 1, 2, … whatever coordinates the files hold.
INDEX = "index"


@dataclass(frozen=True)
class ReadOptions:
    """How to get snapshots out of files. None means "guess", or "leave as it is".

    Args:
        variable: the name of the array that holds the field; or several, to be joined.
        time_axis: which axis of that array is time; 0 is the first, -1 the last.
        x, y, z, t: the name of an array, the first and last value of an even range, or "index".
        periodic: one flag, one for each axis in space, or the periodic axes, as in "xz".
        complex_part: "real", "imaginary", "magnitude" or "both".
        missing_values: numbers that stand for a missing value; empty for none.
        shape: (nx, ny) of snapshots that are stored flattened, or of the grid for a mesh.
        order: "F" if x varies fastest in a flattened snapshot, "C" if y does.
        parts: how many fields are stacked along the axis in space.
        part_axis: or, the axis of the array that counts fields or levels.
        part: which of those to take, from 1.
        crop_x, crop_y, crop_z, crop_t: (start, stop) as stored indices, like a Python slice.
        stride_x, stride_y, stride_z, stride_t: keep every n-th point or snapshot.
        subtract_mean: take away each point's mean over time.
        noise_share: set this share of the entries to the field's extreme value.
        noise_level: add Gaussian noise of this size, relative to the field's root mean square.
        seed: of the noise.
        delimiter, decimal, encoding: of text files. The delimiter " " is any run of blanks.
        skip_rows: lines to ignore at the top of a table.
        header_row, label_column: whether a table's first row and column are not data.
        sample, sample_axis: of an array with five axes, which run to take, from 1, and where.
    """

    variable: str | tuple[str, ...] | None = None
    time_axis: int | None = None
    x: str | tuple[float, float] | None = None
    y: str | tuple[float, float] | None = None
    t: str | tuple[float, float] | None = None
    periodic: bool | tuple[bool, ...] | str | None = None
    complex_part: str | None = None
    missing_values: tuple[float, ...] | None = None
    shape: tuple[int, ...] | None = None
    order: str | None = None
    parts: int | None = None
    part_axis: int | None = None
    part: int | None = None
    crop_x: tuple[int, int] | None = None
    crop_y: tuple[int, int] | None = None
    crop_t: tuple[int, int] | None = None
    stride_x: int = 1
    stride_y: int = 1
    stride_t: int = 1
    subtract_mean: bool = False
    noise_share: float = 0.0
    noise_level: float = 0.0
    seed: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    header_row: bool | None = None
    label_column: bool | None = None
    sample: int | None = None
    sample_axis: int | None = None
    z: str | tuple[float, float] | None = None
    crop_z: tuple[int, int] | None = None
    stride_z: int = 1

    def __post_init__(self) -> None:
        for option in fields(self):
            value = _plain(getattr(self, option.name))
            accepts, expected = _RULES[option.name]
            if value is None:
                value = option.default
            elif not accepts(value):
                raise InputError(f"{option.name} must be {expected}, not {repr(value)[:80]}.")
            object.__setattr__(self, option.name, value)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """Options from plain values, with a hint if a name is misspelt.

        Args:
            values: by the names of the options.

        Returns:
            The checked options.
        """
        for name in values:
            if name not in _RULES:
                close = difflib.get_close_matches(name, _RULES, n=3)
                raise InputError(
                    f"There is no reading option {name!r}. "
                    + (f"Is it {' or '.join(close)}?" if close else f"Use {', '.join(_RULES)}.")
                )
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """The options that differ from their defaults.

        Returns:
            Plain values by name, ready for TOML or JSON.
        """
        return {
            option.name: list(value) if isinstance(value, tuple) else value
            for option in fields(self)
            if (value := getattr(self, option.name)) != option.default
        }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(item.item() if isinstance(item, np.generic) else item for item in value)
    return value


Test = Callable[[Any], bool]


def _flag(value: Any) -> bool:
    return isinstance(value, bool)


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _number(low: float = -1e300, high: float = 1e300, kind: type = numbers.Real) -> Test:
    def accepts(value: Any) -> bool:
        is_number: bool = isinstance(value, kind) and not _flag(value)
        return is_number and low <= value <= high

    return accepts


def _whole(low: int) -> Test:
    return _number(low, 2**62, int)


def _several(test: Test, least: int, most: int) -> Test:
    return lambda value: (
        isinstance(value, tuple) and least <= len(value) <= most and all(map(test, value))
    )


def _coordinate(value: Any) -> bool:
    return isinstance(value, str) or (_several(_number(), 2, 2)(value) and value[0] != value[1])


def _encoding(value: Any) -> bool:
    try:
        b"1234".decode(value, "replace")
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _delimiter(value: Any) -> bool:
    return (
        isinstance(value, str) and len(value) == 1 and not value.isalnum() and value not in '"\n\r'
    )


def _each(names: str, test: Test, expected: str) -> dict[str, tuple[Test, str]]:
    return dict.fromkeys(names.split(), (test, expected))


_AXIS = _number(-32, 31, int)
_INDICES = _several(_whole(-(2**62)), 2, 2)
_RULES = {
    "variable": (
        lambda value: _text(value) or _several(_text, 1, 32)(value),
        "the name of an array, or several",
    ),
    **_each("time_axis part_axis sample_axis", _AXIS, "the number of an axis, such as 0 or -1"),
    **_each(
        "x y z t", _coordinate, "an array's name, a first and a last value that differ, or index"
    ),
    "periodic": (
        lambda value: (
            _flag(value)
            or _several(_flag, 1, 3)(value)
            or (_text(value) and bool(re.fullmatch("[xyz]+", value)))
        ),
        "true or false, or one such flag for each axis in space",
    ),
    "complex_part": (
        lambda value: value in ("real", "imaginary", "magnitude", "both"),
        "real, imaginary, magnitude or both",
    ),
    "missing_values": (
        _several(_number(-sys.float_info.max, sys.float_info.max), 0, 16),
        "a list of numbers",
    ),
    "shape": (_several(_whole(2), 1, 2), "(nx, ny), two whole numbers from 2"),
    "order": (lambda value: value in ("C", "F"), "C or F"),
    **_each(
        "parts part sample stride_x stride_y stride_z stride_t", _whole(1), "a whole number from 1"
    ),
    **_each("crop_x crop_y crop_z crop_t", _INDICES, "two indices, (start, stop)"),
    **_each("subtract_mean header_row label_column", _flag, "true or false"),
    "noise_share": (_number(0, 1), "between 0 and 1"),
    "noise_level": (_number(0, 100), "between 0 and 100"),
    **_each("seed skip_rows", _whole(0), "a whole number from 0"),
    "delimiter": (_delimiter, "one character, such as ; or a blank"),
    "decimal": (lambda value: value in (".", ","), "a point or a comma"),
    "encoding": (_encoding, "the name of a text encoding, such as utf-8 or cp1252"),
}
