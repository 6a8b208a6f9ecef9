"""One frame of a split, with the operations that the algorithms are written in."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import proxy

from spodcore.linalg import LowRank
from spodcore.support import Array
from spodcore.tiles import Tile, TiledMatrix, TiledThresholder

if TYPE_CHECKING:
    from spodcore.solvers.split import Split


class MovingFrame:
    """A co-moving field Qᵏ with its transform Tᵏ. Its matrices are only worked out when used.

    Attributes:
        field: the latest Qᵏ.
        terms: what R counts as Qᵏ: `field`, or with momentum a point beyond it.
    """

    def __init__(self, split: "Split", index: int, thresholder: TiledThresholder) -> None:
        # Weak, so that a run's arrays go as soon as the run does.
        self._split, self._index = proxy(split), index
        self.operator = split.geometry.operators[index]
        self.thresholder = thresholder
        self.field = LowRank.zero(split.geometry.shape, split.store.dtype)
        self.terms: tuple[LowRank, ...] = ()

    def svt(self, matrix: TiledMatrix, tau: float) -> LowRank:
        return self.thresholder.shrink(matrix, tau)

    def truncated(self, matrix: TiledMatrix, rank: int) -> LowRank:
        return self.thresholder.truncate(matrix, rank)

    def back_projection(self) -> TiledMatrix:
        """(Tᵏ)ᵀR."""
        return self._matrix(Tile.back_projection)

    def gradient_step(self, alpha: float) -> TiledMatrix:
        """Qᵏ + α (Tᵏ)ᵀR."""
        return self._matrix(Tile.gradient_step, alpha=alpha)

    # No step changes R, so several frames can step from the same one.
    trial_step = gradient_step

    def unexplained(self) -> TiledMatrix:
        """(Tᵏ)ᵀ(R + Tᵏ Qᵏ): what the other blocks leave of the data, seen from this frame."""
        return self._matrix(Tile.unexplained)

    def replace(self, field: LowRank, *terms: LowRank) -> None:
        """Qᵏ ← field. The next step starts from the sum of the `terms`, if any are given."""
        self.field, self.terms = field, tuple(term for term in terms or (field,) if term.rank)
        self._split.known_misfit = None

    def _matrix(self, entries: Callable[..., Array], **more: Any) -> TiledMatrix:
        split = self._split
        return TiledMatrix(split.store, partial(entries, point=split.point, k=self._index, **more))
