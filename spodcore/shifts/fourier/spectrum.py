"""The data as Fourier coefficients in space, where a shift by Δ is the factor exp(−iκ·Δ).

Positions are in cells of the data's grid, and wavenumbers κ in radians per cell. Only the
wavenumbers that carry the most signal are kept, which is all the coarsening that a fit needs.
"""

import math

import numpy as np
from scipy import fft

from spodcore.shifts.fourier.periodic_field import PeriodicField
from spodcore.support import Array
from spodcore.support.compiling import compiled

_MOST_ENTRIES = 80_000
_FEWEST_WAVES = 12
_ALWAYS_AFFORDABLE = 160
# The share of the energy in the signal and its slope that may be left out.
_NEGLIGIBLE = 1e-4
# Waves longer than the structures hardly locate them, but tie all frames together.
_DAMPED_BELOW = 0.35
# Sharp weights flatten the spectrum down to this share of its peak.
_SHARPEST = 0.005


class Spectrum:
    """Weighted coefficients (nt, m) at m wavenumbers of one half-plane, without κ = 0.

    Each layer brings wavenumbers of its own, since it has shapes of its own on the same paths.

    Attributes:
        kappa: the wavenumbers, (m, dimensions).
        is_blank: whether each snapshot is the same everywhere.
        width: the length in cells over which the structures change.
        energy: Σ |coefficients|².
        noise_energy: the part of that which is white noise.
        freedom: how many real numbers of one snapshot the noise is spread over.
        bulk: the same for the signal.
        noise: the variance of white noise in the real part of an unweighted coefficient.
    """

    def __init__(self, periodic: PeriodicField) -> None:
        self.periodic, self.shape = periodic, periodic.values.shape[2:]
        self._layers, self._axes = periodic.values.shape[1], tuple(range(-len(self.shape), 0))
        self.lengths = np.array(periodic.lengths)
        full = fft.rfftn(periodic.values, axes=self._axes, norm="forward")
        full = full.reshape(len(full), -1)
        orders, usable = (np.concatenate([own] * self._layers) for own in _orders(self.shape))
        layer = np.arange(self._layers).repeat(len(orders) // self._layers)
        kappa = 2 * np.pi * orders / self.lengths
        size = np.linalg.norm(kappa, axis=1)
        power: Array = (full.real**2 + full.imag**2).mean(axis=0, dtype=np.float64)
        floors = np.quantile(power[usable].reshape(self._layers, -1), 0.25, axis=1)
        floor, self.noise = floors[layer], float(floors.mean()) / 2
        self.is_blank = bool(power[usable].sum() < 1e-12)
        signal = np.maximum(power - floor * (1 + 5 / math.sqrt(len(full))), 0.0) * usable
        if not signal.any():
            signal = (power + 1e-20) * usable
        # The median over the slope's energy, since a mean would follow faint short waves.
        by_size = np.argsort(size)
        slope = np.cumsum((signal * size**2)[by_size])
        typical = size[by_size[np.searchsorted(slope, slope[-1] / 2)]] or 1.0
        self.width = 1 / float(typical)
        weight = size / np.hypot(size, _DAMPED_BELOW * typical)

        worth = signal * weight**2 * (1 + (size / typical) ** 2)
        ranking = np.lexsort((size, -worth))
        ranking = ranking[usable[ranking]]
        enough = np.searchsorted(np.cumsum(worth[ranking]), (1 - _NEGLIGIBLE) * worth.sum()) + 1
        most = max(_MOST_ENTRIES // len(full), _ALWAYS_AFFORDABLE)
        self._kept = np.sort(ranking[: np.clip(enough, _FEWEST_WAVES, most)])
        self.orders, self.kappa, self._layer = (own[self._kept] for own in (orders, kappa, layer))
        falling = np.empty_like(signal)
        falling[by_size] = np.maximum.accumulate(signal[by_size][::-1])[::-1]
        sharp = (weight / np.sqrt(falling + _SHARPEST * falling.max() + 30 * floor))[self._kept]
        self._weights = {False: weight[self._kept], True: sharp / sharp.max()}
        self._signal, self._plain = signal[self._kept], full[:, self._kept].astype(complex)
        self.reweigh(sharp=False)

    def reweigh(self, sharp: bool) -> None:
        """Sharp weights flatten the spectrum, so that broad structures overlap less."""
        self.weight = self._weights[sharp]
        self.values: Array = np.ascontiguousarray(self._plain * self.weight)
        self.energy = energy(self.values)
        self.noise_energy = 2 * len(self.values) * self.noise * float(np.sum(self.weight**2))
        self.freedom = 2 * _participation(self.weight**2)
        self.bulk = 2 * _participation(self._signal * self.weight**2)

    def phases(self, path: Array) -> Array:
        """exp(−iκ·Δ) for a path (nt, dimensions)."""
        return _phases(path * (-2 * np.pi / self.lengths), self.orders)

    def of_field(self, field: Array) -> Array:
        """The weighted coefficients of snapshots on the periodic field."""
        full = fft.rfftn(field, axes=self._axes, norm="forward").reshape(len(field), -1)
        return np.ascontiguousarray(full[:, self._kept] * self.weight)

    def field(self, coefficients: Array, shape: tuple[int, ...] | None = None) -> Array:
        """Σ c exp(iκ·x) + its conjugate in each layer, on any grid over the field's lengths."""
        shape = shape or self.shape
        half = (*shape[:-1], shape[-1] // 2 + 1)
        full = np.zeros((len(coefficients), self._layers, *half), np.complex64)
        full[:, self._layer, *self.orders.T] = coefficients
        edge = self.orders[:, -1] == 0
        full[:, self._layer[edge], *-self.orders[edge].T] = coefficients[:, edge].conj()
        return fft.irfftn(full, shape, axes=self._axes, norm="forward")

    def mend(self, fitted: Array) -> None:
        """Redo the guesses for spikes and short gaps, given a fit."""
        self.periodic = self.periodic.mended(self.field(fitted / self.weight))
        self.values = self.of_field(self.periodic.values)
        self._plain = self.values / self.weight

    def completed(self, fitted: Array) -> Array:
        """The coefficients of the data, with the fit in place of what was not seen."""
        seen = self.periodic.seen
        if seen is None:
            return self.values
        misfit = (self.periodic.values - self.field(fitted / self.weight)) * seen
        # The mean of a snapshot is not part of the fit.
        counts = np.maximum(seen.sum(axis=self._axes, keepdims=True), 1)
        misfit -= seen * (misfit.sum(axis=self._axes, keepdims=True) / counts).astype(np.float32)
        return fitted + self.of_field(misfit)


def energy(coefficients: Array) -> float:
    return float(np.vdot(coefficients, coefficients).real)


def _orders(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The whole-number wavenumbers of a real FFT, and which are neither 0, Nyquist nor repeated."""
    lines = [np.rint(fft.fftfreq(size) * size) for size in shape[:-1]]
    grids = np.meshgrid(*lines, np.arange(shape[-1] // 2 + 1), indexing="ij")
    orders = np.stack([grid.ravel() for grid in grids], axis=1).astype(np.int64)
    # Of a wave and its conjugate, that whose last number other than 0 is positive.
    is_own = np.sign(orders) @ 2 ** np.arange(len(shape)) > 0
    usable = (2 * np.abs(orders) < shape).all(axis=1) & is_own
    return orders, usable


def _participation(shares: Array) -> float:
    """The number of equal shares that would be as spread out."""
    shares = shares / shares.max()
    return float(shares.sum() ** 2 / np.sum(shares**2))


@compiled(fastmath=True)
def _phases(angles: Array, orders: Array) -> Array:
    """exp(i orders · angles), from tables of powers."""
    phases = np.empty((len(angles), len(orders)), np.complex128)
    for axis in range(orders.shape[1]):
        lowest = orders[:, axis].min()
        places = (orders[:, axis] - lowest).astype(np.uint64)
        powers = np.empty(int(places.max()) + 1, np.complex128)
        for t in range(len(angles)):
            turn, known = np.exp(1j * angles[t, axis]), 1
            powers[0] = np.exp(1j * lowest * angles[t, axis])
            # By doubling, since each of a chain of products would wait for the last.
            while known < len(powers):
                for n in range(np.uint64(min(known, len(powers) - known))):
                    powers[np.uint64(known) + n] = powers[n] * turn
                turn, known = turn * turn, 2 * known
            row = phases[t]
            for j in range(len(places)):
                row[j] = row[j] * powers[places[j]] if axis else powers[places[j]]
    return phases
