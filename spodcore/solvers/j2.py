"""J2: gradient steps at fixed ranks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from spodcore.solvers.algorithm import Algorithm, Step, for_each_frame
from spodcore.solvers.alternating import alternate
from spodcore.solvers.split import Split
from spodcore.support import one_or_each, whole_number


@dataclass(frozen=True)
class FixedRanks(Algorithm):
    """A baseline that is told the ranks, and minimises ½‖R‖²_F with no noise term."""

    ranks: int | Sequence[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("ranks", one_or_each(lambda rank: whole_number(rank, "A rank")))

    def check_frame_count(self, frames: int) -> None:
        self._ranks(frames)

    def _ranks(self, frames: int) -> tuple[int, ...]:
        return for_each_frame(self.ranks, "ranks", frames)


@dataclass(frozen=True)
class J2(FixedRanks):
    """Projected gradient steps at given ranks, after Reiss (2021).

    This is the JFB step with truncation in place of SVT: Qᵏ ← [Qᵏ + (Tᵏ)ᵀR / K] cut to rank Rₖ.

    Args:
        ranks: Rₖ, one for all frames or one for each.
        tol: stop when ½‖R‖² falls by no more than this share of itself. 0 never stops.
        max_iter: the most iterations.
        target_error: stop once the relative error is this low.
        dtype, svd: the precision and the kind of SVD, as for `ALM`.
    """

    name = "j2"

    tol: float = 1e-5
    max_iter: int = 500

    def _steps(self, split: Split) -> Iterator[Step]:
        ranks = self._ranks(len(split.frames))
        # A start of higher ranks fits better than any step will, so it is no measure.
        before = math.inf
        while True:
            updates = []
            for frame, rank in zip(split.frames, ranks, strict=True):
                step = 1 / (len(split.frames) * frame.operator.squared_norm)
                updates.append(frame.truncated(frame.trial_step(step), rank))
            for frame, update in zip(split.frames, updates, strict=True):
                frame.replace(update)
            for k in range(len(ranks)):
                alternate(split, k, 0.0)
            done = self.tol > 0 and before - split.misfit <= self.tol * split.misfit
            before = split.misfit
            yield Step(split.misfit / 2, "converged" if done else None)
