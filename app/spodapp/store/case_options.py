"""The options that each built-in case offers in the dashboard."""

from typing import Any

from spodcore import InputError
from spodcore.datasets import CASES, SIZES

# For each option its choices, the default first, or the default of a number that is typed.
_SIMULATED = {"size": ("classroom", *(size for size in SIZES if size != "classroom"))}
CASE_OPTIONS: dict[str, dict[str, Any]] = {
    "multilinear": {"spurious_frame": (False, True)},
    "sine-noise": {"noise_share": 0.125, "seed": 0},
    "wildland-fire": {"variable": CASES["wildland-fire"].variables, **_SIMULATED},
    "two-cylinders": {
        "variable": CASES["two-cylinders"].variables,
        "shift": ("wake", "rigid"),
        **_SIMULATED,
    },
}


def default_of(case: str, option: str) -> Any:
    offered = CASE_OPTIONS[case][option]
    return offered[0] if isinstance(offered, tuple) else offered


def without_defaults(case: str, options: dict[str, Any]) -> dict[str, Any]:
    """So that the same data always has the same recipe."""
    known = CASE_OPTIONS.get(case, {})
    return {k: v for k, v in options.items() if k not in known or v != default_of(case, k)}


def check_options(case: str, options: dict[str, Any]) -> None:
    """Numbers are left to the case's own loader."""
    for name, value in options.items():
        if (offered := CASE_OPTIONS.get(case, {}).get(name)) is None:
            raise InputError(f"{case} has no option {name[:60]!r}.")
        if isinstance(offered, tuple) and value not in offered:
            raise InputError(f"{name} must be one of {', '.join(map(str, offered)).lower()}.")


def opening_options(case: str) -> dict[str, Any]:
    """What a case is first shown with. Saved visits and links leave out the library's default."""
    return {"variable": "velocity"} if case == "two-cylinders" else {}
