"""Least squares at fixed ranks, which undoes the shrinkage of a proximal method."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from spodcore.linalg import LowRank
from spodcore.solvers.algorithm import Step, has_stalled
from spodcore.solvers.alternating import alternate
from spodcore.solvers.garrote import Garrote
from spodcore.solvers.j2 import FixedRanks
from spodcore.solvers.momentum import Momentum
from spodcore.solvers.outliers import OutlierMask
from spodcore.solvers.smoothing import MOST_MODES, smooth_amplitudes
from spodcore.solvers.split import Split
from spodcore.solvers.uniform import gathered
from spodcore.support import switch

# A squared error this many times as large is no worse.
_HARMLESS = 1.02
# Within this share of the variation, right frames count for more than the start's closer fit.
_FINE = 1e-3
_LOOK_EVERY = 50
_ROUNDING = 2000


@dataclass(frozen=True)
class Refit(FixedRanks):
    """Least squares at given ranks, by projected gradient steps with FISTA's extrapolation.

    Qᵏ ← [Qᵏ + (Tᵏ)ᵀR / ‖Tᵏ‖²] cut to rank Rₖ, for each k in turn.
    A falling threshold and a last smoothing of the amplitudes settle which frame holds what.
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
    _settles: ClassVar[bool] = True

    robust: bool = False
    tol: float = 1e-3
    max_iter: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("robust", lambda on: switch(on, "robust"))

    def _steps(self, split: Split) -> Iterator[Step]:
        ranks = self._ranks(len(split.frames))
        if self._settles:
            _assign(split, gathered(split.geometry, split.fields), ranks)
        mask = OutlierMask(split) if self.robust else None
        start, first_misfit = split.fields, split.misfit
        momentum, garrote = Momentum(split), Garrote(split, ranks, self._settles)

        def step_each_frame() -> None:
            for k, (frame, rank) in enumerate(zip(split.frames, ranks, strict=True)):
                step = 1 / frame.operator.squared_norm
                frame.replace(
                    garrote.shrunk(frame.truncated(frame.gradient_step(step), rank), step)
                )
                alternate(split, k, garrote.slopes(frame.field))
            _absorbed(split, mask)

        errors: list[float] = []
        for iteration in itertools.count(1):
            before = garrote.objective()
            pushed = momentum.push()
            if mask:
                mask.absorb()
            step_each_frame()
            if pushed and not garrote.objective() <= before:
                momentum.restart()
                step_each_frame()
            errors = [] if garrote.stage else [*errors[-3:], split.error]
            if 2 * iteration >= self.max_iter:
                garrote.stage = 0.0
            garrote.advance(gain := before - garrote.objective())
            if mask:
                mask.revise()
            done = has_stalled(errors, self.tol) and (mask is None or mask.settled)
            if self._settles and (done or iteration % _LOOK_EVERY == 0) and garrote.tightened():
                done, errors = False, []
            # Near rounding the error wavers, so it never stalls.
            at_floor = gain <= 0 and split.error < _ROUNDING * np.finfo(self.dtype).eps
            done = done or (self.tol > 0 and not garrote.stage and (split.is_exact or at_floor))
            if self._settles and (done or iteration == self.max_iter):
                if split.misfit > max(_HARMLESS * first_misfit, (_FINE * split.variation) ** 2):
                    _assign(split, start, ranks)
                _settle(split, mask)
            yield Step(split.misfit / 2, "converged" if done else None)

    @property
    def has_noise_term(self) -> bool:
        return self.robust

    @property
    def _has_momentum(self) -> bool:
        return True

    def _arrays(self) -> int:
        return super()._arrays() + 4 * self.robust


class QuickRefit(Refit):
    """For trials that only want the fit: it leaves the split between the frames as it comes."""

    _settles = False


def _settle(split: Split, mask: OutlierMask | None) -> None:
    """Decide what the fit has left open: by smoothness in time, and by the convention."""
    _absorbed(split, mask)
    ranks = split.ranks
    if (np.count_nonzero(ranks) > 1 or mask or split.has_gaps) and 0 < sum(ranks) <= MOST_MODES:
        smooth_amplitudes(split)
    smooth, allowed = split.fields, _HARMLESS * _absorbed(split, mask)
    _assign(split, gathered(split.geometry, smooth), ranks)
    # If moving a uniform part costs anything, the data says whose it is.
    if _absorbed(split, mask) > allowed and not split.is_exact:
        _assign(split, smooth, ranks)
        _absorbed(split, mask)


def _absorbed(split: Split, mask: OutlierMask | None) -> float:
    """‖R‖², once E has taken up the change at the outliers."""
    if mask:
        mask.absorb()
    return split.misfit


def _assign(split: Split, fields: Sequence[LowRank], ranks: Sequence[int]) -> None:
    for frame, field, rank in zip(split.frames, fields, ranks, strict=True):
        frame.replace(field.leading(rank))
