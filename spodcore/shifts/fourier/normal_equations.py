"""The normal equations of a fit, which fall apart by wavenumber or by snapshot."""

import itertools
from collections.abc import Sequence

import numpy as np

from spodcore.shifts.fourier.model import Track
from spodcore.support import Array

_RIDGE = 1e-9


class NormalEquations:
    """For tracks with given paths and a target.

    Attributes:
        ridge: the weight of the penalty Σₖ‖term k‖², which keeps frames from cancelling.
        overlaps: for frames k < l, conj(phaseₖ) phaseₗ, which takes frame l into frame k.
        modes: for each frame, its place among all modes.
    """

    def __init__(
        self, tracks: Sequence[Track], phases: Sequence[Array], target: Array, ridge: float
    ) -> None:
        self.ridge = ridge
        backward = [phase.conj() for phase in phases]
        self._views = [target * phase for phase in backward]
        self.overlaps = {
            (k, other): backward[k] * phases[other]
            for k, other in itertools.combinations(range(len(tracks)), 2)
        }
        self.modes = _runs([track.rank for track in tracks])

    def of_shapes(self, tracks: Sequence[Track]) -> tuple[Array, Array]:
        """For each wavenumber, the matrix and the right side for the shapes of all modes."""
        count, size = self._views[0].shape
        total = self.modes[-1].stop
        normal = np.empty((size, total, total), np.complex128)
        right = np.empty((size, total, 1), np.complex128)
        for own, track, view in zip(self.modes, tracks, self._views, strict=True):
            normal[:, own, own] = (1 + self.ridge) * track.amplitudes.T @ track.amplitudes
            right[:, own, 0] = summed_over_time(track.amplitudes, view)
        for (k, other), overlap in self.overlaps.items():
            pairs = tracks[k].amplitudes[:, :, None] * tracks[other].amplitudes[:, None]
            sums = summed_over_time(pairs.reshape(count, -1), overlap)
            sums = sums.reshape(size, tracks[k].rank, -1)
            normal[:, self.modes[k], self.modes[other]] = sums
            normal[:, self.modes[other], self.modes[k]] = sums.conj().swapaxes(1, 2)
        return ridged(normal), right

    def of_snapshots(self, tracks: Sequence[Track], kappa: Array) -> tuple[Array, Array, Array]:
        """For each snapshot, the inner products of the shifted shapes and their derivatives.

        Gives their Gram matrix, their products with the target, and the places of the shapes
        themselves. Each frame's derivatives follow its shapes, axis by axis, if it moves.
        """
        count, size = self._views[0].shape
        factors = np.ascontiguousarray(np.vstack([np.ones(size), -1j * kappa.T]))
        bases = [
            (factors[: len(factors) if track.moves else 1, None] * track.shapes).reshape(-1, size)
            for track in tracks
        ]
        runs = _runs([len(basis) for basis in bases])
        total = runs[-1].stop
        gram, products = np.empty((count, total, total)), np.empty((count, total))
        for run, basis, track, view in zip(runs, bases, tracks, self._views, strict=True):
            real = basis.view(np.float64)
            block = real @ real.T
            block[: track.rank, : track.rank] *= 1 + self.ridge
            gram[:, run, run] = block
            products[:, run] = view.view(np.float64) @ real.T
        for (k, other), overlap in self.overlaps.items():
            pairs = (bases[k][:, None] * bases[other].conj()).reshape(-1, size)
            sums = overlap.view(np.float64) @ pairs.view(np.float64).T
            sums = sums.reshape(count, len(bases[k]), -1)
            gram[:, runs[k], runs[other]] = sums
            gram[:, runs[other], runs[k]] = sums.swapaxes(1, 2)
        own = [run.start + np.arange(t.rank) for run, t in zip(runs, tracks, strict=True)]
        return gram, products, np.concatenate(own)

    def slopes(self, tracks: Sequence[Track], amplitudes: Array, dimensions: int) -> Array:
        """The fit's derivative by each coordinate of each path, in the terms of `of_snapshots`."""
        runs = _runs([track.rank * (1 + dimensions * track.moves) for track in tracks])
        moving = [k for k, track in enumerate(tracks) if track.moves]
        slopes = np.zeros((len(amplitudes), runs[-1].stop, len(moving) * dimensions))
        for column, (k, axis) in enumerate(itertools.product(moving, range(dimensions))):
            first = runs[k].start + (1 + axis) * tracks[k].rank
            slopes[:, first : first + tracks[k].rank, column] = amplitudes[:, self.modes[k]]
        return slopes


def summed_over_time(weights: Array, coefficients: Array) -> Array:
    """Σₜ weights[t, j] coefficients[t, κ] as (m, j), by a real product."""
    return (weights.T @ coefficients.view(np.float64)).view(np.complex128).T


def ridged(matrices: Array) -> Array:
    """The matrices, with just enough on the diagonal that modes may coincide."""
    diagonal = np.einsum("...ii->...i", matrices)
    diagonal += 100 * _RIDGE * diagonal + _RIDGE * diagonal.real.max() + 1e-100
    return matrices


def _runs(lengths: Sequence[int]) -> list[slice]:
    return [slice(*pair) for pair in itertools.pairwise(itertools.accumulate(lengths, initial=0))]
