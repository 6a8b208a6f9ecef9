"""Checks of single settings, with messages that name the setting."""

import math
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from spodcore.errors import InputError

Value = TypeVar("Value")


def number(value: object, what: str, *, positive: bool = False) -> float:
    """A finite float that is at least 0, or above 0 if `positive`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {value!r}.")
    if not -math.inf < (value if isinstance(value, int) else float(value)) < 1e300:
        raise InputError(f"{what} must be finite, not {value}.")
    if value < 0 or (positive and value == 0):
        bound = "be above 0" if positive else "not be negative"
        raise InputError(f"{what} must {bound}, but is {value}.")
    return float(value)


def whole_number(value: object, what: str, *, least: int = 0) -> int:
    checked = number(value, what)
    if not checked.is_integer() or checked < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value}.")
    return int(checked)


def one_of(value: object, what: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}; {value!r} is not.")
    return value


def optional(check: Callable[[Any], Value]) -> Callable[[Any], Value | None]:
    return lambda value: None if value is None else check(value)


def one_or_each(check: Callable[[Any], Value]) -> Callable[[Any], Value | tuple[Value, ...]]:
    """Let a setting be one value for all frames, or one for each."""

    def checked(value: Any) -> Value | tuple[Value, ...]:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        return tuple(map(check, value)) if isinstance(value, list | tuple) else check(value)

    return checked


def switch(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be true or false, not {value!r}.")
    return bool(value)
