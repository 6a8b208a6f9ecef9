"""The threshold of a refit: σ ← σ − τ²/σ, which drops weak modes and all but spares strong ones.

This is the nonnegative garrote (Breiman, 1995). It does two things that plain truncation cannot.

- Where frames overlap, the nuclear norm is least with too many modes, and these hide a wrong split
  behind an exact sum. A high τ drives them out, so τ starts high, and is halved in stages.
- Frames with like paths gain a little by growing large with opposite signs. So τ ends not at 0, but
  under the size of a mode of pure noise: a share of ‖R‖, which vanishes if the fit is exact.
"""

import math
from collections.abc import Sequence

import numpy as np

from spodcore.linalg import LowRank
from spodcore.result import overlap_energy
from spodcore.solvers.split import Split
from spodcore.support import Array

# The first and the last stage, as shares of the data's variation.
_FIRST, _LAST = 0.1, 1e-3
# A stage ends when an iteration gains less than this share of τ², or after this many.
# Modes pass slowly from frame to frame. A lone frame has none to wait for.
_STALLED, _STALLED_ALONE, _LONGEST_STAGE = 1e-4, 1e-2, 100
# Frames with more than this many times the data's energy cancel, and get a higher τ up to a limit.
_CANCELLING, _HIGHEST_SHARE = 1.25, 0.5
_PADDED = 1.3
# `lowered` suits steps near 1. After one shorter than this it would let no new mode in.
_SHORT_STEP = 0.25


def lowered(field: LowRank, tau: float) -> LowRank:
    """σ ← σ − τ²/σ, down to 0."""
    kept = field.leading(int(np.sum(field.values > tau)))
    return LowRank(kept.time, kept.values - tau**2 / kept.values, kept.space)


def slopes(field: LowRank, tau: float) -> Array:
    """How fast `penalty` grows with each singular value."""
    half = field.values / 2
    return tau * (tau / (half + np.hypot(half, tau) + 1e-300))


def penalty(fields: Sequence[LowRank], tau: float) -> float:
    """What `lowered` is the proximal step of. It grows as the logarithm of each singular value."""
    values = np.concatenate([field.values for field in fields])
    sizes = values / (2 * tau) if tau else values[:0]
    return tau**2 * float(np.sum(np.arcsinh(sizes) + sizes / (np.hypot(sizes, 1) + sizes)))


class Garrote:
    """Sets τ from one iteration to the next.

    Attributes:
        stage: the present stage's τ, or 0 once the stages are over.
    """

    def __init__(self, split: Split, ranks: tuple[int, ...], staged: bool) -> None:
        self._split, self._ranks = split, ranks
        # Padding leaves as much open as a second frame does.
        several = np.count_nonzero(ranks) > 1 or split.geometry.grid.growth > _PADDED
        data = split.geometry.data
        noise_mode = len(data.t) ** -0.5 + data.snapshot_size**-0.5
        self._share = min(noise_mode / 2, _HIGHEST_SHARE) if several else 0.0
        self.stage = _FIRST * split.variation if staged and several else 0.0
        self._stalled = _STALLED if np.count_nonzero(ranks) > 1 else _STALLED_ALONE
        self._tau, self._age = 0.0, 0
        self.advance(math.inf)

    def shrunk(self, field: LowRank, step: float) -> LowRank:
        """The proximal step of the penalty, for a gradient step of this length."""
        if step < _SHORT_STEP:
            values = field.values - step * self.slopes(field)
            return LowRank(field.time, values, field.space).leading(int(np.sum(values > 0)))
        return lowered(field, math.sqrt(step) * self._tau)

    def slopes(self, field: LowRank) -> Array:
        return slopes(field, self._tau)

    def objective(self) -> float:
        return self._split.misfit / 2 + penalty(self._split.fields, self._tau)

    def advance(self, gain: float) -> None:
        """Set τ for the next iteration, given what the last took off the objective."""
        split, self._age = self._split, self._age + 1
        floor = self._share * math.sqrt(split.misfit)
        if self.stage and (gain < self._stalled * self.stage**2 or self._age > _LONGEST_STAGE):
            weakest = min((field.values[-1] for field in split.fields if field.rank), default=0.0)
            all_strong = split.ranks == self._ranks and weakest > 3 * self.stage
            last = self.stage / 2 < max(_LAST * split.variation, floor)
            self.stage, self._age = 0.0 if all_strong or last else self.stage / 2, 0
        self._tau = self.stage or floor

    def tightened(self) -> bool:
        """Raise the last τ if the frames cancel. Says whether it did."""
        split = self._split
        if not 0 < 2 * self._share <= _HIGHEST_SHARE or split.is_exact:
            return False
        cancelling = overlap_energy(split.geometry, split.fields) > _CANCELLING
        self._share *= 1 + cancelling
        return cancelling
