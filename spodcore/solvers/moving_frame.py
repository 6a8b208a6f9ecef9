"""One frame of a split, with the operations that the algorithms are written in."""

from typing import TYPE_CHECKING

import numpy as np

from spodcore.linalg import LowRank, Thresholder, expand
from spodcore.support import Array
from spodcore.transforms.operator import Operator

if TYPE_CHECKING:
    from spodcore.solvers.split import Split

# Up to this many entries a frame also keeps Qᵏ written out, which spares a product in each step.
_SMALL = 1 << 20


class MovingFrame:
    """A co-moving field Qᵏ with its transform Tᵏ. Matrices it returns last until the next step.

    Attributes:
        field: the latest Qᵏ.
    """

    def __init__(self, split: "Split", operator: Operator, full_svd: bool) -> None:
        self._split, self.operator = split, operator
        self.thresholder = Thresholder(full_svd)
        self.field = self._nothing = LowRank.zero(split.geometry.shape, split.residual.dtype)
        # What R now counts as Qᵏ: `field`, with momentum a point beyond it, or nothing.
        self._terms = [self.field]
        small = split.scratch.size <= _SMALL
        self._dense = np.empty_like(split.scratch) if small else split.scratch
        self._dense_is_current = False

    def svt(self, matrix: Array, tau: float) -> LowRank:
        return self.thresholder.shrink(matrix, tau)

    def truncated(self, matrix: Array, rank: int) -> LowRank:
        return self.thresholder.truncate(matrix, rank)

    def back_projection(self) -> Array:
        """(Tᵏ)ᵀR."""
        residual, out = self._split.residual, self._split.scratch
        self._split.by_blocks(lambda rows: self.operator.adjoint(residual[rows], out[rows], rows))
        return out

    def trial_step(self, alpha: float) -> Array:
        """Qᵏ + α (Tᵏ)ᵀR, leaving R as it is for other frames to step from."""
        residual, out, dense = self._split.residual, self._split.scratch, self._expanded()
        if dense is not out:
            np.copyto(out, dense)
        self._split.by_blocks(
            lambda rows: self.operator.adjoint(residual[rows], out[rows], rows, alpha, keep=True)
        )
        return out

    def gradient_step(self, alpha: float) -> Array:
        """Qᵏ + α (Tᵏ)ᵀR. This takes the frame out of R, so `replace` must come next."""
        if alpha == 1 and self.operator.is_permutation:
            return self.unexplained()
        residual, out, dense = self._split.residual, self._split.scratch, self._expanded()

        def of_rows(rows: slice) -> None:
            step = np.empty_like(out[rows]) if dense is out else out[rows]
            self.operator.adjoint(residual[rows], step, rows, alpha)
            self.operator.apply(dense[rows], residual[rows], rows, keep=True)
            np.add(step, dense[rows], out=out[rows])

        self._split.by_blocks(of_rows)
        self._let_go()
        return out

    def unexplained(self) -> Array:
        """(Tᵏ)ᵀ(R + Tᵏ Qᵏ): what the other blocks leave of the data, seen from this frame.

        This takes the frame out of R, so `replace` must come next.
        """
        residual, out, dense = self._split.residual, self._split.scratch, self._expanded()

        def of_rows(rows: slice) -> None:
            self.operator.apply(dense[rows], residual[rows], rows, keep=True)
            if not self.operator.is_identity:
                self.operator.adjoint(residual[rows], out[rows], rows)

        self._split.by_blocks(of_rows)
        self._let_go()
        return residual if self.operator.is_identity else out

    def replace(self, field: LowRank) -> None:
        """Qᵏ ← field, and R follows."""
        split, taken_out = self._split, not self._terms
        change = self._dense if taken_out else split.scratch
        expand([field, *(term.scaled(-1.0) for term in self._terms)], change)

        def of_rows(rows: slice) -> float:
            self.operator.apply(change[rows], split.residual[rows], rows, -1.0, keep=True)
            return split.settle(rows)

        split.misfit = sum(split.by_blocks(of_rows))
        self.assume(field, [field])
        self._dense_is_current = taken_out and change is not split.scratch

    def assume(self, field: LowRank, terms: list[LowRank]) -> None:
        """Step from the sum of the terms next, the caller having changed R to match."""
        self.field, self._terms, self._dense_is_current = field, terms, False

    def _let_go(self) -> None:
        """R no longer counts the frame. Its old factors go before new ones take memory."""
        self._terms, self.field = [], self._nothing

    def _expanded(self) -> Array:
        if not self._dense_is_current:
            expand(self._terms, self._dense)
        return self._dense
