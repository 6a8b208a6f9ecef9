"""What a solver hands over."""

from dataclasses import dataclass

from spodcore.linalg import LowRank
from spodcore.result.history import History
from spodcore.support import LazyArray, Rows


@dataclass(frozen=True)
class CrossValidation:
    """Relative prediction errors on held-out data: of the frames, and of POD."""

    error: float
    pod_error: float


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver found, on the working grid, without the data.

    Attributes:
        mu, multiplier: ALM's last μ and Y/μ, which let a later run go on from here.
        fading: how many modes were on their way to 0 when the run ended.
        notes: remarks that only the run could make.
        remarks: all remarks, if they are known already.
    """

    fields: tuple[LowRank, ...]
    noise: Rows | None
    history: History
    stop_reason: str
    gap: float | None = None
    mu: float | None = None
    multiplier: Rows | None = None
    fading: int = 0
    notes: tuple[str, ...] = ()
    cross_validation: CrossValidation | None = None
    remarks: tuple[str, ...] | None = None

    def __getstate__(self) -> dict[str, object]:
        """A copy cannot refer to this run's working arrays."""
        return {k: v[:] if isinstance(v, LazyArray) else v for k, v in vars(self).items()}
