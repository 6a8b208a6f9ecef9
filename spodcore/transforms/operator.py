"""A transform bound to a working grid: the form that solvers use."""

from abc import ABC, abstractmethod

from spodcore.support import Array

# Which snapshots the rows of a block are: a slice, or one index for each row.
Times = slice | Array


class Operator(ABC):
    """T, acting on blocks with one flattened snapshot in each row.

    Each method sets target = gain · (result), or adds that to the target if `keep` is set.
    Source and target may be the same block.
    """

    # Whether T only interpolates along grid lines, so that ‖T‖₂ ≤ 1 and Tᵀ is the way back.
    is_shift = False
    # Whether TᵀT = I exactly, as for shifts by whole cells.
    is_permutation = False
    is_identity = False
    # Whether T reads some points far more often than others, so that no one step size suits all.
    is_uneven = False
    # The axes of the working grid along which anything moves, counted from the last, which is −1.
    moved_axes: frozenset[int]
    # For each snapshot, the matrix by which T also combines the layers, if it does.
    mixing: Array | None = None

    @property
    def squared_norm(self) -> float:
        """‖T‖₂², or a bound close above it."""
        return 1.0

    def reads(self, times: slice) -> Array:
        """Where it `is_uneven`: how many points of the data read each point, to be read only."""
        raise NotImplementedError

    def on_slab(self, depth: int, lines: range) -> "Operator":
        """T on some of the lines: the stretches of a row that span the last `depth` axes.

        Only a shift along those axes keeps them apart.
        """
        raise NotImplementedError

    @abstractmethod
    def apply(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        """From the co-moving frame to the laboratory."""

    @abstractmethod
    def adjoint(
        self, source: Array, target: Array, times: Times, gain: float = 1.0, keep: bool = False
    ) -> None:
        """The exact transpose of `apply`."""

    @abstractmethod
    def inverse(self, source: Array, target: Array, times: Times) -> None:
        """From the laboratory to the co-moving frame, up to interpolation error."""
