"""The error of frames on data that their fit has not seen.

A fit's own error flatters it: POD fits ten snapshots exactly with ten modes, and a padded frame has
far more unknowns for each mode than POD. Held-out data does not flatter.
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
from spodcore.support import Array, finish, one_of
from spodcore.transforms import Frames, Geometry, Shift, Transform, stands_still
from spodcore.validation.blocks import FOLDS, Fold
from spodcore.validation.held_out import Judge
from spodcore.validation.sampling import Sample, levelled

# λ falls by this factor at a time, from ‖Q‖₂ to this share of the variation's own.
_FALL, _LOWEST = 3.2, 0.008
_MOST_ITERATIONS, _STALLED = 40, 2e-3
# Small data has few blocks, so more folds are taken, up to about this many values in all.
_ENOUGH_ENTRIES = 70_000


class _Trial(NamedTuple):
    score: float
    error: float
    lam: float
    fits: list[Result]


def cross_validate(data: Snapshots, frames: Frames, hold_out: str = "blocks") -> CrossValidation:
    """How well the frames predict data that is held out of the fit, and how well POD does.

    Outliers and the median are taken out, and large data is sampled. The same data always holds
    out the same values, so sets of frames can be compared.

    Args:
        data: the snapshots.
        frames: one transform for each co-moving field.
        hold_out: "snapshots" tells whether frames save modes. Every fourth snapshot is projected on
            3, 6 and 12 modes of the others, and the geometric mean of the errors counts, each
            as 3e-4 at least. POD gets a further mode for each number of the motions that is free.
            "blocks" tells how well gaps are filled. An eighth of the values is held out, in blocks
            about as wide as the structures. BFB fits the rest at falling λ, with any number of
            modes, and the least error counts.

    Returns:
        `error` and `pod_error` on the held-out values, relative to their distance from the usual.

    Example:
        >>> problem = spod.datasets.load("crossing-waves")
        >>> check = spod.cross_validate(problem.data, problem.frames, hold_out="snapshots")
        >>> check.error < 0.01 * check.pod_error
        True
    """
    listed = checked_geometry(data, frames, BFB()).transforms
    of_snapshots = one_of(hold_out, "hold_out", ("blocks", "snapshots")) == "snapshots"
    if of_snapshots and len(data.t) < 3:
        raise InputError(f"To hold out snapshots there must be 3 or more, not {len(data.t)}.")
    judge = Judge(data) if of_snapshots else Validator(data)
    if judge.is_blank:
        raise InputError("The data is the same everywhere, so there is nothing to predict.")
    return finish(judge.compared(listed))


class Validator:
    """Tries any frames on the same held-out blocks of one data set."""

    def __init__(self, data: Snapshots) -> None:
        self._sample = Sample(levelled(data), blurred=True)
        sample = self._sample.data
        count = int(np.clip(round(_ENOUGH_ENTRIES / sample.stack.size), 1, FOLDS))
        folds = (Fold(sample, number) for number in range(count))
        self._folds = [fold for fold in folds if fold.size.squares and fold.visible.norm]

    @property
    def is_blank(self) -> bool:
        return not self._folds

    def compared(self, frames: Sequence[Transform]) -> Generator[None, None, CrossValidation]:
        plain = yield from self._error([Shift()])
        if len(frames) == 1 and stands_still(frames[0]):
            return CrossValidation(plain, plain)
        return CrossValidation((yield from self._error(self._sample.frames(frames))), plain)

    def _error(self, frames: Sequence[Transform]) -> Generator[None, None, float]:
        geometries = [Geometry.of(fold.visible, frames) for fold in self._folds]
        size = np.sum([fold.size for fold in self._folds], axis=0)

        def trial(method: BFB, starts: Sequence[Result | None]) -> Generator[None, None, _Trial]:
            fits = []
            for geometry, start in zip(geometries, starts, strict=True):
                fits.append((yield from _settled(geometry, method, start)))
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
        # Shrinkage holds a fit of noisy data together, but blurs the small errors of an exact one.
        unbiased = yield from trial(Unbiased(_FALL * best.lam), best.fits)
        return min(each.error for each in (*trials, unbiased))

    def _lams(self) -> Array:
        data = self._sample.data
        top = float(pod_spectrum(data)[0])
        changing = top * min(1.0, max(2 * data.variation / data.norm, 1e-3))
        return top / _FALL ** np.arange(1, math.log(top / (_LOWEST * changing), _FALL))


def _settled(
    geometry: Geometry, method: BFB, start: Result | None
) -> Generator[None, None, Result]:
    """A short run with momentum, until three iterations gain little."""
    method, objectives = replace(method, tol=0, max_iter=_MOST_ITERATIONS, accelerate=True), []
    for progress in solver_steps(geometry, method, start):
        yield
        objectives.append(progress.objective)
        if len(objectives) > 3 and objectives[-4] < (1 + _STALLED) * objectives[-1]:
            break
    return progress.result()
