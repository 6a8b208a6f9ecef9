"""What JFB and BFB share: the objective, the step, the stopping rules and the momentum.

Both minimise F = ½‖R‖²_F + Σₖ λₖ‖Qᵏ‖_* + λ_{K+1}‖E‖₁, and differ only in when R is refreshed.
"""

import itertools
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from spodcore.errors import DivergenceError
from spodcore.result.history import LARGEST_GAP
from spodcore.solvers.algorithm import Proximal, Step
from spodcore.solvers.gap import relative_gap
from spodcore.solvers.momentum import Momentum
from spodcore.solvers.split import Split
from spodcore.support import number, optional

# The gap costs as much as an exact iteration, so it is not computed at every one.
_GAP_EVERY = 10
# F is only known to about this share of itself in float32.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class ForwardBackward(Proximal):
    """A proximal gradient method. `BFB` explains the settings."""

    lam: float | Sequence[float] = 0.3
    lam_noise: float = 0.0
    step: float | None = None
    tol: float = 1e-5
    max_iter: int = 5000
    accelerate: bool = False
    target_gap: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("step", optional(lambda step: number(step, "step", positive=True)))
        self._tidy("target_gap", optional(lambda gap: number(gap, "target_gap", positive=True)))

    @abstractmethod
    def _iterate(self, split: Split, alpha: float, lams: tuple[float, ...]) -> None:
        """Update every block once."""

    @abstractmethod
    def _lipschitz(self, blocks: int) -> int:
        """β, for this many blocks. F falls as long as α < 2/β."""

    def _steps(self, split: Split) -> Iterator[Step]:
        lams = self._lams(len(split.frames))
        beta = self._lipschitz(len(split.frames) + self.has_noise_term)
        alpha = self.step or self._default_step(len(split.frames), beta)
        momentum = Momentum(split) if self.accelerate else None

        def objective() -> float:
            return split.misfit / 2 + self._penalty(split, lams)

        # An offset adds much to F, and nothing to what is still to be gained.
        tol = self.tol * min(1.0, 2 * split.variation / split.data_norm)
        after, next_check = objective(), 0
        for iteration in itertools.count(1):
            before = after
            pushed = momentum is not None and momentum.push()
            self._iterate(split, alpha, lams)
            if momentum and pushed and not objective() <= before:
                momentum.restart()
                self._iterate(split, alpha, lams)
            after = objective()
            if alpha >= 2 / beta and not after <= before * (1 + _ROUNDING):
                raise DivergenceError(
                    f"The step {alpha:g} diverges: the objective rose from {before:.4g} to "
                    f"{after:.4g} in iteration {iteration}. Choose a step below {2 / beta:.3g}."
                )
            reason = None
            stalled = self.tol > 0 and before - after <= tol * after
            if self.target_gap is not None:
                proved = iteration % _GAP_EVERY == 0 and self._gap(split) <= self.target_gap
                reason = "target_gap" if proved else None
            elif stalled and iteration >= next_check:
                # A slow run stalls too. Only the gap tells it from one that has arrived.
                reason = "converged" if self._gap(split) <= LARGEST_GAP else None
                next_check = iteration + _GAP_EVERY
            yield Step(after, reason)

    def _penalty(self, split: Split, lams: tuple[float, ...]) -> float:
        return split.penalty(lams, self.lam_noise)

    def _default_step(self, frames: int, beta: int) -> float:
        # 1/K is not safe for JFB with one frame and noise.
        return 1 / beta if self.accelerate or 1 / frames >= 2 / beta else 1 / frames

    def _gap(self, split: Split) -> float:
        return relative_gap(split, self._lams(len(split.frames)), self.lam_noise)

    @property
    def _has_momentum(self) -> bool:
        return self.accelerate

    def _arrays(self) -> int:
        return super()._arrays() + (self.accelerate and self.has_noise_term)
