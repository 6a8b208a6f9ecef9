"""Limits on what users may send, each with a SPOD_* variable."""

import os
import re
from dataclasses import dataclass

from spodcore.errors import InputError, TooLargeError
from spodcore.support.plain_text import describe_bytes

_FACTORS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


@dataclass(frozen=True)
class Limit:
    """An upper bound, in bytes unless `unit` says otherwise."""

    variable: str
    default: int
    unit: str = "bytes"

    @property
    def value(self) -> int:
        """The bound in force: the variable's, written like 500MB or 20000, else the default."""
        text = os.environ.get(self.variable, "").strip()
        if not text:
            return self.default
        match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) *([kmgt]?)b?", text.lower())
        if match is None:
            raise InputError(f"{self.variable} must be a number such as 500MB, not {text!r}.")
        return int(float(match[1]) * _FACTORS[match[2]])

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
UNPACKED = Limit("SPOD_MAX_UNPACKED", 2 * 10**9)
ENTRIES = Limit("SPOD_MAX_ENTRIES", 20_000, "entries")
TEXT_LINE = Limit("SPOD_MAX_TEXT_LINE", 30 * 10**6, "characters")
PROBLEM_FILE = Limit("SPOD_MAX_PROBLEM_FILE", 10**6)
FORMULA = Limit("SPOD_MAX_FORMULA", 500, "characters")


def check_upload(name: str, size: int) -> None:
    """Refuse an upload by its announced size, or by the bytes received so far."""
    UPLOAD.check(
        size, f"The upload {name}", "Crop or stride the data, or save them as float32, first."
    )
