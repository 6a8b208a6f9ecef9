"""What a run did, iteration by iteration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.support import Array

# With a larger duality gap, JFB and BFB are not near their optimum.
LARGEST_GAP = 0.25
STOP_REASONS = {
    "converged": "converged",
    "max_iter": "reached the iteration limit",
    "target_error": "reached the target error",
    "target_gap": "reached the target gap",
    "stopped": "stopped before the end",
}


@dataclass(frozen=True)
class Record:
    """One iteration: ‖R‖/‖Q‖ on the working grid, the objective, the ranks, and time so far."""

    error: float
    objective: float
    ranks: tuple[int, ...]
    seconds: float


@dataclass(frozen=True, eq=False)
class History:
    """The fields of `Record` as arrays with one row for each iteration."""

    error: Array
    objective: Array
    ranks: Array
    seconds: Array

    @classmethod
    def of(cls, records: Sequence[Record]) -> "History":
        return cls(
            error=np.array([record.error for record in records]),
            objective=np.array([record.objective for record in records]),
            ranks=np.array([record.ranks for record in records], dtype=np.int64),
            seconds=np.array([record.seconds for record in records]),
        )

    @property
    def iteration(self) -> Array:
        return np.arange(1, len(self) + 1)

    def __len__(self) -> int:
        return len(self.error)

    def __repr__(self) -> str:
        ends = f", error from {self.error[0]:.3g} to {self.error[-1]:.3g}" if len(self) else ""
        return f"History({len(self)} iterations{ends})"
