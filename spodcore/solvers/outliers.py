"""Tells outliers from the misfit of the frames, by comparing each entry with its neighbours."""

import math

import numpy as np
from scipy.ndimage import uniform_filter

from spodcore.data.spikes import SpikeFinder
from spodcore.linalg.entrywise import sum_of_squares
from spodcore.solvers.split import Split
from spodcore.support import Array

# An outlier is this many times the usual misfit around it: four deviations of Gaussian noise.
_OUTLYING = 6.0
# Snapshots and points.
_NEIGHBOURHOOD = (7, 7)
_DECAY = 0.7
# A misfit that would be gone in this many iterations, at the present pace, is no outlier.
_PATIENCE = 25
_SPIKES_HELD = 6
# A misfit below this share of the mean value is interpolation error at worst.
_NEGLIGIBLE = 1e-3


class OutlierMask:
    """Keeps E = D on the outliers and E = 0 elsewhere, where D = Q − Σₖ Tᵏ Qᵏ.

    One threshold for all entries would call every steep front an outlier, since that is where the
    frames fit worst. So each entry has a scale s: the local mean of √|D|, in which an outlier
    counts as its own previous s. A smooth bump in D raises s; a few spikes hardly do.

    Shrinkage leaves whole structures too low, and once masked they would never be corrected. So a
    misfit below an allowance is no outlier, and that allowance falls as the frames come to rest.
    It does not apply to the spikes that the data shows by itself.

    Attributes:
        settled: whether the allowance has ceased to matter.
    """

    def __init__(self, split: Split) -> None:
        assert split.noise is not None
        self._split, self._noise = split, split.noise
        self._count = self._noise.size if split.observed is None else int(split.observed.sum())

        # An offset makes nothing less of an outlier.
        self._magnitude = min(split.mean_magnitude, split.variation / math.sqrt(self._count))
        geometry = split.geometry
        finder = SpikeFinder.suited_to(geometry.data.stack)
        self._outlying = np.empty(geometry.shape, bool)

        def survey(rows: slice) -> float:
            data = split.geometry.data_rows(rows)
            smooth = finder.removed(data.reshape(-1, geometry.grid.shape[-1]))
            self._outlying[rows] = np.isnan(smooth).reshape(data.shape) & ~np.isnan(data)
            return float(
                np.abs(np.nan_to_num(data - split.residual[rows] - self._noise[rows])).max()
            )

        self._allowance = max(*split.by_blocks(survey), self._magnitude)
        self._spikes, self._revisions = self._outlying.copy(), 0
        self._size = np.abs(split.residual + self._noise)
        self._outlying |= self._size > self._allowance
        self._scale = np.zeros_like(self._noise)
        self.settled = False
        self.absorb()

    def revise(self) -> None:
        """Decide anew which entries are outliers."""
        size = np.abs(self._split.residual + self._noise)
        change, self._size = float(np.abs(size - self._size).max()), size
        self._allowance = min(self._allowance, max(_DECAY * self._allowance, _PATIENCE * change))
        self._revisions += 1

        root = np.sqrt(size)
        counted = np.where(self._outlying, self._scale, root)
        uniform_filter(counted, _NEIGHBOURHOOD, output=self._scale, mode="reflect")
        usual = max((counted.sum() / self._count) ** 2, _NEGLIGIBLE * self._magnitude)
        self.settled = self._allowance <= _OUTLYING * usual
        standing_out = root > math.sqrt(_OUTLYING) * np.maximum(self._scale, math.sqrt(usual))
        self._outlying = standing_out & (self._spikes | (size > self._allowance))
        if self._revisions < _SPIKES_HELD:
            self._outlying |= self._spikes
        self.absorb()

    @property
    def counted(self) -> Array:
        """The weight on R: 0 on outliers and where the data is missing."""
        observed = self._split.observed
        return ~self._outlying if observed is None else observed * ~self._outlying

    def absorb(self) -> None:
        """Move the misfit of the outliers into E, and all other misfit into R."""
        residual = self._split.residual
        residual += self._noise
        np.multiply(residual, self._outlying, out=self._noise)
        residual -= self._noise
        self._split.misfit = sum_of_squares(residual.ravel())
