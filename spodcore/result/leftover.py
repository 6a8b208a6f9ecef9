"""What the frames leave of the data: structure, spikes, or plain noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.data.spikes import SpikeFinder, spike_share
from spodcore.linalg import LowRank
from spodcore.support import Array
from spodcore.transforms import Geometry

_SAMPLE_ENTRIES = 1 << 19
_FEWEST_PAIRS, _COMPARED_PAIRS = 3, 16
# Differences of this order leave next to nothing of a wave that the grid resolves.
_NOISE_ORDER = 6
# Noise that is stronger in some places has up to this many times the size that its median tells.
_UNEVEN = 4.0
# What is this smooth in space, and yet has so little of the snapshot before, is filtered noise.
_SMOOTH, _INCOHERENT = 0.3, 0.08
# If this share of the spikes is followed by another, they are a rough stretch and no outliers.
_CROWDED = 0.45


@dataclass(frozen=True)
class Leftover:
    """Norms, as shares of the signal: of what changes in time, without spikes and noise.

    Attributes:
        structure, noise: the parts of Q − Σₖ TᵏQᵏ, spikes aside, that neighbouring points or
            snapshots share, and that they do not.
        spikes, fitted_spikes: those in the data, and how much of them the frames have taken.
        data_noise: the white noise in the data, whether the frames have taken it or not.
    """

    structure: float
    noise: float
    spikes: float
    fitted_spikes: float
    data_noise: float

    @property
    def whole(self) -> float:
        return math.hypot(self.structure, self.noise)

    @classmethod
    def of(cls, geometry: Geometry, fields: Sequence[LowRank]) -> "Leftover":
        """Measured on pairs of successive snapshots: all of them, unless the data is large."""
        times, dimensions = _paired_times(geometry), len(geometry.data.axes)
        data = geometry.data.stack[times].astype(np.float64)
        smooth = _despiked(data, dimensions)
        is_spike, misfit = (
            (smooth != data) & ~np.isnan(data),
            smooth - _moved(geometry, fields, times),
        )
        usual = np.where(is_spike, np.nan, misfit)
        present, left = np.sum(~np.isnan(data)), _mean_square(usual)
        data_noise = _white_noise(smooth) ** 2
        noise = left * _noise_share(usual, dimensions, _UNEVEN**2 * data_noise)
        structure, changes = left - noise, _mean_square(smooth - _means(smooth))
        whole = changes if geometry.data.variation else _mean_square(smooth)
        # What is as small as the error of these estimates is no signal to measure against.
        signal = max(whole - noise, 0.05 * whole) or 1.0
        fitted = max(_mean_square(misfit[is_spike]) - left, 0.0) * is_spike.sum() / max(present, 1)
        squares = structure, noise, _mean_square(data - smooth), fitted, data_noise
        return cls(*(math.sqrt(square / signal) for square in squares))


def _paired_times(geometry: Geometry) -> Array:
    known = np.flatnonzero(~geometry.data._sizes.blank)
    pairs = max(_FEWEST_PAIRS, _SAMPLE_ENTRIES // (2 * geometry.data.snapshot_size))
    if 2 * pairs >= len(known):
        return known
    firsts = np.linspace(0, len(known) - 2, pairs).astype(int)
    return known[np.add.outer(firsts, (0, 1)).ravel()]


def _moved(geometry: Geometry, fields: Sequence[LowRank], times: Array) -> Array:
    total = np.zeros((len(times), geometry.grid.points), fields[0].space.dtype)
    for operator, field in zip(geometry.operators, fields, strict=True):
        operator.apply(field.rows(times), total, times, keep=True)
    return geometry.grid.extract(total)


def _despiked(data: Array, dimensions: int) -> Array:
    """With straight lines across any spikes. These stand alone, and are new in each snapshot."""
    if not spike_share(data):
        return data
    lines = SpikeFinder.suited_to(data).removed(data).reshape(-1, data.shape[-1])
    for line in lines:
        if 0 < len(kept := np.flatnonzero(~np.isnan(line))) < len(line):
            line[:] = np.interp(np.arange(len(line)), kept, line[kept])
    smooth = np.where(np.isnan(data), np.nan, lines.reshape(data.shape))
    spikes = np.nan_to_num(data - smooth)
    in_runs = np.count_nonzero(spikes[..., 1:] * spikes[..., :-1]) / (np.count_nonzero(spikes) or 1)
    are_alone = in_runs < _CROWDED and _coherence(spikes - spikes.mean(), dimensions) < _SMOOTH
    return smooth if are_alone else data


def _noise_share(misfit: Array, dimensions: int, most_white: float) -> float:
    """Of its energy. Noise is white in space, as far as the data's is, or new in each snapshot."""
    if not (energy := _mean_square(misfit)):
        return 0.0
    shared = []
    for axis in range(-dimensions, 0):
        lines = np.moveaxis(misfit, axis, 0)
        products = lines[1:] * lines[:-1]
        count = max(np.sum(~np.isnan(products)), 1)
        # Chance alone gives a correlation of about 1/√count.
        shared.append(np.nansum(products) / (count * energy) - 2 / math.sqrt(count))
    in_space, in_time = max(*shared, 0.0), _coherence(np.nan_to_num(misfit), dimensions)
    if in_space > _SMOOTH and in_time < _INCOHERENT:
        return 1 - in_time
    # The coherence of a few pairs is rough, and only counts where it is beyond doubt.
    white = 1 - min(1.0, max(in_space, in_time * (in_time > _SMOOTH)))
    return min(white, most_white / energy)


def _coherence(misfit: Array, dimensions: int) -> float:
    """The correlation of a snapshot with the next at the best shift, beyond what chance gives."""
    pairs = misfit[: len(misfit) // 2 * 2].reshape(-1, 2, *misfit.shape[1:])
    pairs, shape = pairs[:: 1 + len(pairs) // (_COMPARED_PAIRS + 1)], misfit.shape[-dimensions:]
    random, sums, axes = np.random.default_rng(0), np.zeros(3), range(-dimensions, 0)
    for pair in pairs.reshape(len(pairs), 2, math.prod(misfit.shape[1:-dimensions]), *shape):
        first, second = np.fft.rfftn(pair, shape, axes)
        cross = np.sum(first.conj() * second, axis=0)
        shuffled = cross * np.exp(2j * np.pi * random.random(cross.shape))
        peaks = (np.abs(np.fft.irfftn(own, shape, axes)).max() for own in (cross, shuffled))
        sums += *peaks, np.linalg.norm(pair[0]) * np.linalg.norm(pair[1])
    found, by_chance, most = sums.tolist()
    # Of a single wave, any shuffling is only another shift, so chance explains nothing away.
    return max(found - by_chance, 0.0) / (most - by_chance) if by_chance < 0.7 * most else 1.0


def _white_noise(values: Array) -> float:
    """Its deviation, from the median of high differences along the last axis."""
    differences = np.abs(np.diff(values, _NOISE_ORDER))
    if not (known := differences[~np.isnan(differences)]).size:
        return 0.0
    return float(np.median(known)) / 0.6745 / math.sqrt(math.comb(2 * _NOISE_ORDER, _NOISE_ORDER))


def _means(values: Array) -> Array:
    return np.nansum(values, axis=0) / np.maximum(np.sum(~np.isnan(values), axis=0), 1)


def _mean_square(values: Array) -> float:
    return float(np.nansum(values**2) / max(np.sum(~np.isnan(values)), 1))
