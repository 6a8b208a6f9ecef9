"""Frames, judged by the error of a few modes on snapshots that their fit has not seen.

What users want of frames is fewer modes for the same error, so POD gets as many modes as they do.
"""

import itertools
import math
from collections.abc import Generator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spodcore.data import Snapshots, like
from spodcore.fitting import grown, shared_anew
from spodcore.result import CrossValidation, Result
from spodcore.result.projection import projected
from spodcore.support import Array
from spodcore.transforms import Geometry, Numbers, Shift, Transform, stands_still, translates
from spodcore.validation.sampling import Sample, levelled

# The numbers of modes in all. One and two only break ties between frames that do with three.
COUNTS, _WEIGHTS = (1, 2, 3, 6, 12), np.array([0.005, 0.095, 0.3, 0.3, 0.3])
# Errors below the first hardly differ in score, since such fits converge slowly. With one or two
# modes the second takes its place. At the second, no more modes are fitted.
EXACT, _NONE = 3e-3, 3e-4
# One in so many snapshots is held out; in further turns, until there have been this many.
_EVERY, _ENOUGH = 4, 12
# A number of a motion is free if its neighbours in time miss it by this many cells, RMS.
_FREE_CELLS = 0.05


class Judgement(NamedTuple):
    """Errors on the held-out snapshots, with `counts` modes: `COUNTS`, within any budget.

    Attributes:
        sizes: the norm of each frame's field, with the most modes.
        free: how many numbers of the motions are free in each snapshot. Each counts as a mode.
    """

    counts: Array
    errors: Array
    pod_errors: Array
    sizes: Array
    free: int = 0

    @property
    def score(self) -> float:
        """The logarithm of the ratio to POD's error. Below 0 the frames save modes."""
        floors = np.where(self.counts > 2, EXACT, _NONE)
        own, plain = (np.log(np.hypot(errors, floors)) for errors in (self.errors, self.pod_errors))
        modes = np.maximum(self.counts - self.free, 1)
        ratios = np.interp(modes, self.counts, own) - np.interp(
            modes + self.free, self.counts, plain
        )
        return float(_WEIGHTS @ ratios)

    def error_at(self, modes: int) -> float:
        return float(np.interp(modes, self.counts, self.errors))


