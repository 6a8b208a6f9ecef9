"""Least squares for the shapes, amplitudes and paths of all frames together.

    minimise ‖Q̂ − Σₖ (Aₖ Φₖ) exp(−iκ·Δₖ)‖² + ridge Σₖ‖Aₖ Φₖ‖² + the roughness of the paths

Given amplitudes and paths, the shapes follow exactly from one small system for each wavenumber.
Given the shapes, the amplitudes follow from one for each snapshot, and with them eliminated the
paths take a Gauss–Newton step. The two alternate, with momentum.
"""

import itertools
from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from spodcore.fitting import Splines
from spodcore.shifts.fourier.model import Model, Track
from spodcore.shifts.fourier.newton import NewtonSystem
from spodcore.shifts.fourier.normal_equations import NormalEquations, ridged
from spodcore.shifts.fourier.spectrum import Spectrum, energy
from spodcore.support import Array

Fit = Generator[None, None, Model]

# A misfit that is not noise stays alike for about this many snapshots.
_PERSISTENCE = 20.0
# The ridge is this many times the share of the energy that is neither fitted nor noise.
_RIDGE, _MOST_RIDGE = 1.5, 0.1
_PRIOR_EVERY = 6
# The linearised shift holds for a step of about this many widths.
_LONGEST_STEP = 0.7


