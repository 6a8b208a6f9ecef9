"""Waves of steady speed and shape along one axis, by a slant stack (a Radon transform).

A tracker follows a pulse as it is seen, and so turns with it at a wall. A line goes straight on.
"""

import math
from collections.abc import Generator

import numpy as np
from scipy.optimize import minimize_scalar

from spodcore.shifts.fourier.spectrum import Spectrum, energy
from spodcore.support import Array

_MOST_LINES = 4
# The fastest line travels this many lengths of the padded axis.
_FARTHEST = 4
# A line must hold this share of what the stronger ones leave.
_WORTHWHILE = 0.08
# Speeds within this share of each other are those of one wave that disperses.
_ALIKE = 0.15


def straight_paths(spectrum: Spectrum, t: Array) -> Generator[None, None, list[Array]]:
    """In cells, each (nt, 1), the strongest first."""
    share = ((t - t[0]) / np.ptp(t))[:, None]
    # Beyond half a length between two snapshots, a slower line fits as well.
    reach = min(_FARTHEST, len(t) / 2) * spectrum.lengths[0]
    count = 2 * math.ceil(reach / spectrum.width) + 1
    tried, step = np.linspace(-reach, reach, count, retstep=True)

    def wave(part: Array, travel: float) -> Array:
        phases = spectrum.phases(travel * share)
        return np.mean(part * phases.conj(), axis=0) * phases

    def strongest(part: Array) -> float:
        seen, turn = part * spectrum.phases(reach * share), spectrum.phases(-step * share)
        sums = np.empty((count, part.shape[1]), complex)
        for own in sums:
            np.sum(seen, axis=0, out=own)
            seen *= turn
        return tried[np.linalg.norm(sums, axis=1).argmax()]

    def sharpened(part: Array, near: float) -> float:
        ends = near - step, near + step
        return float(minimize_scalar(lambda at: -energy(wave(part, at)), bounds=ends).x)

    travels, waves, left = list[float](), list[Array](), spectrum.values
    while len(travels) < _MOST_LINES:
        travel = sharpened(left, strongest(left))
        if energy(found := wave(left, travel)) < _WORTHWHILE * energy(left):
            break
        travels, waves, left = [*travels, travel], [*waves, found], left - found
        for k in [*range(len(travels))] * 5:
            travels[k] = sharpened(part := left + waves[k], travels[k])
            waves[k] = wave(part, travels[k])
            left = part - waves[k]
        yield
    own = [a for k, a in enumerate(travels) if not np.isclose(a, travels[:k], _ALIKE).any()]
    return [travel * (abs(travel) > step / 2) * share for travel in own]