class Judge:
    """Tries any frames on the same held-out snapshots of one data set."""

    def __init__(self, data: Snapshots, max_modes: int | None = None) -> None:
        self.levelled = levelled(data)
        self._data, self._sample = data, Sample(self.levelled, blurred=True)
        self.sample, count = self._sample.data, len(self._sample.data.t)
        self._counts = np.minimum(COUNTS, max_modes or COUNTS[-1])
        # The first and the last snapshot stay, or a motion would have to be extrapolated.
        turns = [np.arange(first, count - 1, _EVERY) for first in (2, 4, 1, 3)]
        turns = [own for own in turns if len(own) and self._part(own).norm]
        turns = [own for own in turns if self._part(own, others=True).norm]
        self._turns = turns[: math.ceil(_ENOUGH * _EVERY / count)]
        self._known: dict[tuple[Transform | None, ...], Judgement] = {}

    @property
    def is_blank(self) -> bool:
        return not self._turns

    def judged(self, frames: Sequence[Transform]) -> Generator[None, None, Judgement]:
        """The better of two: with the held-out motions interpolated, or as given and paid for."""
        key = tuple(None if stands_still(frame) else frame for frame in frames)
        if key not in self._known:
            (interpolated, given), sizes, free = yield from self._errors(frames, self._counts)
            pod = given if key == (None,) else (yield from self.judged([Shift()])).errors
            self._known[key] = min(
                Judgement(self._counts, interpolated, pod, sizes),
                Judgement(self._counts, given, pod, sizes, free),
                key=lambda judgement: judgement.score,
            )
        return self._known[key]

    def compared(self, frames: Sequence[Transform]) -> Generator[None, None, CrossValidation]:
        """Geometric means over the last three counts, with POD given the free numbers as modes."""
        _, errors, pod, _, free = yield from self.judged(frames)
        if free:
            pod = (yield from self._errors([Shift()], self._counts + free))[0][0]
        means = (np.cbrt(np.prod(own[-3:].clip(_NONE))) for own in (errors, pod))
        return CrossValidation(*map(float, means))

    def has_twins(self, frames: Sequence[Transform]) -> bool:
        """Whether, of three or more, two shifts stay closer than the data's features are wide.

        Such a pair follows smooth noise better than one frame, held-out snapshots included.
        """
        pairs = itertools.combinations(filter(translates, frames), 2)
        return len(frames) > 2 and any(self.widths_apart(*pair) < 1 for pair in pairs)

    def widths_apart(self, one: Transform, other: Transform) -> float:
        """The deviation of the gap between two shifts, in widths of the data's features."""
        gaps = [np.std(getattr(one, a.name) - getattr(other, a.name)) for a in self.sample.axes]
        return float(np.linalg.norm(gaps * self._per_width))

    @cached_property
    def _per_width(self) -> Array:
        axes, stack = self.sample.axes, self.sample.stack[:]
        slopes = np.array([np.nanmean(np.diff(stack, axis=i) ** 2) for i in range(-len(axes), 0)])
        return np.sqrt(slopes / (np.nanvar(stack) or 1.0)) / [axis.step for axis in axes]

    def _errors(
        self, frames: Sequence[Transform], counts: Array
    ) -> Generator[None, None, tuple[Array, Array, int]]:
        """A row for interpolated motions and one for the given; the sizes; the free numbers."""
        sampled = self._sample.frames(frames)
        grid = Geometry.of(self.sample, sampled).grid
        squares, size, free = np.zeros((2, len(counts))), 0.0, 0

        def at(times: Array, moved: Sequence[Transform], others: bool = False) -> Geometry:
            chosen = np.delete(np.arange(len(self.sample.t)), times) if others else times
            own = (frame._with_paths(lambda _, path: path[..., chosen]) for frame in moved)
            return Geometry(self._part(times, others), tuple(own), grid)

        for held in self._turns:
            guessed, misses = self._interpolated(frames, self._sample.times[held])
            free = max(free, int(np.sum(misses > _FREE_CELLS)))
            training, tests = at(held, sampled, others=True), [at(held, sampled)]
            if np.any(misses > _FREE_CELLS / 10):
                tests.insert(0, at(held, self._sample.frames(guessed)))
            fit, tried = None, 0
            for i, count in enumerate(np.minimum(counts, min(training.shape))):
                if fit is None or (tried < count and fit.error > _NONE):
                    fit, tried = (yield from grown(training, fit, count)), count
                    if count == counts[-1] and len(frames) > 1 and fit.error > EXACT:
                        rival = yield from shared_anew(fit, count)
                        fit = min(fit, rival, key=lambda each: each.error)
                    latest = [_misfit(fit, test) ** 2 for test in tests]
                squares[:, i] += latest
            size += tests[0].data.norm ** 2
        assert fit is not None
        sizes = np.array([np.linalg.norm(frame.singular_values) for frame in fit.frames])
        return np.sqrt(np.minimum.accumulate(squares, axis=1) / size), sizes, free

    def _interpolated(
        self, frames: Sequence[Transform], held: Array
    ) -> tuple[list[Transform], Array]:
        """With splines in place of the held-out numbers, and how many cells each is then off."""
        from scipy.interpolate import make_interp_spline

        t, guessed, misses = self._data.t, [], [np.zeros(0)]
        others = np.delete(np.arange(len(t)), held)
        for numbers in (Numbers.of(frame, self._data) for frame in frames):
            values = numbers.values.copy()
            if numbers.names:
                spline = make_interp_spline(t[others], values[others], min(3, len(others) - 1))
                values[held] = spline(t[held])
            guessed.append(numbers.frame_with(values))
            misses.append(np.linalg.norm(values - numbers.values, axis=0) / numbers.cells)
        return guessed, np.concatenate(misses) / math.sqrt(len(held))

    def _part(self, times: Array, others: bool = False) -> Snapshots:
        chosen = np.delete(np.arange(len(self.sample.t)), times) if others else times
        return like(self.sample, self.sample.stack[chosen], t=self.sample.t[chosen])


def _misfit(fit: Result, test: Geometry) -> float:
    solution = projected(test, fit._solution.fields, "float64", None)
    return Result(test, fit.method, solution).error * test.data.norm
