"""Block forward–backward: each block steps from the residual that the one before it left."""

from dataclasses import dataclass

from spodcore.solvers.forward_backward import ForwardBackward
from spodcore.solvers.split import Split


@dataclass(frozen=True)
class BFB(ForwardBackward):
    """Qᵏ ← SVT(Qᵏ + α (Tᵏ)ᵀR, αλₖ) and E ← Soft(E + αR, αλ_{K+1}), with R refreshed after each.

    The settings are those of `ForwardBackward`.
    """

    name = "bfb"

    def _iterate(self, split: Split, alpha: float, lams: tuple[float, ...]) -> None:
        for frame, lam in zip(split.frames, lams, strict=True):
            step = alpha / frame.operator.squared_norm
            frame.replace(frame.svt(frame.gradient_step(step), step * lam))
        split.soft_step(alpha, alpha * self.lam_noise)

    def _lipschitz(self, blocks: int) -> int:
        return 1
