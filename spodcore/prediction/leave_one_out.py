"""A model's error on a run that it is not told, beside that of two simpler methods.

The modes stay those of all runs. That hardly flatters it, since a mode that only the left-out run
has gets no amplitude from the others.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from spodcore.prediction.interpolation import Interpolation
from spodcore.result import Result
from spodcore.support import read_blocks

# At most so many runs are left out, one at a time.
_MOST_TURNS = 12
# A baseline is better if its error is below this share. Errors under the second are all exact.
_BETTER, _EXACT = 0.95, 1e-6
# A prediction is poor if it misses this share of what changes.
_POOR = 0.3


@dataclass(frozen=True)
class Validation:
    """Relative errors of the runs that lie between others, each predicted from the rest.

    Attributes:
        error: of the model.
        pod_error: of POD with as many modes, and amplitudes that are interpolated alike.
        interpolation_error: of the snapshots themselves, interpolated alike.
    """

    error: float
    pod_error: float
    interpolation_error: float

    def remarks(self, result: Result) -> list[str]:
        rivals = {"POD": self.pod_error, "Plain interpolation": self.interpolation_error}
        remarks = [
            f"{name} of the snapshots predicts a left-out run better than this model: its error is "
            f"{error:.2g}, against {self.error:.2g}. Take that from the model's baselines, or ask "
            "for a lower target error."
            for name, error in rivals.items()
            if error < _BETTER * self.error and self.error > _EXACT
        ]
        missed = self.error * result.data.norm / (result.data.variation or result.data.norm)
        if missed > _POOR:
            cause = (
                "The runs may lie too far apart, or differ in more than their parameter."
                if self.error > 2 * result.error
                else "Even the fit is poor: the runs are noisy, or need other frames or more modes."
            )
            share = f"{min(missed, 1):.0%} of what changes"
            remarks.append(f"With a run left out, the prediction error is {share}. {cause}")
        return remarks


def validated(
    result: Result, pod: Result, interpolation: Interpolation
) -> Generator[None, None, Validation]:
    """Outliers that the result has set aside do not count."""
    parameters, everyone = interpolation.parameters, interpolation.everyone
    others = {run: [r for r in everyone if r != run] for run in everyone}
    inner = [r for r in everyone if parameters.surround(parameters.values[r], others[r])]
    turns, squares = inner or everyone, np.zeros(4)
    for run in turns[:: math.ceil(len(turns) / _MOST_TURNS)]:
        point, t = parameters.values[run], interpolation.times[run]
        covered = np.flatnonzero(interpolation.is_covered(point, t, others[run]))
        for block in read_blocks(result.data.stack, slice(len(covered))):
            request = interpolation.request(point, t[covered[block]], others[run])
            when = interpolation.snapshots_of(run).start + covered[block]
            outliers = result._geometry.grid.extract(result._noise_rows(when))
            truth = (result.data.stack[when] - outliers).astype(np.float64)
            guesses = [interpolation.of_modes(own, request) for own in (result, pod)]
            guesses += [interpolation.of_data(result, request), np.zeros(1)]
            squares += np.array([np.nansum((truth - guess) ** 2) for guess in guesses])
            yield
    return Validation(*np.sqrt(squares[:3] / (squares[3] or np.nan)).tolist())
