"""The augmented Lagrangian method: the smallest frames that fit the data exactly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from spodcore.errors import InputError
from spodcore.solvers.algorithm import Proximal, Step, has_stalled
from spodcore.solvers.alternating import alternate
from spodcore.solvers.multiplier import Multiplier
from spodcore.solvers.split import Split
from spodcore.support import number, optional

_GROWTH = 1.02
# A high threshold at first keeps out the false modes that take longest to get rid of.
_HIGHEST_START = 0.1
# Without an end to its growth, μ would turn interpolation error into modes.
_MOST_GROWTH = 10.0


@dataclass(frozen=True)
class ALM(Proximal):
    """The augmented Lagrangian method, a multi-block ADMM: Algorithm 3 of Krah et al. (2025).

    It minimises Σₖ λₖ‖Qᵏ‖_* + λ_{K+1}‖E‖₁ subject to R = 0::

        Qᵏ ← SVT((Tᵏ)ᵀ(Q − Σ_{l≠k} Tˡ Qˡ − E + Y/μ), λₖ/μ)   for each k in turn
        E  ← Soft(Q − Σₖ Tᵏ Qᵏ + Y/μ, λ_{K+1}/μ)
        Y  ← Y + μR

    Args:
        lam: λ, the regularisation weight of the nuclear norm: one for all frames, or one for each.
        lam_noise: λ_{K+1}, the regularisation weight of the noise. 0 means no noise term.
        mu_factor: the penalty parameter μ, as a multiple of μ₀ = MN / (4‖Q‖₁).
        tol: stop when three iterations change the error by less than this share, and what is
            left of R would take more than 1/tol iterations to become a mode. 0 never stops.
        accelerate: start from μ₀/10, or from μ if that is lower, and grow by 2 % an iteration to
            ten times that, or to μ if that is higher.
        mu: μ itself, in place of `mu_factor`.
        max_iter: the most iterations.
        target_error: stop once the relative error is this low.
        dtype: "float64", or "float32" for half the memory and about twice the speed.
        svd: "fast" for the Gram matrix and warm subspaces, or "full" for a plain SVD each time.
    """

    name = "alm"
    _extra_arrays, _is_frugal = 1, True

    lam: float | Sequence[float] = 1.0
    lam_noise: float = 0.0
    mu_factor: float = 1.0
    tol: float = 1e-5
    max_iter: int = 500
    accelerate: bool = False
    mu: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("mu_factor", lambda factor: number(factor, "mu_factor", positive=True))
        self._tidy("mu", optional(lambda mu: number(mu, "μ (mu)", positive=True)))
        if self.mu is not None and self.mu_factor != 1:
            raise InputError("Give either mu or mu_factor, not both.")

    def _steps(self, split: Split) -> Iterator[Step]:
        lams = self._lams(len(split.frames))
        mu_0 = 1 / (4 * split.mean_magnitude)
        mu = highest_mu = self.mu or self.mu_factor * mu_0
        if self.accelerate:
            mu = min(mu, _HIGHEST_START * mu_0)
            highest_mu = max(highest_mu, _MOST_GROWTH * mu)
            for _ in range(split.iterations_before):
                mu = min(_GROWTH * mu, highest_mu)
        # From here on the split's residual is R + Y/μ.
        multiplier = Multiplier(split, mu)
        errors: list[float] = []
        rounding = 10 * float(np.finfo(self.dtype).eps)
        while True:
            for k, (frame, lam) in enumerate(zip(split.frames, lams, strict=True)):
                if frame.operator.is_shift:
                    frame.replace(frame.svt(frame.unexplained(), lam / mu))
                else:
                    step = 1 / frame.operator.squared_norm
                    frame.replace(frame.svt(frame.gradient_step(step), step * lam / mu))
                    alternate(split, k, lam / mu)
            split.soft_step(1.0, self.lam_noise / mu)
            mu = min(_GROWTH * mu, highest_mu)
            multiplier.ascend(next_mu=mu)

            errors.append(split.error)
            done = self.tol > 0 and split.error < rounding
            if has_stalled(errors, self.tol):
                # The error also stands still while Y builds up for the next mode.
                errors.clear()
                size = min(min(lams) / mu or math.inf, split.variation)
                done = done or multiplier.growth() <= self.tol * size
            yield Step(split.penalty(lams, self.lam_noise), "converged" if done else None)
