"""What the run on screen must meet for a step to be done."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from spodcore import InputError
from spodcore.support import number, one_of, plain, switch, whole_number

_NUMBERS = {
    "error": "an error",
    "clean_error": "a clean error",
    "frames_error": "an error of the frames alone",
    "noise_share": "a noise share",
    "iterations": "iterations",
    "modes": "modes in all",
    "frames": "frames",
    "moving_frames": "frames that move",
    "lam": "λ",
    "lam_noise": "λ noise",
    "mu_factor": "μ/μ₀",
}
_CHOICES = {
    "algorithm": ("jfb", "bfb", "alm", "pod", "j2", "j3", "refit", "auto"),
    "tab": ("decompose", "compare", "sweep", "modes", "data"),
    "view": ("laboratory", "co-moving"),
}
_NAMES = (*_CHOICES, "ranks", "accelerate", *_NUMBERS)
_BOUNDS = {"above": "over", "below": "under"}


@dataclass(frozen=True)
class Condition:
    """Each entry is a value, or for a number its bounds, `above` and `below`. All must hold."""

    entries: Mapping[str, Any]

    @classmethod
    def checked(cls, table: object) -> "Condition":
        if not isinstance(table, dict) or not table:
            raise InputError("until must be a table, such as { error.below = 0.01 }.")
        return cls({name: _checked(name, wanted) for name, wanted in table.items()})

    def holds(self, facts: Mapping[str, Any]) -> bool:
        return all(_meets(facts.get(name), wanted) for name, wanted in self.entries.items())

    def __str__(self) -> str:
        *others, last = (_in_words(name, wanted) for name, wanted in self.entries.items())
        return f"{', '.join(others)} and {last}" if others else last


def _checked(name: str, wanted: Any) -> Any:
    if one_of(name, "A condition", _NAMES) in _CHOICES:
        return one_of(str(wanted).lower(), name, _CHOICES[name])
    if name == "accelerate":
        return switch(wanted, name)
    if name == "ranks":
        listed = wanted if isinstance(wanted, list) else [wanted]
        return [whole_number(rank, "A rank") for rank in listed]
    if not isinstance(wanted, dict) or not wanted:
        return number(wanted, name)
    bounds = {one_of(key, "A bound", _BOUNDS): number(wanted[key], name) for key in wanted}
    if bounds.get("above", -1) >= bounds.get("below", math.inf):
        raise InputError(f"No {name} lies between these bounds.")
    return bounds


def _meets(value: Any, wanted: Any) -> bool:
    if isinstance(wanted, float | dict) and not isinstance(value, int | float):
        return False
    if isinstance(wanted, dict):
        return wanted.get("above", -math.inf) < value < wanted.get("below", math.inf)
    if isinstance(wanted, float):
        return math.isclose(value, wanted, rel_tol=1e-3)
    return value == wanted


def _in_words(name: str, wanted: Any) -> str:
    if name in _NUMBERS:
        bounds = wanted.items() if isinstance(wanted, dict) else [("", wanted)]
        amount = " and ".join(f"{_BOUNDS.get(key, '')} {value:g}".strip() for key, value in bounds)
        if name in ("iterations", "modes", "frames", "moving_frames"):
            return f"{amount} {_NUMBERS[name]}"
        return f"{_NUMBERS[name]} {'' if isinstance(wanted, dict) else '= '}{amount}"
    return {
        "algorithm": wanted.capitalize() if wanted in ("refit", "auto") else str(wanted).upper(),
        "tab": f"the {str(wanted).capitalize()} tab",
        "view": f"the {wanted} view",
        "ranks": f"ranks {plain(wanted)}",
        "accelerate": f"Accelerate {'on' if wanted else 'off'}",
    }[name]
