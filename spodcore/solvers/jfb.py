"""Joint forward–backward: every block steps from the same residual."""

from dataclasses import dataclass

from spodcore.solvers.alternating import alternate
from spodcore.solvers.forward_backward import ForwardBackward
from spodcore.solvers.split import Split


@dataclass(frozen=True)
class JFB(ForwardBackward):
    """Joint forward–backward, a proximal gradient method: Algorithm 1 of Krah et al. (2025).

    It minimises the same F as `BFB`, but steps all blocks from one R::

        Qᵏ ← SVT(Qᵏ + α (Tᵏ)ᵀR, αλₖ)   for all k at once
        E  ← Soft(E + αR, αλ_{K+1})

    Args:
        lam, lam_noise, step, tol, max_iter, accelerate, target_gap: as for `BFB`.
        target_error: stop once the relative error is this low.
        dtype, svd: the precision and the kind of SVD, as for `ALM`.
    """

    name = "jfb"

    def _iterate(self, split: Split, alpha: float, lams: tuple[float, ...]) -> None:
        updates = []
        for frame, lam in zip(split.frames, lams, strict=True):
            step = alpha / frame.operator.squared_norm
            updates.append(frame.svt(frame.trial_step(step), step * lam))
        split.soft_step(alpha, alpha * self.lam_noise)
        for frame, update in zip(split.frames, updates, strict=True):
            frame.replace(update)
        for k, lam in enumerate(lams):
            alternate(split, k, lam)

    def _lipschitz(self, blocks: int) -> int:
        return blocks
