"""The built-in families: runs that differ in one parameter, for `fit_model`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spodcore.datasets.problem import Problem
    from spodcore.support import Array


@dataclass(frozen=True)
class Family:
    """Runs of a built-in case.

    Attributes:
        parameter: its name.
        values: one for each run.
        unseen: a value between them.
        limits: the values between which a run can be had.
        max_modes: a budget that suits a model of them.
        is_quick: whether a run takes only milliseconds.
    """

    title: str
    description: str
    parameter: str
    values: tuple[float, ...]
    unseen: float
    limits: tuple[float, float]
    max_modes: int | None
    is_quick: bool
    _make: Callable[..., "Problem"]

    def run(self, value: float, progress: Callable[[float], None] | None = None) -> "Problem":
        """The run at one value, with its frames."""
        return self._make(value, progress)

    def truth(self, value: float, times: "Array") -> "Array":
        """The field, time last, at as many of the first `times` as are known."""
        if self._make is _two_pulses:
            return _two_pulses(value, times=times).data.values
        return self.run(value).data.values[..., : len(times)]


def _two_pulses(speed: float, _: object = None, **options: Any) -> "Problem":
    from spodcore.datasets.synthetic import two_pulses

    return two_pulses(speed, **options)


def _shock_tube(ratio: float, _: object) -> "Problem":
    from spodcore.datasets.shock_tube import shock_tube

    return shock_tube(ratio)


def _fire(wind: float, progress: Callable[[float], None] | None) -> "Problem":
    from spodcore.datasets.simulated import wildland_fire

    return wildland_fire(size="preview", wind=wind, progress=progress)


FAMILIES = {
    "two-pulses": Family(
        "Two pulses",
        "Two pulses cross. The parameter sets their speeds, and how fast one of them fades.",
        "speed", (0.6, 0.8, 1.0, 1.2, 1.4), 0.9, (0.3, 1.7), None, True, _two_pulses,
    ),
    "shock-tubes": Family(
        "Shock tubes",
        "Our simulations of Sod's tube, with other pressures on the left of the diaphragm.",
        "pressure_ratio", (6.0, 8.0, 10.0, 12.0, 14.0), 9.0, (4.0, 16.0), 12, False, _shock_tube,
    ),
    "fire-wind": Family(
        "Fire in the wind",
        "Our simulations of the wildland fire, from calm air to a strong wind.",
        "wind", (0.0, 0.05, 0.1, 0.15, 0.2), 0.125, (0.0, 0.23), 12, False, _fire,
    ),
}  # fmt: skip
