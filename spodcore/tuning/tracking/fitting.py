"""Least squares for the shapes, amplitudes and paths of all frames together.

    minimise ‖Q̂ − Σₖ (Aₖ Φₖ) exp(−iκ·Δₖ)‖² + the roughness of the paths

Given amplitudes and paths, the shapes follow exactly from one small system for each wavenumber.
Given the shapes, the amplitudes follow from one for each snapshot, and with them eliminated the
paths take a Gauss–Newton step. The two alternate, with momentum.
"""

import itertools
from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from spodcore.arrays import Array
from spodcore.tuning.tracking.model import Model, Track
from spodcore.tuning.tracking.splines import Splines
from spodcore.tuning.tracking.waves import Waves, energy

Fit = Generator[None, None, Model]

_RIDGE = 1e-9
# A misfit that is not noise stays alike for about this many snapshots.
_PERSISTENCE = 8.0
_SMOOTHNESS_EVERY = 4
# The linearised shift holds for a step of about this many widths.
_LONGEST_STEP = 0.7


class Fitter:
    """Fits models to one set of waves, and counts the rounds that it has spent."""

    def __init__(self, waves: Waves, splines: Splines) -> None:
        self.waves, self.splines = waves, splines
        self.rounds = 0

    def phases(self, spline: Array) -> Array:
        return self.waves.phases(self.splines.basis @ spline)

    def term(self, track: Track) -> Array:
        return track.comoving() * self.phases(track.spline)

    def model(self, tracks: Sequence[Track], target: Array | None = None) -> Model:
        """The tracks as they are, against a target, or else against the data."""
        fitted = sum(map(self.term, tracks), np.zeros_like(self.waves.values))
        if target is None:
            target = self.waves.completed(fitted) if tracks else self.waves.values
        residual = target - fitted
        return Model(tuple(tracks), fitted, residual, energy(residual))

    def fit(
        self,
        tracks: Sequence[Track],
        target: Array,
        rounds: int,
        *,
        tol: float = 2e-3,
        alone: bool = False,
        stiffness: float = 1.0,
    ) -> Fit:
        """Improve the tracks until a round takes less than `tol` off the misfit.

        Args:
            alone: fit the target as it is, because it is only a part of the data.
            stiffness: above 1, smooth the paths as if the misfit were this much larger.
        """
        model = self.model(tracks, target)
        ahead, before, run, calm = list(tracks), None, 0, 0
        refill = not alone and self.waves.canvas.seen is not None
        for index in range(rounds if tracks else 0):
            self.rounds += 1
            variance = stiffness * self._variance(model.misfit)
            revise = index % _SMOOTHNESS_EVERY == 0
            stepped = self._round(ahead, target, variance if revise else None)
            latest = self.model(stepped, None if refill else target)
            yield
            if run > 1 and self._objective(latest, stepped) > self._objective(model, stepped):
                ahead, run = list(model.tracks), 0
                before = None
                continue
            calm = calm + 1 if abs(model.misfit - latest.misfit) < tol * latest.misfit else 0
            before, model, run = model if run else None, latest, run + 1
            if calm >= 2 or model.misfit < 1e-13 * self.waves.energy:
                break
            beta = (run - 1) / (run + 2)
            ahead = list(model.tracks)
            if before is not None:
                pairs = zip(model.tracks, before.tracks, strict=True)
                ahead = [_beyond(now, then, beta) for now, then in pairs]
            if refill:
                target = model.target
                if before is not None:
                    target += beta * (target - before.target)
        return replace(model, tracks=tuple(map(_sorted, model.tracks)))

    def _variance(self, misfit: float) -> float:
        """Of the misfit, as it bears on a path. What is not white noise counts for more."""
        waves, count = self.waves, len(self.waves.values)
        white = min(misfit, 2 * count * waves.noise * float(np.sum(waves.weight**2)))
        rest = misfit - white + 1e-12 * waves.energy
        return (white / waves.freedom + _PERSISTENCE * rest / waves.bulk) / count

    def _objective(self, model: Model, priors: Sequence[Track]) -> float:
        pairs = zip(model.tracks, priors, strict=True)
        rough = (p.hold * np.sum(self.splines.roughness @ track.spline**2) for track, p in pairs)
        return model.misfit + float(sum(rough))

    def _round(self, tracks: list[Track], target: Array, variance: float | None) -> list[Track]:
        phases = [self.phases(track.spline) for track in tracks]
        backward = [phase.conj() for phase in phases]
        views = [target * phase for phase in backward]
        overlaps = {
            (k, other): backward[k] * phases[other]
            for k, other in itertools.combinations(range(len(tracks)), 2)
        }
        shapes = _shapes([track.amplitudes for track in tracks], views, overlaps)
        tracks = [replace(t, shapes=shape) for t, shape in zip(tracks, shapes, strict=True)]
        return self._amplitudes_and_paths(tracks, views, overlaps, variance)

    def _amplitudes_and_paths(
        self,
        tracks: list[Track],
        views: list[Array],
        overlaps: dict[tuple[int, int], Array],
        variance: float | None,
    ) -> list[Track]:
        count, dimensions = len(views[0]), self.waves.kappa.shape[1]
        # Each frame's shapes, followed by their derivatives with respect to its position.
        factors = np.vstack([np.ones(len(self.waves.kappa)), -1j * self.waves.kappa.T])
        bases = [
            (factors[: 1 + dimensions * t.moves, None] * t.shapes).reshape(-1, factors.shape[1])
            for t in tracks
        ]
        gram, products = _snapshot_systems(bases, views, overlaps)
        starts = np.cumsum([0, *map(len, bases)])
        own = np.concatenate([starts[k] + np.arange(t.rank) for k, t in enumerate(tracks)])
        ends = np.cumsum([track.rank for track in tracks])[:-1]
        normal = gram[:, own[:, None], own]
        diagonal = np.einsum("tii->ti", normal)
        diagonal += _RIDGE * (diagonal + diagonal.max()) + 1e-300
        inverse = np.linalg.inv(normal)
        amplitudes = (inverse @ products[:, own, None])[..., 0]

        moving = [k for k, track in enumerate(tracks) if track.moves]
        if moving:
            # The derivative of the fit along each coordinate of each path, in terms of the bases.
            slopes = np.zeros((count, starts[-1], len(moving) * dimensions))
            parts = np.split(amplitudes, ends, axis=1)
            for column, (k, axis) in enumerate(itertools.product(moving, range(dimensions))):
                first = starts[k] + (1 + axis) * tracks[k].rank
                slopes[:, first : first + tracks[k].rank, column] = parts[k]
            mixed = gram @ slopes
            coupling = inverse @ mixed[:, own]
            across = mixed[:, own].swapaxes(1, 2)
            precision = slopes.swapaxes(1, 2) @ mixed - across @ coupling
            pull = (products[:, None] @ slopes)[:, 0] - (across @ amplitudes[..., None])[..., 0]
            moved, step = self._path_step([tracks[k] for k in moving], precision, pull, variance)
            amplitudes -= (coupling @ step[..., None])[..., 0]
            for k, track in zip(moving, moved, strict=True):
                tracks[k] = track
        parts = np.split(amplitudes, ends, axis=1)
        return [replace(t, amplitudes=part) for t, part in zip(tracks, parts, strict=True)]

    def _path_step(
        self, tracks: list[Track], precision: Array, pull: Array, variance: float | None
    ) -> tuple[list[Track], Array]:
        """One Gauss–Newton step, from each snapshot's normal equations for the positions."""
        basis, roughness = self.splines.basis, self.splines.roughness
        size, columns = len(roughness), pull.shape[1]
        dimensions = columns // len(tracks)
        normal = np.empty((columns, size, columns, size))
        for i, j in itertools.combinations_with_replacement(range(columns), 2):
            normal[i, :, j] = normal[j, :, i] = (basis.T * precision[:, i, j]) @ basis
        right = pull.T @ basis
        for k, track in enumerate(tracks):
            own = range(k * dimensions, (k + 1) * dimensions)
            if variance is not None:
                block = sum(normal[i, :, i] for i in own) / dimensions / variance
                wanted = block @ track.spline + right[own].T / variance
                smoothness, freedom = self.splines.likeliest(block, wanted)
                tracks[k] = track = replace(track, hold=smoothness * variance, freedom=freedom)
            for i, spline in zip(own, track.spline.T, strict=True):
                damping = 1e-7 * np.trace(normal[i, :, i]) / size + 1e-14 * self.waves.energy
                normal[i, :, i] += np.diag(track.hold * roughness + damping)
                right[i] -= track.hold * roughness * spline
        square = normal.reshape(columns * size, -1)
        try:
            change = cho_solve(cho_factor(square, check_finite=False), right.ravel())
        except (np.linalg.LinAlgError, ValueError):
            change = np.zeros(right.size)
        change = change.reshape(columns, size).T
        step = basis @ change
        seen = np.maximum(np.einsum("tii->ti", precision), 0.0) + 1e-300
        length = np.sqrt(np.sum(seen * step**2, axis=0) / seen.sum(axis=0)) + 1e-300
        shorter = np.minimum(1.0, _LONGEST_STEP * self.waves.width / length)
        changes = np.split(change * shorter, len(tracks), axis=1)
        moved = [replace(t, spline=t.spline + c) for t, c in zip(tracks, changes, strict=True)]
        return moved, step * shorter