class Fitter:
    """Fits models to one set of coefficients, and counts the work that it has done.

    Attributes:
        floor: the share of the energy by which the fit is taken to be wrong at the least.
    """

    def __init__(self, spectrum: Spectrum, splines: Splines) -> None:
        self.spectrum, self.splines = spectrum, splines
        self.work = 0.0
        self.floor = self._ridge = 0.0

    def phases(self, spline: Array) -> Array:
        return self.spectrum.phases(self.splines.basis @ spline)

    def term(self, track: Track) -> Array:
        return track.comoving() * self.phases(track.spline)

    def model(self, tracks: Sequence[Track], target: Array | None = None) -> Model:
        """The tracks as they are, against a target, or else against the data."""
        fitted = sum(map(self.term, tracks), np.zeros_like(self.spectrum.values))
        if target is None:
            target = self.spectrum.completed(fitted) if tracks else self.spectrum.values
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
    ) -> Fit:
        """Improve the tracks until a round takes less than `tol` off the misfit.

        Args:
            alone: fit the target as it is, because it is only a part of the data.
        """
        model = self.model(tracks, target)
        ahead, before, run, calm = list(tracks), None, 0, 0
        refill = not alone and self.spectrum.periodic.seen is not None
        for index in range(rounds if tracks else 0):
            # The misfit before the first round says little, as the caller has just made a change.
            unknown = any(track.moves and not track.prior for track in ahead)
            variance = self._assess(model.misfit) if index % _PRIOR_EVERY == 1 or unknown else None
            stepped = self._round(ahead, target, variance, widely=index == _PRIOR_EVERY + 1)
            latest = self.model(stepped, None if refill else target)
            yield
            if run > 1 and self._objective(latest, stepped) > self._objective(model, stepped):
                ahead, run = list(model.tracks), 0
                before = None
                continue
            calm = calm + 1 if abs(model.misfit - latest.misfit) < tol * latest.misfit else 0
            before, model, run = model if run else None, latest, run + 1
            # A long fit goes on until the priors have been chosen from all families.
            due = index <= _PRIOR_EVERY and rounds > 2 * _PRIOR_EVERY
            if (calm >= 2 and not due) or model.misfit < 1e-13 * self.spectrum.energy:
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

    def settle(self, model: Model, steps: int, tol: float = 1e-2, alone: bool = False) -> Fit:
        """Improve a fitted model by Gauss–Newton steps, until one gains less than `tol`."""
        refill = not alone and self.spectrum.periodic.seen is not None
        damping = 1e-4
        for index in range(steps):
            if model.misfit < 1e-11 * self.spectrum.energy:
                break
            target, before = model.target, model
            tracks = self._round(model.tracks, target, self._assess(model.misfit), index % 3 == 0)
            model = self.model(tracks, None if refill else target)
            self._charge(tracks, 4.0)
            yield
            system = NewtonSystem(
                tracks, self._equations(tracks, model.target), self.splines, self.spectrum.kappa
            )
            for _ in range(4):
                yield
                stepped = self._round(system.taken(damping), model.target, None)
                trial = self.model(stepped, None if refill else target)
                if self._objective(trial, tracks) < self._objective(model, tracks):
                    model, damping = trial, max(damping / 10, 1e-8)
                    break
                damping *= 12
            gain = self._objective(before, tracks) - self._objective(model, tracks)
            if gain < tol * model.misfit and (damping < 2e-6 or damping > 1e-2):
                break
        return replace(model, tracks=tuple(map(_sorted, model.tracks)))

    def _assess(self, misfit: float) -> float:
        """Set the ridge to suit a misfit, and give its variance as it bears on a path."""
        spectrum = self.spectrum
        white = min(misfit, spectrum.noise_energy)
        rest = misfit - white + self.floor * spectrum.energy
        self._ridge = min(_MOST_RIDGE, _RIDGE * rest / spectrum.energy)
        return (white / spectrum.freedom + _PERSISTENCE * rest / spectrum.bulk) / len(
            spectrum.values
        )

    def _objective(self, model: Model, references: Sequence[Track]) -> float:
        """The misfit, the ridge, and the roughness of the paths under the references' priors."""
        pairs = zip(model.tracks, references, strict=True)
        rough = (np.sum(t.spline * (j.prior.matrix @ t.spline)) for t, j in pairs if j.prior)
        sizes = (track.energy for track in model.tracks)
        return model.misfit + float(sum(rough)) + self._ridge * sum(sizes)

    def _equations(self, tracks: Sequence[Track], target: Array) -> NormalEquations:
        return NormalEquations(
            tracks, [self.phases(track.spline) for track in tracks], target, self._ridge
        )

    def _round(
        self, tracks: Sequence[Track], target: Array, variance: float | None, widely: bool = False
    ) -> list[Track]:
        """New shapes, then new amplitudes and paths. With a variance, new priors as well."""
        self._charge(tracks, 1.0)
        equations, kappa = self._equations(tracks, target), self.spectrum.kappa
        shapes = np.linalg.solve(*equations.of_shapes(tracks))[..., 0].T
        tracks = [
            replace(track, shapes=np.ascontiguousarray(shapes[own]))
            for track, own in zip(tracks, equations.modes, strict=True)
        ]
        gram, products, own = equations.of_snapshots(tracks, kappa)
        inverse = np.linalg.inv(ridged(gram[:, own[:, None], own]))
        amplitudes = (inverse @ products[:, own, None])[..., 0]
        if moving := [k for k, track in enumerate(tracks) if track.moves]:
            slopes = equations.slopes(tracks, amplitudes, kappa.shape[1])
            mixed = gram @ slopes
            coupling, across = inverse @ mixed[:, own], mixed[:, own].swapaxes(1, 2)
            precision = slopes.swapaxes(1, 2) @ mixed - across @ coupling
            pull = (products[:, None] @ slopes)[:, 0] - (across @ amplitudes[..., None])[..., 0]
            moved, step = self._path_step(
                [tracks[k] for k in moving], precision, pull, variance, widely
            )
            amplitudes -= (coupling @ step[..., None])[..., 0]
            for k, track in zip(moving, moved, strict=True):
                tracks[k] = track
        pairs = zip(tracks, equations.modes, strict=True)
        return [replace(track, amplitudes=amplitudes[:, own]) for track, own in pairs]

    def _charge(self, tracks: Sequence[Track], rounds: float) -> None:
        """Count work, in units of about one round of a small model. A clock would not repeat."""
        modes = sum(track.rank for track in tracks)
        self.work += rounds * (0.3 + 0.25 * len(tracks) + 0.012 * modes * (modes + 4))

    def _path_step(
        self,
        tracks: list[Track],
        precision: Array,
        pull: Array,
        variance: float | None,
        widely: bool,
    ) -> tuple[list[Track], Array]:
        """One Gauss–Newton step, from each snapshot's normal equations for the positions."""
        basis, size, columns = self.splines.basis, self.splines.size, pull.shape[1]
        dimensions = columns // len(tracks)
        normal = np.empty((columns, size, columns, size))
        for i, j in itertools.combinations_with_replacement(range(columns), 2):
            normal[i, :, j] = normal[j, :, i] = (basis.T * precision[:, i, j]) @ basis
        right = pull.T @ basis
        for k, track in enumerate(tracks):
            own = range(k * dimensions, (k + 1) * dimensions)
            if variance is not None:
                block = sum(normal[i, :, i] for i in own) / dimensions
                wanted = block @ track.spline + right[own].T
                family = None if widely else track.prior.family if track.prior else 0
                prior = self.splines.likeliest(block, wanted, variance, family)
                tracks[k] = track = replace(track, prior=prior)
            penalty = track.prior.matrix if track.prior else np.zeros((size, size))
            for i, spline in zip(own, track.spline.T, strict=True):
                damping = 1e-7 * np.trace(normal[i, :, i]) / size + 1e-14 * self.spectrum.energy
                normal[i, :, i] += penalty + damping * np.eye(size)
                right[i] -= penalty @ spline
        square = normal.reshape(columns * size, -1)
        try:
            change = cho_solve(cho_factor(square, check_finite=False), right.ravel())
        except (np.linalg.LinAlgError, ValueError):
            change = np.zeros(right.size)
        change = change.reshape(columns, size).T
        step = basis @ change
        seen = np.maximum(np.einsum("tii->ti", precision), 0.0) + 1e-300
        length = np.sqrt(np.sum(seen * step**2, axis=0) / seen.sum(axis=0)) + 1e-300
        shorter = np.minimum(1.0, _LONGEST_STEP * self.spectrum.width / length)
        changes = np.split(change * shorter, len(tracks), axis=1)
        moved = [replace(t, spline=t.spline + c) for t, c in zip(tracks, changes, strict=True)]
        return moved, step * shorter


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
