"""What makes one model better than another.

    cost = log(misfit + what chance would gain at this size + floor) + price · size

The size counts modes, frames and the bends of the paths. The floor is the misfit that counts as 0.
"""

import math
from collections.abc import Iterable

import numpy as np

from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.model import Model, Track

# The floor and the price while rival models are compared, and while the best one is finished.
_ROUGH, _FINE = (1e-3, 0.08), (2e-5, 0.05)
# Where little but noise is left, the term for chance does most of the judging.
_PRICE_IN_NOISE = 0.02
# Guesses for spikes and gaps are never exact.
_MENDED_FLOOR = 8e-5
# Beyond this rank a frame is more likely to be covering for a wrong path.
_USUAL_RANK = 4
# Modes that hold less than this share of their frame's slope cannot imitate a shift.
_SLOPES = 0.1
# A wrong motion, or a stretch, leaves ever weaker modes. So an exact fit has one under this share.
_WEAK = 0.01


class Criterion:
    def __init__(self, fitter: Fitter) -> None:
        self._fitter = fitter
        self.aim(fine=True)

    def aim(self, fine: bool, misfit: float = math.inf) -> None:
        """Judge roughly or finely from now on, given the least misfit so far."""
        floor, self.price = _FINE if fine else _ROUGH
        if misfit < 1.5 * self._fitter.spectrum.noise_energy:
            self.price = _PRICE_IN_NOISE
        periodic = self._fitter.spectrum.periodic
        mended = periodic.spiky or periodic.raw is not None
        self.fine, self._fitter.floor = fine, max(floor, mended * _MENDED_FLOOR)

    def cost(self, model: Model) -> float:
        spectrum, count = self._fitter.spectrum, len(model.residual)
        # A mode fitted to noise alone takes (√M + √N)² / MN off its energy.
        chance = (math.sqrt(count) + math.sqrt(spectrum.freedom)) ** 2 / (count * spectrum.freedom)
        misfit = (model.misfit + chance * spectrum.noise_energy * size(model)) / spectrum.energy
        return math.log(misfit + self._fitter.floor) + self.price * size(model)

    def apart(self, track: Track, other: Track) -> float:
        """The deviation of the gap between two paths, in widths."""
        gap = self._fitter.splines.basis @ (track.spline - other.spline)
        return float(np.linalg.norm(gap.std(axis=0))) / self._fitter.spectrum.width

    def alike(self, model: Model, other: Model) -> bool:
        """Whether two models have the same paths."""
        gaps = (min(self.apart(t, rival) for rival in other.tracks) for t in model.tracks)
        return len(model.tracks) == len(other.tracks) and all(gap < 0.08 for gap in gaps)

    def doubts(self, model: Model) -> int:
        """A mode like the slope of another hides an error of a path well; a misfit, barely."""
        spectrum = self._fitter.spectrum
        if any(track.slope_share(spectrum.kappa) > _SLOPES for track in model.tracks):
            return 2
        is_weak = any(track.energies[-1] < _WEAK * spectrum.energy for track in model.tracks)
        return int(is_weak or model.misfit > self._fitter.floor * spectrum.energy)

    def is_rough(self, model: Model) -> bool:
        """Whether far more than noise is left, so that the data is not of low rank."""
        spectrum = self._fitter.spectrum
        return model.misfit > 3 * (spectrum.noise_energy + _ROUGH[0] * spectrum.energy)

    def distinct(self, tracks: Iterable[Track], most: int) -> list[Track]:
        """The first tracks whose paths differ."""
        kept: list[Track] = []
        for track in tracks:
            if len(kept) < most and all(self.apart(track, other) > 0.15 for other in kept):
                kept.append(track)
        return kept


def size(model: Model) -> float:
    """What it takes to describe a model, in modes."""
    unusual = sum(max(rank - _USUAL_RANK, 0) ** 2 for rank in model.ranks)
    modes = sum(model.ranks) + 0.25 * unusual
    # Bends must cost less than the one mode that would stand in for them.
    paths = sum(0.4 + 0.8 * math.tanh(t.freedom / 14) for t in model.tracks if t.moves)
    return modes + paths + 0.25 * len(model.tracks)