def _shapes(
    amplitudes: list[Array], views: list[Array], overlaps: dict[tuple[int, int], Array]
) -> list[Array]:
    """The best shapes of all frames, wavenumber by wavenumber."""
    count, size = views[0].shape
    starts = np.cumsum([0, *(part.shape[1] for part in amplitudes)])
    blocks = [slice(*pair) for pair in itertools.pairwise(starts)]
    normal = np.empty((size, starts[-1], starts[-1]), np.complex128)
    right = np.empty((size, starts[-1], 1), np.complex128)
    for block, part, view in zip(blocks, amplitudes, views, strict=True):
        normal[:, block, block] = part.T @ part
        right[:, block, 0] = (part.T @ view.view(np.float64)).view(np.complex128).T
    for (k, other), overlap in overlaps.items():
        pairs = (amplitudes[k][:, :, None] * amplitudes[other][:, None]).reshape(count, -1)
        sums = (pairs.T @ overlap.view(np.float64)).view(np.complex128).T
        sums = sums.reshape(size, amplitudes[k].shape[1], -1)
        normal[:, blocks[k], blocks[other]] = sums
        normal[:, blocks[other], blocks[k]] = sums.conj().swapaxes(1, 2)
    diagonal = np.einsum("mii->mi", normal)
    diagonal += 1e-6 * diagonal + _RIDGE * diagonal.real.max() + 1e-300
    solved = np.linalg.solve(normal, right)[..., 0].T
    return [np.ascontiguousarray(solved[block]) for block in blocks]


