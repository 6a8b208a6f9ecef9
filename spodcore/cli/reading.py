"""The options on how files are read, for every command that takes data."""

import functools
import inspect
import re
import shlex
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from spodcore.errors import AmbiguousError, InputError
from spodcore.io.options import TYPED_OPTIONS, TypedOption
from spodcore.support import limits


def flag_name(option: str) -> str:
    return "--" + option.replace("_", "-")


def _parameter(name: str, flag: TypedOption) -> inspect.Parameter:
    spelling = flag_name(name) + (f"/--no-{flag_name(name)[2:]}" if flag.kind is bool else "")
    option = Option(spelling, metavar=flag.metavar, help=flag.help)
    annotation = Annotated[flag.kind | None, option]  # type: ignore[name-defined, valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _reading(given: dict[str, Any]) -> dict[str, Any]:
    reading = {
        name: TYPED_OPTIONS[name].parse(value, flag_name(name))
        for name, value in given.items()
        if value is not None
    }
    if (axis := reading.pop("periodic_axes", None)) is not None:
        if not re.fullmatch("[xyz]{1,3}", axis) or "periodic" in reading:
            raise InputError(
                "--periodic-axes takes x or y, or in 3-D xz and the like, in place of --periodic."
            )
        reading["periodic"] = axis
    return reading


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` a flag for each option. It gets those that were used as the dict `reading`."""

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        reading = _reading({name: arguments.pop(name) for name in TYPED_OPTIONS})
        try:
            with limits.own_files():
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
    parameters += [_parameter(name, flag) for name, flag in TYPED_OPTIONS.items()]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped
