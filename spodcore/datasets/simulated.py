"""The cases that come from our own simulations, with their frames."""

from dataclasses import replace

from spodcore.data import Snapshots, wrap_stack
from spodcore.datasets import CASES, SIZES, cylinder_flow, fire_model
from spodcore.datasets.cache import Report
from spodcore.datasets.fire_front import radial_shift
from spodcore.datasets.presets import presets_for
from spodcore.datasets.problem import Problem
from spodcore.datasets.recordings import CYLINDER_RUNS, FIRE_RUNS, CylinderRun, FireRun
from spodcore.errors import InputError
from spodcore.support import number, one_of, read_only

_JOINED = {"both": ("temperature", "fuel"), "velocity": ("u1", "u2")}
_STRONGEST_WIND = 0.23
_FRONT_RANK = 4
# Far fewer than the default, which resolves the corners of the square, where no fire ever comes.
_POLAR_ANGLES = {"preview": 192, "classroom": 256, "paper": 512}
_CHASER_SHIFTS = {
    # The stream carries the wake along, so at x it lies where the chaser was x − 32 earlier.
    "wake": "y=16*sin(2*pi*(t - max(x - 32, 0))/500)",
    "rigid": "y=16*sin(2*pi*t/500)",
}


def wildland_fire(
    variable: str = "temperature",
    size: str = "classroom",
    wind: float = fire_model.WIND,
    progress: Report | None = None,
) -> Problem:
    """A fire in a wind along x. The first frame follows its front, and the second stands still."""
    case = CASES["wildland-fire"]
    one_of(variable, "The variable", case.variables)
    if (wind := number(wind, "The wind")) > _STRONGEST_WIND:
        raise InputError(
            f"The wind may be {_STRONGEST_WIND} at most, or the fire leaves its square."
        )
    run = replace(FIRE_RUNS[one_of(size, "The size", SIZES)], wind=wind)
    data = _snapshots(run, variable, progress)
    (radius,) = run.recording.open(["front"])
    return Problem(
        title=case.title,
        description="Our simulation of a fire that spreads from one spot, driven by the wind.",
        data=data,
        formulas=(f"r=front; centre=250, 250; angles={_POLAR_ANGLES[size]}", "0"),
        tables={"front": read_only(radial_shift(radius.T, _FRONT_RANK))},
        presets=presets_for(variable, size),
    )


def two_cylinders(
    variable: str = "u1",
    size: str = "classroom",
    shift: str = "wake",
    progress: Report | None = None,
) -> Problem:
    """Two vortex streets. The first frame stands with the leader, the second follows the chaser.

    `shift` is "rigid" to move that frame as a whole, or "wake" to bend it along the chaser's wake.
    """
    case = CASES["two-cylinders"]
    one_of(variable, "The variable", case.variables)
    one_of(shift, "The shift", _CHASER_SHIFTS)
    run = CYLINDER_RUNS[one_of(size, "The size", SIZES)]
    data = _snapshots(run, variable, progress)
    return Problem(
        title=case.title,
        description="Our simulation of a fixed cylinder in a stream, and one crossing its wake.",
        data=data,
        formulas=("0", _CHASER_SHIFTS[shift]),
        presets=presets_for(variable, size),
        bodies=read_only(cylinder_flow.cylinders(run.t)[:, :3]),
    )


def _snapshots(run: FireRun | CylinderRun, variable: str, progress: Report | None) -> Snapshots:
    names = _JOINED.get(variable, (variable,))
    stacks = zip(names, run.recording.open(names, progress), strict=True)
    fields = {name: wrap_stack(stack, run.axes, run.t, name) for name, stack in stacks}
    return fields.get(variable) or Snapshots.join(fields)
