"""A Gauss–Newton step in the amplitudes and paths at once, with the shapes eliminated.

Alternating fits crawl where a drift of a path can be made up by the modes, or where two frames can
trade a structure. Such valleys are smooth in time, so a step in a few splines crosses them.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from spodcore.fitting import Splines
from spodcore.shifts.fourier.model import Track
from spodcore.shifts.fourier.normal_equations import NormalEquations, summed_over_time
from spodcore.support import Array

_FUNCTIONS = 24


class NewtonSystem:
    """The reduced normal equations at some tracks. Each unknown is a short spline in time."""

    def __init__(
        self, tracks: Sequence[Track], equations: NormalEquations, splines: Splines, kappa: Array
    ) -> None:
        normal, right = equations.of_shapes(tracks)
        shapes = np.linalg.solve(normal, right)[..., 0].T
        self._tracks = tracks = [
            replace(track, shapes=np.ascontiguousarray(shapes[own]))
            for track, own in zip(tracks, equations.modes, strict=True)
        ]
        self._basis = basis = splines.basis[:, :_FUNCTIONS]
        count, size = basis.shape
        dimensions, amplitudes = kappa.shape[1], np.hstack([t.amplitudes for t in tracks])
        self._modes = equations.modes
        self._moving = [k for k, track in enumerate(tracks) if track.moves]

        gram, products, own = equations.of_snapshots(tracks, kappa)
        slopes = equations.slopes(tracks, amplitudes, dimensions)
        mixed = gram @ slopes
        across = mixed[:, own].swapaxes(1, 2)
        inner = np.block(
            [[gram[:, own[:, None], own], mixed[:, own]], [across, slopes.swapaxes(1, 2) @ mixed]]
        )
        pull = np.hstack([products[:, own], (products[:, None] @ slopes)[:, 0]])
        pull -= (inner[:, :, : len(own)] @ amplitudes[..., None])[..., 0]
        unknowns = pull.shape[1]
        squares = (basis[:, :, None] * basis[:, None]).reshape(count, -1)
        matrix = (inner.reshape(count, -1).T @ squares).reshape(unknowns, unknowns, size, size)
        matrix, self._right = matrix.swapaxes(1, 2).copy(), pull.T @ basis
        self._scale = np.repeat(np.einsum("ibib->i", matrix) / size + 1e-100, size)

        for column, (k, axis) in enumerate(
            itertools.product(self._moving, range(dimensions)), len(own)
        ):
            if (prior := tracks[k].prior) is not None:
                matrix[column, :, column] += prior.matrix[:size, :size]
                self._right[column] -= prior.matrix[:size] @ tracks[k].spline[:, axis]
        coupling = self._coupling(equations, kappa, unknowns).reshape(len(kappa), len(own), -1)
        coupling = (np.linalg.inv(np.linalg.cholesky(normal)) @ coupling).reshape(
            -1, unknowns * size
        )
        real = np.vstack([coupling.real, coupling.imag])
        self._matrix = matrix.reshape(unknowns * size, -1) - real.T @ real

    def _coupling(self, equations: NormalEquations, kappa: Array, unknowns: int) -> Array:
        """For each wavenumber, the products of each shape's derivative with each unknown's."""
        tracks, (count, size) = self._tracks, self._basis.shape
        total, dimensions = self._modes[-1].stop, kappa.shape[1]
        coupling = np.empty((len(kappa), total, unknowns, size), np.complex128)
        fields = {k: tracks[k].comoving() for k in self._moving}
        for k, (track, rows) in enumerate(zip(tracks, self._modes, strict=True)):
            weights = (track.amplitudes[:, :, None] * self._basis[:, None]).reshape(count, -1)
            for other, columns in enumerate(self._modes):
                if other == k:
                    overlap, sums = np.ones(()), (1 + equations.ridge) * weights.sum(axis=0)
                else:
                    overlap = equations.overlaps[min(k, other), max(k, other)]
                    overlap = overlap if k < other else overlap.conj()
                    sums = summed_over_time(weights, overlap)
                sums = sums.reshape(-1, track.rank, 1, size)
                coupling[:, rows, columns] = sums * tracks[other].shapes.T[:, None, :, None]
                if other in fields:
                    sums = summed_over_time(weights, overlap * fields[other])
                    first = total + dimensions * self._moving.index(other)
                    coupling[:, rows, first : first + dimensions] = sums.reshape(
                        -1, track.rank, 1, size
                    ) * (-1j * kappa[:, None, :, None])
        return coupling

    def taken(self, damping: float) -> list[Track]:
        """The tracks after a Levenberg–Marquardt step. Their shapes are yet to follow."""
        try:
            factor = cho_factor(self._matrix + np.diag(damping * self._scale))
        except (np.linalg.LinAlgError, ValueError):
            return list(self._tracks)
        change = cho_solve(factor, self._right.ravel()).reshape(self._right.shape).T
        tracks = [
            replace(track, amplitudes=track.amplitudes + self._basis @ change[:, own])
            for track, own in zip(self._tracks, self._modes, strict=True)
        ]
        first = self._modes[-1].stop
        for k in self._moving:
            spline = tracks[k].spline.copy()
            spline[: len(change)] += change[:, first : first + spline.shape[1]]
            tracks[k], first = replace(tracks[k], spline=spline), first + spline.shape[1]
        return tracks
