"""Objects in few words, for the prompt and for notebooks."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from html import escape
from typing import Any

import numpy as np


def short_repr(thing: Any) -> str:
    """Of a dataclass: without its defaults, and with each array as its shape and range."""
    shown = (
        f"{field.name}={_short(value)}"
        for field in fields(thing)
        if field.repr and not _is_default(value := getattr(thing, field.name), field.default)
    )
    return f"{type(thing).__name__}({', '.join(shown)})"


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.ndim and not value
    return value is None or (default is not MISSING and value == default)


def _short(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        span = (
            f" from {np.nanmin(value) + 0:.4g} to {np.nanmax(value) + 0:.4g}" if value.size else ""
        )
        return f"<{' × '.join(map(str, value.shape))} values{span}>"
    if isinstance(value, Mapping):
        return f"<{', '.join(value) or 'none'}>"
    return repr(value.item() if isinstance(value, np.ndarray) else value)


def html_table(rows: Iterable[tuple[str, str]], caption: str = "") -> str:
    """All of it stays text. Rows without any are left out."""
    left = 'style="text-align: left; vertical-align: top"'
    lines = (
        f"<tr><th {left}>{escape(key)}</th><td {left}>{escape(text)}</td></tr>"
        for key, text in rows
        if text
    )
    heading = f"<caption {left}><b>{escape(caption)}</b></caption>" * bool(caption)
    return f"<table>{heading}{''.join(lines)}</table>"
