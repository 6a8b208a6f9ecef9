"""Rows of numbers and names as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from spodcore.support import plain


def as_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    """With a byte-order mark, by which spreadsheets know the encoding."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return "\ufeff" + text.getvalue()


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    sentences = isinstance(value, list) and all(isinstance(item, str) for item in value)
    text = " ".join(value) if sentences else plain(value)
    # A spreadsheet would run text that starts like this as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
