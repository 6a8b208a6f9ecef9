"""A certificate for JFB and BFB: how far F can still be from its minimum."""

from functools import partial

import numpy as np

from spodcore.solvers.split import Split
from spodcore.tiles import DATA, Point, Tile


def relative_gap(split: Split, lams: tuple[float, ...], lam_noise: float) -> float:
    """(F − D)/F, where D = ⟨Z, Q⟩ − ½‖Z‖² is a lower bound on the minimum of F.

    Z is the best multiple of R with ‖(Tᵏ)ᵀZ‖₂ ≤ λₖ for all k and, with noise, max|Z| ≤ λ_{K+1}.
    """
    penalty = split.penalty(lams, lam_noise)
    objective = split.misfit / 2 + penalty
    if split.misfit == 0 or (penalty == 0 and split.is_exact):
        return float(penalty > 0)
    overlaps, peaks = zip(*split.store.each(partial(_overlap_and_peak, split.point)), strict=True)
    overlap = sum(overlaps)
    # At the optimum each of a frame's modes has the singular value λ in (Tᵏ)ᵀR.
    limits = [
        (lam, frame.back_projection().spectral_norm(cluster=frame.field.rank))
        for frame, lam in zip(split.frames, lams, strict=True)
    ]
    if split.has_noise:
        limits.append((lam_noise, max(peaks)))
    scale = min([max(overlap, 0.0) / split.misfit, *(lam / size for lam, size in limits if size)])
    bound = scale * overlap - scale**2 * split.misfit / 2
    return max(0.0, float(1 - bound / objective))


def _overlap_and_peak(point: Point, tile: Tile) -> tuple[float, float]:
    residual = tile.residual(point)[0].astype(np.float64, copy=False)
    data = np.nan_to_num(tile[DATA]) if tile.has_gaps else tile[DATA]
    return float(np.vdot(residual, data)), float(max(residual.max(), -residual.min()))
