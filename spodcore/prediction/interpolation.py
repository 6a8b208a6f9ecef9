"""Between the runs of a family: of amplitudes and motions, or of the snapshots themselves.

Each run is first brought to the wanted times. At each time, the runs that reach it are weighted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spodcore.prediction.parameters import Parameters
from spodcore.result import Result
from spodcore.result.trajectory import Trajectory, splined
from spodcore.support import Array, own_threads

# So many snapshots away, a cubic spline gives them a weight of 1e-7.
_SPLINE_REACH = 12


class Request(NamedTuple):
    """`shares` is (runs, times)."""

    times: Array
    shares: Array
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Interpolation:
    """`times` has each run's own. In a result, the runs follow each other in this order."""

    parameters: Parameters
    times: tuple[Array, ...]

    @property
    def span(self) -> tuple[float, float]:
        return min(t[0] for t in self.times), max(t[-1] for t in self.times)

    @property
    def everyone(self) -> list[int]:
        return list(range(len(self.times)))

    def snapshots_of(self, run: int) -> slice:
        first = sum(map(len, self.times[:run]))
        return slice(first, first + len(self.times[run]))

    def usual_times(self, point: Array) -> Array:
        t = self.times[int(self.parameters.distances(point).argmin())]
        return t[self.is_covered(point, t, self.everyone)]

    def is_covered(self, point: Array, times: Array, runs: Sequence[int]) -> Array:
        """Whether at each time all of the runs are known, or some that surround the point."""
        covered = np.zeros(len(times), bool)
        for reaching, when in self._groups(times, runs):
            covered[when] = len(reaching) == len(runs) or self.parameters.surround(point, reaching)
        return covered

    def request(self, point: Array, times: Array, runs: Sequence[int] | None = None) -> Request:
        runs, shares = runs or self.everyone, np.zeros((len(self.times), len(times)))
        for reaching, when in self._groups(times, runs):
            shares[:, when] = self.parameters.weights(point, reaching)[:, None]
        own, remark = self.parameters, ""
        if not own.surround(point, runs):
            pairs = zip(own.names, own.values.T, strict=True)
            spans = ", ".join(
                f"{n} from {values.min():g} to {values.max():g}" for n, values in pairs
            )
            remark = f"{own.text(point)} lies outside the runs, which have {spans}."
        elif not (covered := self.is_covered(point, times, runs)).all():
            remark = f"At the time {times[~covered][0]:g}, runs are known on one side only."
        advice = " This is an extrapolation, so expect a larger error than the model's."
        return Request(times, shares, (remark + advice,) * bool(remark))

    def _groups(self, times: Array, runs: Sequence[int]) -> list[tuple[list[int], Array]]:
        """Runs, and the times that just they reach. A spline may go one step beyond its ends."""
        own = [self.times[r] for r in runs]
        reach = np.array([(times >= 2 * t[0] - t[1]) & (times <= 2 * t[-1] - t[-2]) for t in own])
        patterns, which = np.unique(reach, axis=1, return_inverse=True)
        groups = ([*np.compress(pattern, runs).tolist()] for pattern in patterns.T)
        return [(group, which.ravel() == i) for i, group in enumerate(groups) if group]

    def trajectory(self, result: Result, request: Request) -> Trajectory:
        weights = tuple(field.weights.T for field in result._solution.fields)
        whole = Trajectory(result.data.t, weights, result._geometry.transforms)
        used = np.flatnonzero(request.shares.any(axis=1)).tolist()
        parts = [replace(whole.part(self.snapshots_of(r)), t=self.times[r]) for r in used]
        return Trajectory.blend([part.at(request.times) for part in parts], request.shares[used])

    def of_modes(self, result: Result, request: Request) -> Array:
        """A stack, time first."""
        with own_threads():
            return result._along(self.trajectory(result, request))

    def of_data(self, result: Result, request: Request) -> Array:
        """The same from the snapshots. What is missing in them, the result fills in."""
        stack, times = result.data.stack, request.times
        total = np.zeros((len(times), *stack.shape[1:]), stack.dtype)
        for r in np.flatnonzero(request.shares.any(axis=1)).tolist():
            t, first = self.times[r], self.snapshots_of(r).start
            start, stop = np.searchsorted(t, times[[0, -1]])
            near = np.arange(max(0, start - _SPLINE_REACH), min(len(t), stop + _SPLINE_REACH))
            rows = stack[first + near]
            if np.isnan(rows).any():
                filling = result._geometry.grid.extract(result._reconstructed(first + near))
                rows = np.where(np.isnan(rows), filling, rows)
            total += (splined(t[near], rows.T, times) * request.shares[r]).T
        return total
