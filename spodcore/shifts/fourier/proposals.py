"""Rough paths of whatever moves in a residual. No one way finds them all, so there are several."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from spodcore.fitting import Splines
from spodcore.shifts.fourier.peaks import find_peaks, follow
from spodcore.shifts.fourier.spectrum import Spectrum
from spodcore.support import Array

_PEAKS = 14
# From nearly straight to agile, in widths per cubed step.
_JERKS = (6e-5, 5e-4, 4e-3, 3e-2, 0.2)
# A peak of this share of the seed's energy is trusted by half.
_FAINT = 0.02
_LAGS = (1, 4)


class Proposer:
    """Proposes paths as spline coefficients."""

    def __init__(self, spectrum: Spectrum, splines: Splines) -> None:
        self._spectrum, self._splines = spectrum, splines
        highest = np.abs(spectrum.orders).max(axis=0)
        fineness = 3 if len(highest) == 1 else 2
        self._shape = tuple(fft.next_fast_len(int(fineness * n + 2), real=True) for n in highest)
        self._cells = spectrum.lengths / self._shape
        # A slight dome gives a level crest a highest point.
        bows = [1 + 1e-4 * np.cos(2 * np.pi * np.arange(n) / n) for n in self._shape]
        self._dome = np.prod(np.meshgrid(*bows, indexing="ij"), axis=0, dtype=np.float32)
        self._size = np.linalg.norm(spectrum.kappa, axis=1)

    def paths(self, residual: Array, attempt: int) -> Iterator[Array]:
        """Paths along ridges, envelopes and correlations. Later attempts start elsewhere."""
        spectrum = self._spectrum
        power = np.mean(np.abs(residual) ** 2, axis=0)
        # Along a plane wave's crest, only noise would say where the peaks are.
        for plane in (spectrum.orders == 0).T:
            if power @ plane > 0.5 * power.sum():
                residual = residual * plane
        noise = 2 * spectrum.noise * spectrum.weight**2
        signal = np.maximum(power - noise, 0.02 * power) + 1e-300
        width = float(np.sum(signal) / np.sum(signal * self._size))
        # Smoothing takes out the noise, and damping the long waves parts close structures.
        smooth = np.exp(-0.5 * (0.35 * width * self._size) ** 2) * signal / (signal + 0.3 * noise)
        field = spectrum.field(residual * smooth / spectrum.weight, self._shape)
        axes = tuple(range(-len(self._shape), 0))
        field -= np.median(field, axis=axes, keepdims=True)
        yield from self._along(_energy(field), width, attempt, seeds=2)
        sharp = _energy(spectrum.field(residual * smooth * self._size * width, self._shape))
        yield from self._along(sharp, 0.7 * width, attempt + 1, seeds=1)
        blur = 0.9 * width / self._cells
        envelope = ndimage.gaussian_filter(sharp, blur, mode="wrap", axes=axes)
        yield from self._along(envelope, 1.5 * width, attempt, seeds=1)
        for lag in _LAGS:
            if len(residual) > 4 * lag:
                yield from self._correlated(residual * smooth * np.sqrt(self._size), lag, width)

    def matches(self, residual: Array, shapes: Array, attempt: int) -> Iterator[Array]:
        """Paths along which a frame's shapes match the residual."""
        power = np.sum(np.abs(shapes) ** 2, axis=0) + 1e-300
        width = float(np.sum(power) / np.sum(power * self._size))
        maps = sum(self._summed(residual * shape.conj()) ** 2 for shape in shapes)
        yield from self._along(np.asarray(maps), width, attempt, seeds=1, faint=0.2)

    def _summed(self, products: Array) -> Array:
        """A correlation, over all layers."""
        return self._spectrum.field(products, self._shape).sum(axis=1)

    def _peaks(self, maps: Array) -> tuple[Array, Array]:
        places, heights = find_peaks(maps * self._dome, _PEAKS)
        return places * self._cells, heights

    def _along(
        self, maps: Array, width: float, attempt: int, seeds: int, faint: float = _FAINT
    ) -> Iterator[Array]:
        places, heights = self._peaks(maps)
        clock, periods = self._splines.clock, self._spectrum.lengths / width
        # A seed should last: a lone spike is no start.
        lasting = np.minimum(heights, ndimage.minimum_filter1d(heights.max(axis=1), 3)[:, None])
        for number in range(attempt * seeds, (attempt + 1) * seeds):
            middle = (0.5 + 0.382 * number) % 1
            preference = 0.1 + np.exp(-(((clock / clock[-1] - middle) / 0.2) ** 2))
            merit = (lasting + 1e-3 * heights) * preference[:, None]
            start, peak = np.unravel_index(np.argmax(merit), merit.shape)
            if heights[start, peak] <= 0:
                return
            trust = heights / (heights + faint * heights[start, peak] + 6 * np.median(maps[start]))
            trust /= trust[start, peak]
            seed = int(start), int(peak)
            tracks = {j: follow(places / width, trust, clock, periods, seed, j) for j in _JERKS}
            # An agile track always finds peaks, so the best one's stiffer neighbours count too.
            best = int(np.argmax([score for _, _, score in tracks.values()]))
            for jerk in _JERKS[max(best - 2, 0) : max(best, 1) + 1]:
                track, used, _ = tracks[jerk]
                yield self._smoothed(width * track, used, jerk)
            # The next seed is to be another structure.
            gaps = (places / width - track[:, None] + periods / 2) % periods - periods / 2
            lasting = lasting * (np.linalg.norm(gaps, axis=2) > 2)

    def _correlated(self, residual: Array, lag: int, width: float) -> Iterator[Array]:
        """The path whose steps best carry each snapshot into the one `lag` later."""
        clock = self._splines.clock
        spans, middles = clock[lag:] - clock[:-lag], (clock[lag:] + clock[:-lag]) / 2
        maps = self._summed(residual[lag:] * residual[:-lag].conj())
        places, heights = self._peaks(maps)
        lengths = self._spectrum.lengths
        speeds = ((places + lengths / 2) % lengths - lengths / 2) * (lag / spans)[:, None, None]
        tops = heights.max(axis=1)
        if not tops.any():
            return
        trust = (heights / (tops[:, None] + 0.05 * tops.mean())) ** 2
        start = int(np.argmax(ndimage.minimum_filter1d(tops, 3)))
        seed = start, int(np.argmax(heights[start]))
        for jerk in _JERKS[1:4:2]:
            track, used, _ = follow(
                speeds / width, trust, middles, lengths / width, seed, lag * jerk
            )
            used = np.interp(clock, middles, used)
            track = np.column_stack([np.interp(clock, middles, line) for line in track.T])
            speed = self._splines.basis @ self._smoothed(width / lag * track, used, lag * jerk)
            steps = np.diff(clock)[:, None] * (speed[1:] + speed[:-1]) / 2
            yield self._splines.nearest(np.vstack([0 * steps[0], np.cumsum(steps, axis=0)]))

    def _smoothed(self, track: Array, used: Array, jerk: float) -> Array:
        knot = len(track) / self._splines.size
        return self._splines.nearest(track, used, 0.02 / jerk**2 / knot**5)


def _energy(layers: Array) -> Array:
    return np.sum(layers**2, axis=1)
