"""Frames, judged by how well they foretell data that their fit has not seen.

A fit's own error flatters it: POD fits ten snapshots exactly with ten modes, and a padded frame has
far more unknowns for each mode than POD. Hidden data does not flatter.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.result import CrossValidation, Result, pod_spectrum
from spodcore.solvers import BFB, Unbiased, checked_geometry, solver_steps
from spodcore.support import Array, finish
from spodcore.transforms import Frames, Geometry, Shift, Transform
from spodcore.validation.blocks import FOLDS, Fold
from spodcore.validation.sampling import Sample, levelled

# λ falls by this factor at a time, from ‖Q‖₂ to this share of the variation's own.
_FALL, _LOWEST = 3.2, 0.008
# A miss of this share counts as none.
_EXACT = 3e-3
_MOST_ITERATIONS, _STALLED = 40, 2e-3
# Small data has few blocks, so more folds are taken, up to about this many values in all.
_ENOUGH_ENTRIES = 70_000


class _Trial(NamedTuple):
    score: float
    error: float
    lam: float
    fits: list[Result]


class Prediction(NamedTuple):
    """At the best λ.

    Attributes:
        error: on the hidden values, relative to their distance from the mean.
        score: the logarithm of the same for the sum of the blocks' norms. Frames are chosen by it.
        fit: of the first fold.
        white_share: how much of the squared error is white noise, which nothing foretells.
    """

    error: float
    score: float
    fit: Result
    white_share: float


def cross_validate(data: Snapshots, frames: Frames) -> CrossValidation:
    """How well the frames foretell data that is hidden from the fit, and how well POD does.

    An eighth of the values is hidden, in blocks within single snapshots that are about as wide as
    the structures. BFB fits the rest at falling λ, and the least error counts. Outliers are left
    out, and large data is sampled. The same data always hides the same blocks, so sets of frames
    can be compared.

    Args:
        data: the snapshots.
        frames: one transform for each co-moving field.

    Returns:
        `error` and `pod_error` on the hidden blocks, relative to their distance from the mean.

    Example:
        >>> problem = spod.datasets.load("crossing-waves")
        >>> check = spod.cross_validate(problem.data, problem.frames)
        >>> check.error < check.pod_error
        True
    """
    listed = checked_geometry(data, frames, BFB()).transforms
    return finish(Validator(data).compared(listed))


class Validator:
    """Tries any frames on the same hidden blocks of one data set."""

    def __init__(self, data: Snapshots) -> None:
        self._sample = Sample(levelled(data), blurred=True)
        sample = self._sample.data
        count = int(np.clip(round(_ENOUGH_ENTRIES / sample.stack.size), 1, FOLDS))
        folds = (Fold(sample, number) for number in range(count))
        self._folds = [fold for fold in folds if fold.size.squares and fold.visible.norm]
        self._known: dict[tuple[Transform, ...], Prediction] = {}
        self._white_noise = _white_noise(sample.stack[:]) if self._folds else 0.0
        self.still = Shift()

    @property
    def is_blank(self) -> bool:
        return not self._folds

    def compared(self, frames: Sequence[Transform]) -> Generator[None, None, CrossValidation]:
        if self.is_blank:
            raise InputError("The data is the same everywhere, so there is nothing to foretell.")
        own, plain = (
            (yield from self.prediction(frames)),
            (yield from self.prediction([self.still])),
        )
        return CrossValidation(own.error, plain.error)

    def prediction(self, frames: Sequence[Transform]) -> Generator[None, None, Prediction]:
        key = tuple(self.still if isinstance(f, Shift) and f.stands_still else f for f in frames)
        if key not in self._known:
            self._known[key] = yield from self._predicted(self._sample.frames(frames))
        return self._known[key]

    def _predicted(self, frames: Sequence[Transform]) -> Generator[None, None, Prediction]:
        geometries = [Geometry.of(fold.visible, frames) for fold in self._folds]
        size = np.sum([fold.size for fold in self._folds], axis=0)

        def trial(method: BFB, starts: Sequence[Result | None]) -> Generator[None, None, _Trial]:
            fits = []
            for geometry, start in zip(geometries, starts, strict=True):
                fits.append((yield from settled(geometry, method, start)))
            misses = [fold.miss(fit) for fold, fit in zip(self._folds, fits, strict=True)]
            squares, blocks = np.sum(misses, axis=0) / size
            return _Trial(float(blocks), math.sqrt(squares), float(np.ravel(method.lam)[0]), fits)

        trials: list[_Trial] = []
        for lam in self._lams():
            starts = trials[-1].fits if trials else [None] * len(geometries)
            trials.append((yield from trial(BFB(lam), starts)))
            if len(trials) > 2 and trials[-1].score > 0.99 * trials[-2].score:
                break
        best = min(trials, key=lambda each: each.score)
        # Shrinkage holds a fit of noisy data together, but blurs the small misses of an exact one.
        unbiased = yield from trial(Unbiased(_FALL * best.lam), best.fits)
        # With enough modes any frame foretells smooth data, so a fit with few counts too.
        error = min(each.error for each in (*trials, unbiased))
        score = math.log(best.score * (unbiased.score + _EXACT) * trials[1].score) / 3
        return Prediction(error, score, best.fits[0], self._white_noise / (error**2 + _EXACT**2))

    def _lams(self) -> Array:
        data = self._sample.data
        top = float(pod_spectrum(data)[0])
        changing = top * min(1.0, max(2 * data.variation / data.norm, 1e-3))
        return top / _FALL ** np.arange(1, math.log(top / (_LOWEST * changing), _FALL))


def settled(
    geometry: Geometry, method: BFB, start: Result | None, most: int = _MOST_ITERATIONS
) -> Generator[None, None, Result]:
    """A short run with momentum, until three iterations gain little."""
    method, objectives = replace(method, tol=0, max_iter=most, accelerate=True), []
    for progress in solver_steps(geometry, method, start):
        yield
        objectives.append(progress.objective)
        if len(objectives) > 3 and objectives[-4] < (1 + _STALLED) * objectives[-1]:
            break
    return progress.result()


def _white_noise(stack: Array) -> float:
    """Its share of the variance, from the median of fourth differences along the longest axis."""
    differences = np.diff(stack, 4, axis=1 + int(np.argmax(stack.shape[1:])))
    squares = differences[~np.isnan(differences)] ** 2
    return float(np.median(squares) / (70 * 0.455 * np.nanvar(stack))) if squares.size else 0.0
