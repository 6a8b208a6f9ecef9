"""A certificate for JFB and BFB: how far F can still be from its minimum."""

import numpy as np

from spodcore.linalg import singular_values
from spodcore.solvers.split import Split


def relative_gap(split: Split, lams: tuple[float, ...], lam_noise: float) -> float:
    """(F − D)/F, where D = ⟨Z, Q⟩ − ½‖Z‖² is a lower bound on the minimum of F.

    Z is the best multiple of R with ‖(Tᵏ)ᵀZ‖₂ ≤ λₖ for all k and, with noise, max|Z| ≤ λ_{K+1}.
    """
    penalty = split.penalty(lams, lam_noise)
    objective = split.misfit / 2 + penalty
    if split.misfit == 0 or (penalty == 0 and split.is_exact):
        return float(penalty > 0)

    def of_rows(rows: slice) -> tuple[float, float]:
        residual = split.residual[rows].astype(np.float64, copy=False)
        return float(np.nansum(residual * split.geometry.data_rows(rows))), float(
            np.abs(residual).max()
        )

    overlaps, peaks = zip(*split.by_blocks(of_rows), strict=True)
    overlap = sum(overlaps)
    limits = [
        (lam, singular_values(f.back_projection())[0])
        for f, lam in zip(split.frames, lams, strict=True)
    ]
    if split.noise is not None:
        limits.append((lam_noise, max(peaks)))
    scale = min([max(overlap, 0.0) / split.misfit, *(lam / size for lam, size in limits if size)])
    bound = scale * overlap - scale**2 * split.misfit / 2
    return max(0.0, float(1 - bound / objective))
