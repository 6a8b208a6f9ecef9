"""Numbers and settings as people read them."""

from collections.abc import Sequence
from typing import Any

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={plain(item)}" for key, item in value.items()) or "defaults"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(plain, value))})"
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def describe_bytes(count: float) -> str:
    """A size as people write it: 1.5 GB."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def describe_files(names: Sequence[str]) -> str:
    """A series is known by its first file."""
    return ", ".join(names) if len(names) < 3 else f"{len(names)} files: {names[0]}, …"


def raised(number: int) -> str:
    return str(number).translate(_RAISED)
