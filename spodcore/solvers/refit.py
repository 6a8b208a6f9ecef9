"""Least squares at fixed ranks, which undoes the shrinkage of a proximal method."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spodcore.solvers.algorithm import Step, has_stalled
from spodcore.solvers.j2 import FixedRanks
from spodcore.solvers.momentum import Momentum
from spodcore.solvers.outliers import OutlierMask
from spodcore.solvers.split import Split
from spodcore.support import switch


@dataclass(frozen=True)
class Refit(FixedRanks):
    """Qᵏ ← [Qᵏ + (Tᵏ)ᵀR / ‖Tᵏ‖²] cut to rank Rₖ, for each k in turn, with momentum.

    The problem is not convex, so this is meant to start from an earlier result: see `spod.refit`.

    Args:
        ranks: Rₖ, one for all frames or one for each.
        robust: leave outliers out of the fit. E holds their whole misfit, and is 0 elsewhere.
        tol: stop when three iterations change the error by less than this share. 0 never stops.
        max_iter: the most iterations.
        target_error: stop once the relative error is this low.
        dtype, svd: the precision and the kind of SVD, as for `ALM`.
    """

    name = "refit"

    robust: bool = False
    tol: float = 1e-3
    max_iter: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("robust", lambda on: switch(on, "robust"))

    def _steps(self, split: Split) -> Iterator[Step]:
        ranks = self._ranks(len(split.frames))
        mask = OutlierMask(split) if self.robust else None
        momentum = Momentum(split)

        def step_each_frame() -> None:
            for frame, rank in zip(split.frames, ranks, strict=True):
                step = 1 / frame.operator.squared_norm
                frame.replace(frame.truncated(frame.gradient_step(step), rank))
            if mask:
                mask.absorb()

        errors = []
        while True:
            before = split.misfit
            pushed = momentum.push()
            if mask:
                mask.absorb()
            step_each_frame()
            if pushed and not split.misfit <= before:
                momentum.restart()
                step_each_frame()
            if mask:
                mask.revise()
            errors.append(split.error)
            exact = self.tol > 0 and split.error < 100 * np.finfo(self.dtype).eps
            done = exact or (has_stalled(errors, self.tol) and (mask is None or mask.settled))
            yield Step(split.misfit / 2, "converged" if done else None)

    @property
    def has_noise_term(self) -> bool:
        return self.robust

    def _arrays(self) -> int:
        return super()._arrays() + 1 + 8 * self.robust
