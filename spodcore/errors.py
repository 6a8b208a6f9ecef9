"""The errors that users are meant to read. Each message names its cause."""

from collections.abc import Iterable
from typing import Any


class SpodError(Exception):
    """Base of every error that the command and the dashboard show without a traceback."""


class InputError(SpodError, ValueError):
    """The data, a frame, a file or a parameter cannot be used as given."""


class DivergenceError(SpodError, ArithmeticError):
    """The iteration moves away from a solution."""


class TooLargeError(SpodError, MemoryError):
    """The work would not fit in memory, or passes a stated limit."""


class NoTransportWarning(UserWarning):
    """`find_shifts` found nothing that moves."""


class PaddingWarning(UserWarning):
    """The frames travel so far that the working grid is many times the data."""


class BoundaryWarning(UserWarning):
    """An axis is periodic only by default, and the field jumps from its last point to its first."""


class ExtrapolationWarning(UserWarning):
    """A model was asked for a parameter that lies outside its runs."""


class AmbiguousError(InputError):
    """Only the user can tell which reading is meant.

    Args:
        message: the question.
        option: the reading option that settles it.
        choices: the values of that option that fit the input.
    """

    def __init__(self, message: str, option: str, choices: Iterable[Any]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        # Lets the error cross from a worker process with its attributes.
        return type(self), (str(self), self.option, self.choices), self.__dict__
