"""BFB with the garrote in place of SVT, for trials that must not suffer from shrinkage."""

import math
from dataclasses import dataclass

from spodcore.linalg import LowRank
from spodcore.solvers.alternating import alternate
from spodcore.solvers.bfb import BFB
from spodcore.solvers.garrote import lowered, penalty, slopes
from spodcore.solvers.split import Split


@dataclass(frozen=True)
class Unbiased(BFB):
    """Keeps the modes above one τ = λ, and strong ones at nearly their full size. It has no E."""

    def _iterate(self, split: Split, alpha: float, lams: tuple[float, ...]) -> None:
        for k, frame in enumerate(split.frames):
            step = alpha / frame.operator.squared_norm
            tau = math.sqrt(step) * lams[0]
            kept = frame.svt(frame.gradient_step(step), tau)
            frame.replace(lowered(LowRank(kept.time, kept.values + tau, kept.space), tau))
            alternate(split, k, slopes(frame.field, lams[0]))

    def _penalty(self, split: Split, lams: tuple[float, ...]) -> float:
        return penalty(split.fields, lams[0])

    def _gap(self, split: Split) -> float:
        """The problem is not convex, so nothing is proved."""
        return 1.0
