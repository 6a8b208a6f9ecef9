"""Ordinary POD, the baseline that ignores all transport."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from spodcore.linalg import LowRank
from spodcore.solvers.algorithm import Algorithm, Step
from spodcore.solvers.split import Split
from spodcore.support import whole_number
from spodcore.transforms import Frames, Shift


@dataclass(frozen=True)
class POD(Algorithm):
    """The truncated SVD of Q, as one frame that stands still, whatever frames are given.

    Complete data takes one iteration. Missing values are filled from the approximation itself.

    Args:
        rank: the number of modes.
        tol: stop filling when ½‖R‖² falls by no more than this share of itself.
        max_iter: the most iterations.
        target_error: stop once the relative error is this low.
        dtype, svd: the precision and the kind of SVD, as for `ALM`.
    """

    name = "pod"

    rank: int
    tol: float = 1e-5
    max_iter: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("rank", lambda rank: whole_number(rank, "The rank"))

    def _frames(self, frames: Frames) -> Frames:
        return [Shift()]

    def _steps(self, split: Split) -> Iterator[Step]:
        (frame,) = split.frames
        if split.has_gaps and not frame.field.rank:
            # Gaps that start at 0 would be the strongest thing in data with an offset.
            frame.replace(LowRank.level(split.geometry.data.mean, split.geometry.shape, self.dtype))
        before = math.inf
        while True:
            frame.replace(frame.truncated(frame.gradient_step(1.0), self.rank))
            done = not split.has_gaps or before - split.misfit <= self.tol * split.misfit
            before = split.misfit
            yield Step(split.misfit / 2, "converged" if done else None)
