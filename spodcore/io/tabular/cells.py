"""One cell of a table: a number in any common spelling, a date, or a mark for "missing"."""

import datetime
import math
import re
from collections.abc import Iterable

from spodcore.errors import AmbiguousError

MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "<na>", "missing"}
# Fortran writes D for E, and drops the letter before an exponent of three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d+$)|(?<=\d)(?=[-+]\d{3}$)")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'’\xa0\u202f]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'’\xa0\u202f ]\d{3})+(,\d*)?"),
}
_DAY_FIRST = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})")
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d{1,2})[-/](\d{1,2})")
_MONTH_NAMED = re.compile(r"(\d{1,2})[- ]([A-Za-z]{3})[a-z]*[- ](\d{4})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,4}):(\d\d):(\d\d(?:\.\d+)?)")


def parse_number(cell: str, decimal: str) -> float | None:
    """The number in `cell`, NaN if it is marked as missing, or None if it is something else."""
    text = cell.strip().replace("−", "-")
    if text.lower() in MISSING:
        return math.nan
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if "_" in text or (decimal == "," and "." in text):
        return None
    text = text.replace(decimal, ".")
    text = _FORTRAN_EXPONENT.sub("e", text) if "." in text or "d" in text.lower() else text
    try:
        return float(text)
    except ValueError:
        return None


def parse_date(cell: str) -> float | None:
    """Seconds since 1970 for 2024-03-01T12:00, 1.3.2024 or 01-Mar-2024, or since 0:00:00."""
    text = cell.strip()
    if clock := _CLOCK.fullmatch(text):
        hours = 24 * int(clock[1] or 0) + int(clock[2])
        return 3600 * hours + 60 * int(clock[3]) + float(clock[4])
    if (match := _MONTH_NAMED.match(text)) and match[2].lower() in _MONTHS:
        day, month, year = match[1], str(_MONTHS.index(match[2].lower()) + 1), match[3]
    elif match := _DAY_FIRST.match(text):
        day, month, year = match.groups()
    elif match := _YEAR_FIRST.match(text):
        year, month, day = match.groups()
    else:
        return None
    rest = re.sub(r"^ (?=\d:)", " 0", text[match.end() :])
    try:
        moment = datetime.datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}{rest}")
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def is_value(cell: str) -> bool:
    """Whether the cell is anything but a word, whichever the decimal mark."""
    is_number = parse_number(cell, ".") is not None or parse_number(cell, ",") is not None
    return is_number or parse_date(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def guess_decimal(cells: Iterable[str], comma_is_usual: bool, name: str) -> str:
    """The mark that some cell proves. 1,234 alone proves nothing: it may count thousands."""
    doubtful = None
    for cell in cells:
        if "," in cell or "." in cell:
            fits = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(fits) == 1:
                return fits[0]
            if fits and "," in cell:
                doubtful = cell.strip()
    if doubtful is None:
        return "."
    if comma_is_usual:
        return ","
    raise AmbiguousError(
        f"In {name}, the comma of {doubtful} can be a decimal mark or count thousands. "
        "Set decimal to a comma or a point.",
        "decimal",
        (",", "."),
    )