def _snapshot_systems(
    bases: list[Array], views: list[Array], overlaps: dict[tuple[int, int], Array]
) -> tuple[Array, Array]:
    """For each snapshot, the real inner products of the shifted bases: mutual, and with the data."""
    count, size = views[0].shape
    starts = np.cumsum([0, *map(len, bases)])
    blocks = [slice(*pair) for pair in itertools.pairwise(starts)]
    gram, products = np.empty((count, starts[-1], starts[-1])), np.empty((count, starts[-1]))
    for block, basis, view in zip(blocks, bases, views, strict=True):
        real = basis.view(np.float64)
        gram[:, block, block] = real @ real.T
        products[:, block] = view.view(np.float64) @ real.T
    for (k, other), overlap in overlaps.items():
        pairs = (bases[k][:, None] * bases[other].conj()).reshape(-1, size)
        sums = overlap.view(np.float64) @ pairs.view(np.float64).T
        sums = sums.reshape(count, len(bases[k]), -1)
        gram[:, blocks[k], blocks[other]] = sums
        gram[:, blocks[other], blocks[k]] = sums.swapaxes(1, 2)
    return gram, products


def _beyond(now: Track, then: Track, beta: float) -> Track:
    return replace(
        now,
        spline=now.spline + beta * (now.spline - then.spline),
        amplitudes=now.amplitudes + beta * (now.amplitudes - then.amplitudes),
    )


def _sorted(track: Track) -> Track:
    """The same term, with orthonormal shapes and orthogonal amplitudes."""
    basis, triangle = np.linalg.qr(track.shapes.view(np.float64).T)
    left, values, turn = np.linalg.svd(track.amplitudes @ triangle.T, full_matrices=False)
    return replace(track, amplitudes=left * values, shapes=(turn @ basis.T).view(np.complex128))
