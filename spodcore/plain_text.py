"""Figures and settings as people read them."""

from typing import Any


def plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={plain(item)}" for key, item in value.items()) or "defaults"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(plain, value))})"
    return f"{value:.3g}" if isinstance(value, float) else str(value)
