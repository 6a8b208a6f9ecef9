"""Limits on what users may send, each with a SPOD_* variable."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from spodcore.errors import InputError, TooLargeError
from spodcore.support.machine import available_bytes
from spodcore.support.plain_text import describe_bytes

_own_files = ContextVar("own_files", default=False)


@contextmanager
def own_files(are_own: bool = True) -> Iterator[None]:
    """The default limits guard a server. In here, only the machine's memory is one."""
    token = _own_files.set(are_own)
    try:
        yield
    finally:
        _own_files.reset(token)


def byte_count(size: object, what: str) -> int:
    """Of a number, or of a text such as 500MB or 2GiB."""
    text = f"{size:.0f}" if isinstance(size, float) else str(size)
    match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) *(?:([kmgt])(i?))?b?", text.strip().lower())
    if match is None:
        raise InputError(f"{what} must be a number such as 500MB, not {size!r}.")
    power = " kmgt".index(match[2] or " ")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)


@dataclass(frozen=True)
class Limit:
    """An upper bound, in bytes unless `unit` says otherwise."""

    variable: str
    default: int
    unit: str = "bytes"
    # What stands for the default while users read files of their own.
    for_own_files: Callable[[], int] | None = None

    @property
    def is_set(self) -> bool:
        return bool(os.environ.get(self.variable, "").strip())

    @property
    def value(self) -> int:
        """The bound in force: the variable's, written like 500MB or 20000, else the default."""
        if self.is_set:
            return byte_count(os.environ[self.variable].strip(), self.variable)
        if self.for_own_files and _own_files.get():
            return max(self.default, self.for_own_files())
        return self.default

    def describe(self, amount: int) -> str:
        return describe_bytes(amount) if self.unit == "bytes" else f"{amount} {self.unit}"

    def check(self, amount: int, what: str, way_out: str) -> None:
        """Raise TooLargeError if `amount`, the size of `what`, passes the limit."""
        if amount > self.value:
            raise TooLargeError(
                f"{what} comes to {self.describe(amount)}, over the limit of "
                f"{self.describe(self.value)} ({self.variable}). {way_out}"
            )


UPLOAD = Limit("SPOD_MAX_UPLOAD", 2 * 10**9)
UNPACKED = Limit("SPOD_MAX_UNPACKED", 2 * 10**9, for_own_files=lambda: available_bytes() // 2)
ENTRIES = Limit("SPOD_MAX_ENTRIES", 20_000, "entries", lambda: 10**7)
TEXT_LINE = Limit("SPOD_MAX_TEXT_LINE", 30 * 10**6, "characters")
PROBLEM_FILE = Limit("SPOD_MAX_PROBLEM_FILE", 10**6)
FORMULA = Limit("SPOD_MAX_FORMULA", 500, "characters")


def check_upload(name: str, size: int) -> None:
    """Refuse an upload by its announced size, or by the bytes received so far."""
    UPLOAD.check(
        size, f"The upload {name}", "Crop or stride the data, or save them as float32, first."
    )
