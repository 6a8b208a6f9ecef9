"""The error for input that can be read in several ways."""

from collections.abc import Iterable
from typing import Any

from spodcore.errors import InputError


class AmbiguousError(InputError):
    """Only the user can tell which reading is meant.

    Attributes:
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
