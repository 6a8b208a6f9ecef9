"""What a chart shows, apart from who draws it: HoloViews, or the dashboard's live curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

GREY = "#8a929e"
# For what points something out. It shows on white and on black, and is no frame's or method's.
MARK = "#ff3355"
SYMBOLS = {"lam": "λ", "lam_noise": "λ noise", "mu_factor": "μ/μ₀", "mu": "μ"}


@dataclass(frozen=True)
class Line:
    """`dash` counts line styles. A line of `width` 0 is only its dots."""

    x: Any
    y: Any
    colour: str
    label: str = ""
    dash: int = 0
    dots: bool = False
    width: float = 1.0
    alpha: float = 1.0


@dataclass(frozen=True)
class Chart:
    """`across` and `up` name its axes, whose `kinds` are "linear", "count", "log" or "rank"."""

    title: str
    across: Any
    up: Any
    lines: Sequence[Line]
    kinds: tuple[str, str] = ("count", "log")
