"""Block forward–backward: each block steps from the residual that the one before it left."""

from dataclasses import dataclass

from spodcore.solvers.alternating import alternate
from spodcore.solvers.forward_backward import ForwardBackward
from spodcore.solvers.split import Split


@dataclass(frozen=True)
class BFB(ForwardBackward):
    """Block forward–backward, a proximal gradient method: Algorithm 2 of Krah et al. (2025).

    It minimises F = ½‖R‖²_F + Σₖ λₖ‖Qᵏ‖_* + λ_{K+1}‖E‖₁, and refreshes R after each block::

        Qᵏ ← SVT(Qᵏ + α (Tᵏ)ᵀR, αλₖ)   for each k in turn
        E  ← Soft(E + αR, αλ_{K+1})

    Args:
        lam: λ, the regularisation weight of the nuclear norm: one for all frames, or one for each.
        lam_noise: λ_{K+1}, the regularisation weight of the noise. 0 means no noise term.
        step: α. By default 1/K, or with `accelerate` the largest that is safe.
        tol: stop when F falls by no more than this share of itself, and the gap is at most 0.25.
            0 never stops.
        accelerate: use FISTA (Beck and Teboulle, 2009) with adaptive restart (O'Donoghue and
            Candès, 2015) whenever F would rise.
        target_gap: stop when F is proved to be within this share of the optimum, and ignore `tol`.
        max_iter: the most iterations.
        target_error: stop once the relative error is this low.
        dtype, svd: the precision and the kind of SVD, as for `ALM`.
    """

    name = "bfb"

    def _iterate(self, split: Split, alpha: float, lams: tuple[float, ...]) -> None:
        for k, (frame, lam) in enumerate(zip(split.frames, lams, strict=True)):
            step = alpha / frame.operator.squared_norm
            frame.replace(frame.svt(frame.gradient_step(step), step * lam))
            alternate(split, k, lam)
        split.soft_step(alpha, alpha * self.lam_noise)

    def _lipschitz(self, blocks: int) -> int:
        return 1
