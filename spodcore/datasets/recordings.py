"""The two simulations at each size: their grids, their times and their entries in the cache."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spodcore.data import Axis
from spodcore.datasets import cylinder_flow, fire_model
from spodcore.datasets.cache import Recording, Report
from spodcore.datasets.fire_front import front_radius
from spodcore.support import Array

# Raise one of these whenever its simulation's output changes, so that old entries go unused.
_FIRE_VERSION = 1
_CYLINDERS_VERSION = 1

FIRE_LENGTH = 500
_FIRE_END = 500
_FRONT_ANGLES = 360
# By then the start has been washed out of the domain, and both cylinders shed steadily.
_SPIN_UP = 100


@dataclass(frozen=True)
class FireRun:
    """The fire on `points`² points, at `count` times from 0 to 500."""

    size: str
    points: int
    count: int
    wind: float = fire_model.WIND

    @property
    def axes(self) -> list[Axis]:
        return [Axis(name, 0.0, FIRE_LENGTH / self.points, self.points) for name in "xy"]

    @property
    def t(self) -> Array:
        return np.linspace(0, _FIRE_END, self.count)

    @property
    def recording(self) -> Recording:
        field = (self.count, self.points, self.points)
        shapes = {"temperature": field, "fuel": field, "front": (self.count, _FRONT_ANGLES)}
        wind = f"-wind{self.wind!r}" * (self.wind != fire_model.WIND)
        return Recording(
            f"wildland-fire-{self.size}{wind}-v{_FIRE_VERSION}", shapes, self._simulate
        )

    def _simulate(self, report: Report) -> Iterator[dict[str, Array]]:
        spacing = self.axes[0].step
        start = fire_model.ignition(self.points, FIRE_LENGTH)
        states = fire_model.burn(start, spacing, self.t[1], self.wind)
        for index, (temperature, fuel) in zip(range(self.count), states, strict=False):
            report(index / self.count)
            front = front_radius(fuel, spacing, _FRONT_ANGLES)
            yield {"temperature": temperature, "fuel": fuel, "front": front}


@dataclass(frozen=True)
class CylinderRun:
    """One period of the flow on `cells`² cells, averaged to `points`², every `interval`."""

    size: str
    cells: int
    points: int
    interval: int = 1

    @property
    def axes(self) -> list[Axis]:
        step = cylinder_flow.LENGTH / self.points
        # The wakes leave at one end and the stream enters at the other, so only y is periodic.
        return [Axis(name, step / 2, step, self.points, periodic=name == "y") for name in "xy"]

    @property
    def t(self) -> Array:
        return np.arange(0.0, cylinder_flow.PERIOD, self.interval)

    @property
    def recording(self) -> Recording:
        field = (len(self.t), self.points, self.points)
        key = f"two-cylinders-{self.size}-v{_CYLINDERS_VERSION}"
        return Recording(key, {"u1": field, "u2": field}, self._simulate)

    def _simulate(self, report: Report) -> Iterator[dict[str, Array]]:
        times = range(-_SPIN_UP, cylinder_flow.PERIOD)
        states = cylinder_flow.flow(self.cells, times.start)
        for t, (u1, u2) in zip(times, states, strict=False):
            report(times.index(t) / len(times))
            if t >= 0 and t % self.interval == 0:
                yield {"u1": self._average(u1), "u2": self._average(u2)}

    def _average(self, field: Array) -> Array:
        block = self.cells // self.points
        return np.mean([field[i::block, j::block] for i, j in np.ndindex(block, block)], axis=0)


FIRE_RUNS = {
    run.size: run
    for run in (
        FireRun("preview", 125, 40),
        FireRun("classroom", 250, 100),
        FireRun("paper", 500, 100),
    )
}
CYLINDER_RUNS = {
    run.size: run
    for run in (
        CylinderRun("preview", cells=128, points=64, interval=2),
        CylinderRun("classroom", cells=256, points=128),
        CylinderRun("paper", cells=512, points=512),
    )
}
RUNS: Mapping[str, Mapping[str, FireRun | CylinderRun]] = {
    "wildland-fire": FIRE_RUNS,
    "two-cylinders": CYLINDER_RUNS,
}
