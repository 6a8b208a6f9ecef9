"""Tells whether a run's ranks are final, by watching its singular values."""

import math
from collections import deque

import numpy as np

from spodcore.solvers.split import Split
from spodcore.support import Array

# A mode fades if over this many iterations its least fall is this share of its greatest, and it
# would be gone after a run this many times as long.
_TREND, _STEADY, _HORIZON = 4, 0.5, 5
# It also does if it is under the residual, and under this share of the variation.
_TRACE = 1e-3


class FadingWatch:
    def __init__(self) -> None:
        self._spectra: deque[list[Array]] = deque(maxlen=_TREND + 1)

    def note(self, split: Split) -> None:
        self._spectra.append([field.values for field in split.fields])

    def count(self, split: Split, iterations: int) -> int:
        """How many modes fall steadily, and would soon be 0, or are all but 0."""
        horizon, fading = _HORIZON * iterations, 0
        trace = min(math.sqrt(split.misfit), _TRACE * split.variation)
        for spectra in zip(*self._spectra, strict=True) if len(self._spectra) > 2 else ():
            values = np.array([spectrum[: min(map(len, spectra))] for spectrum in spectra])
            falls = -np.diff(values, axis=0)
            steady = falls.min(axis=0) > _STEADY * falls.max(axis=0)
            fading += int(
                np.sum(steady & (horizon * falls[-1] > values[-1]) | (values[-1] < trace))
            )
        return fading
