"""The options on how files are read, for every command that takes data."""

import functools
import inspect
import shlex
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from typer import Option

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


class Flag(NamedTuple):
    kind: type
    help: str
    metavar: str | None = None
    convert: Callable[[Any], Any] | None = None


def _for_each_axis(prefix: str, flag: Flag) -> dict[str, Flag]:
    return {f"{prefix}{axis}": flag._replace(help=flag.help.format(axis)) for axis in "xyt"}


FLAGS = {
    "variable": Flag(str, "The array that holds the field.", "NAME"),
    "time_axis": Flag(int, "Its axis of time: 0 is the first, -1 the last.", "N"),
    **_for_each_axis("", Flag(str, "{}: an array, FIRST:LAST, or index.", "NAME", _coordinate)),
    "periodic": Flag(bool, "Whether the domain is periodic."),
    "periodic_axes": Flag(str, "Or, in 2-D, the one axis that is.", "x|y"),
    "complex_part": Flag(str, "real, imaginary or magnitude.", "PART"),
    "missing_values": Flag(str, "Numbers that stand for missing, or none.", "X,…", _marks),
    "shape": Flag(str, "Of snapshots that are stored flattened.", "NX,NY", _shape),
    "order": Flag(str, "F if x varies fastest in them, C if y does.", "F|C", str.upper),
    "parts": Flag(int, "How many fields are stacked in a snapshot.", "N"),
    "part_axis": Flag(int, "Or, the axis that counts fields.", "N"),
    "part": Flag(int, "Which of them to take, from 1.", "N"),
    **_for_each_axis("crop_", Flag(str, "Keep these indices along {}.", "START:STOP", _crop)),
    **_for_each_axis("stride_", Flag(int, "Keep every N-th entry along {}.", "N")),
    "subtract_mean": Flag(bool, "Take away each point's mean over time."),
    "noise_share": Flag(float, "Set this share of the values to the extreme.", "X"),
    "noise_level": Flag(float, "Add Gaussian noise of this relative size.", "X"),
    "seed": Flag(int, "Of the noise.", "N"),
    "delimiter": Flag(str, "Of text: a character, tab or blank.", "CHAR", _delimiter),
    "decimal": Flag(str, "The decimal mark: . or ,", "CHAR"),
    "encoding": Flag(str, "Of text, such as cp1252.", "NAME"),
    "skip_rows": Flag(int, "Lines to ignore at the top of a table.", "N"),
    "header_row": Flag(bool, "Whether a table's first row is not data."),
    "label_column": Flag(bool, "Whether its first column is not data."),
}


def flag_name(option: str) -> str:
    return "--" + option.replace("_", "-")


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    spelling = flag_name(name) + (f"/--no-{flag_name(name)[2:]}" if flag.kind is bool else "")
    option = Option(spelling, metavar=flag.metavar, help=flag.help)
    annotation = Annotated[flag.kind | None, option]  # type: ignore[name-defined, valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _reading(given: dict[str, Any]) -> dict[str, Any]:
    reading = {}
    for name, value in given.items():
        if value is not None:
            flag = FLAGS[name]
            try:
                reading[name] = flag.convert(value) if flag.convert else value
            except ValueError:
                raise InputError(
                    f"{flag_name(name)} takes {flag.metavar}, not {value!r}."
                ) from None
    if (axis := reading.pop("periodic_axes", None)) is not None:
        if axis not in ("x", "y") or "periodic" in reading:
            raise InputError("--periodic-axes takes x or y, and stands in place of --periodic.")
        reading["periodic"] = (axis == "x", axis == "y")
    return reading


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` all the flags above. It gets those that were used as the dict `reading`."""

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        from spodcore.ambiguity import AmbiguousError

        reading = _reading({name: arguments.pop(name) for name in FLAGS})
        try:
            command(**arguments, reading=reading)
        except AmbiguousError as error:
            example = (
                f" For example: {flag_name(error.option)} {shlex.quote(str(error.choices[0]))}"
                if error.choices
                else ""
            )
            raise InputError(f"{error}{example}") from None

    own = inspect.signature(command).parameters
    parameters = [parameter for name, parameter in own.items() if name != "reading"]
    parameters += [_parameter(name, flag) for name, flag in FLAGS.items()]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped
