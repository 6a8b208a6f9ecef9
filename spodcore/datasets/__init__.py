"""The built-in cases. `load` gives a `Problem`: the data with its frames and presets."""

import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from spodcore.datasets.families import FAMILIES
from spodcore.errors import InputError
from spodcore.support import one_of

if TYPE_CHECKING:
    from spodcore.datasets.problem import Problem

__all__ = ["CASES", "FAMILIES", "SIZES", "is_cached", "load", "names"]

SIZES = ("preview", "classroom", "paper")


@dataclass(frozen=True)
class Case:
    """Where a case's loader lives; it is imported only when the case is wanted.

    A simulated case has `variables`, the default first, and comes in all `SIZES`.
    """

    title: str
    loader: str
    variables: tuple[str, ...] = ()


CASES = {
    "multilinear": Case("Multilinear transport", "synthetic:multilinear"),
    "sine-noise": Case("Sine waves with noise", "synthetic:sine_noise"),
    "crossing-waves": Case("Crossing waves", "synthetic:crossing_waves"),
    "wildland-fire": Case(
        "Wildland fire", "simulated:wildland_fire", ("temperature", "fuel", "both")
    ),
    "two-cylinders": Case("Two cylinders", "simulated:two_cylinders", ("u1", "u2", "velocity")),
    "one-pulse": Case("One travelling pulse", "synthetic:one_pulse"),
    "two-blobs": Case("Two blobs in a volume", "synthetic:two_blobs"),
    "shock-tube": Case("Shock tube", "shock_tube:shock_tube"),
}


def names() -> list[str]:
    """The built-in cases.

    Returns:
        Their names, as `load` takes them.
    """
    return list(CASES)


def is_cached(name: str, size: str = "classroom") -> bool:
    """Whether `load` can give the case without simulating it. Formula cases always can.

    Args:
        name: of the case.
        size: "preview", "classroom" or "paper".

    Returns:
        False if a simulation must run first.
    """
    if not CASES[one_of(name, "The case", CASES)].variables:
        return True
    from spodcore.datasets.recordings import RUNS

    return RUNS[name][one_of(size, "The size", SIZES)].recording.is_cached()


def load(
    name: str, *, progress: Callable[[float], None] | None = None, **options: Any
) -> "Problem":
    """A built-in case by name.

    Args:
        name: one of `names()`.
        progress: called with the share done, while a case is simulated on its first use.
        options: the case's own, such as `seed` for "sine-noise"; `variable` and `size` for
            "wildland-fire" and "two-cylinders"; the fire's `wind`; and the tube's `pressure_ratio`.

    Returns:
        The data with its frames and presets.

    Example:
        >>> spod.datasets.load("sine-noise", seed=3).formulas
        ('0.25*cos(7*pi*t)', 't')
    """
    case = CASES[one_of(name, "The case", CASES)]
    loader = pkgutil.resolve_name(f"{__name__}.{case.loader}")
    known = list(inspect.signature(loader).parameters)
    for option in options:
        if option not in known:
            offered = ", ".join(other for other in known if other != "progress") or "none"
            raise InputError(f"{name} has no option {option!r}. Its options: {offered}.")
    if "progress" in known:
        options["progress"] = progress
    return loader(**options)
