"""The reading options as they are typed, on the command line and in the dashboard."""

from collections.abc import Callable
from typing import Any, NamedTuple

from spodcore.errors import InputError


def _numbers(text: str, kind: type) -> tuple[Any, ...]:
    return tuple(kind(part) for part in text.replace("−", "-").split(","))


def _coordinate(text: str) -> str | tuple[float, ...]:
    try:
        first, last = _numbers(text.replace(":", ","), float)
    except ValueError:
        return text
    return first, last


def _crop(text: str) -> tuple[int, int]:
    start, stop = text.replace(",", ":").split(":")
    return int(start or 0), int(stop or 2**62)


def _shape(text: str) -> tuple[int, ...]:
    return _numbers(text.replace("x", ",").replace("×", ","), int)


def _marks(text: str) -> tuple[float, ...]:
    return () if text == "none" else _numbers(text, float)


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "blank": " ", "space": " "}.get(text, text)


class TypedOption(NamedTuple):
    kind: type
    help: str
    metavar: str | None = None
    convert: Callable[[Any], Any] | None = None

    def parse(self, typed: Any, label: str) -> Any:
        """The option's value, or an error that calls the option `label`."""
        try:
            return (self.convert or self.kind)(typed)
        except ValueError:
            raise InputError(f"{label} takes {self.metavar}, not {typed[:40]!r}.") from None


def _for_each_axis(prefix: str, option: TypedOption) -> dict[str, TypedOption]:
    return {f"{prefix}{axis}": option._replace(help=option.help.format(axis)) for axis in "xyzt"}


TYPED_OPTIONS = {
    "variable": TypedOption(str, "The array that holds the field; u,v joins two.", "NAME"),
    "time_axis": TypedOption(int, "Its axis of time: 0 is the first, -1 the last.", "N"),
    **_for_each_axis(
        "", TypedOption(str, "{}: an array, FIRST:LAST, or index.", "NAME", _coordinate)
    ),
    "periodic": TypedOption(bool, "Whether the domain is periodic."),
    "periodic_axes": TypedOption(str, "Or, the axes that are, as in y or xz.", "AXES"),
    "complex_part": TypedOption(str, "real, imaginary, magnitude or both.", "PART"),
    "missing_values": TypedOption(str, "Numbers that stand for missing, or none.", "X,…", _marks),
    "shape": TypedOption(
        str, "Of flattened snapshots, or of the grid for a mesh.", "NX,NY", _shape
    ),
    "order": TypedOption(str, "F if x varies fastest in them, C if y does.", "F|C", str.upper),
    "parts": TypedOption(int, "How many fields are stacked in a snapshot.", "N"),
    "part_axis": TypedOption(int, "Or, the axis that counts fields.", "N"),
    "part": TypedOption(int, "Which of them to take, from 1.", "N"),
    "sample": TypedOption(int, "Of an array with five axes, the run to take, from 1.", "N"),
    "sample_axis": TypedOption(int, "The axis that counts those runs.", "N"),
    **_for_each_axis(
        "crop_", TypedOption(str, "Keep these indices along {}.", "START:STOP", _crop)
    ),
    **_for_each_axis("stride_", TypedOption(int, "Keep every N-th entry along {}.", "N")),
    "subtract_mean": TypedOption(bool, "Take away each point's mean over time."),
    "noise_share": TypedOption(float, "Set this share of the values to the extreme.", "X"),
    "noise_level": TypedOption(float, "Add Gaussian noise of this relative size.", "X"),
    "seed": TypedOption(int, "Of the noise.", "N"),
    "delimiter": TypedOption(str, "Of text: a character, tab or blank.", "CHAR", _delimiter),
    "decimal": TypedOption(str, "The decimal mark: . or ,", "CHAR"),
    "encoding": TypedOption(str, "Of text, such as cp1252.", "NAME"),
    "skip_rows": TypedOption(int, "Lines to ignore at the top of a table.", "N"),
    "header_row": TypedOption(bool, "Whether a table's first row is not data."),
    "label_column": TypedOption(bool, "Whether its first column is not data."),
}
