"""Gathers sets of motions from each way of finding them, and offers them to the choice."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from spodcore.data import Snapshots, wrap_stack
from spodcore.result import Result
from spodcore.shifts.alignment import aligned
from spodcore.shifts.centred import spreading, turning
from spodcore.shifts.choice import Choice, Motions
from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.periodic_field import prepare
from spodcore.shifts.fourier.search import Search
from spodcore.shifts.fourier.spectrum import Spectrum
from spodcore.shifts.motions import Motion
from spodcore.shifts.registration import Registered, registered
from spodcore.shifts.splines import Splines
from spodcore.support import Array
from spodcore.validation import Sample, levelled

Finding = Generator[None, None, Motions]

# The work allowed for up to this many Fourier coefficients. More of them get fewer rounds.
_BUDGET, _USUAL_ENTRIES = 7500, 15_000
# The search's paths are the most exact where they apply, so a rival must be this much better.
_MARGIN = 0.02
# A number that is the best of many flatters this much more than one that was only adjusted.
_SEARCHED = 4.0
# Motions that differ by less than this many cells, RMS, are the same.
_SAME = 0.03
_MOST_ALIGNED = 3
# A further frame is only aligned if the last took this share off the miss.
_PROMISING = 0.05


class Finder:
    def __init__(self, data: Snapshots, count: int | None) -> None:
        self._data, self._count, self._splines = data, count, Splines(data.t)
        self._cells = np.array([axis.step for axis in data.axes])
        self._fine = levelled(data)
        self._coarse = Sample(self._fine, blurred=True, all_times=True).data
        self._choice = Choice(data, count)
        self._search: Search | None = None
        self._width = self.hidden_error = 0.0

    @property
    def so_far(self) -> Motions:
        return self._choice.best if self._search is None else self._tracked(self._search)

    def found(self, centred: bool) -> Finding:
        """The best of all, the strongest frame first."""
        choice, still = self._choice, Motion.none(self._data)
        if not (tracked := (yield from self._searched([]))):
            return choice.best
        tracked = yield from choice.pruned(tracked)
        yield from choice.offer(tracked)
        yield from self._offer_registered(tracked)
        for base in ([], [still]):
            yield from self._offer_aligned(base)
        if centred and len(self._data.axes) == 2:
            yield from self._offer_centred(still)
        best = yield from choice.pruned(choice.best)
        prediction = yield from choice.prediction(best)
        self.hidden_error = prediction.error
        sizes = [np.linalg.norm(frame.singular_values) for frame in prediction.fit.frames]
        return [best[k] for k in np.argsort(np.negative(sizes), kind="stable")]

    def refined(self, drawn: Motions) -> Finding:
        """For each drawn motion a better one, if there is one, and then any others asked for."""
        if not (tracked := (yield from self._searched(drawn))):
            return (drawn + self._choice.best)[: self._count or len(drawn)]
        gaps = np.array([[_spread(d.values - t.values) for t in tracked] for d in drawn])
        near = np.array([[self._width + 0.35 * _spread(d.values)] for d in drawn]) > gaps
        pairs = {i: k for i, k in zip(*linear_sum_assignment(gaps), strict=True) if near[i, k]}
        matched = [tracked[pairs[i]] if i in pairs and d.moves else d for i, d in enumerate(drawn)]
        # Structures that nobody drew are fitted too, or their misfit would drown the rest.
        others = [motion for k, motion in enumerate(tracked) if k not in pairs.values()]
        choice = self._choice
        # What was drawn counts as fitted too, so that it is beaten on the hidden blocks alone.
        choice.start_from(
            [replace(d, optimism=m.optimism) for d, m in zip(drawn, matched, strict=True)] + others
        )
        yield from choice.offer(matched + others)
        for rough in (drawn, matched):
            yield from self._offer_registered(rough + others)
        return choice.best[: self._count or len(drawn)]

    def _searched(self, hints: Motions) -> Finding:
        """The smooth paths of the search in Fourier space; none if nothing varies in space."""
        spectrum = Spectrum((yield from prepare(self._data)))
        if spectrum.is_blank or self._choice.validator.is_blank:
            return []
        budget = _BUDGET * min(1.0, _USUAL_ENTRIES / spectrum.values.size) ** 0.5
        search = self._search = Search(Fitter(spectrum, self._splines), self._count, budget)
        yield from search.run([self._splines.nearest(hint.values / self._cells) for hint in hints])
        self._search, self._width = None, 2 * spectrum.width * float(self._cells.max())
        return self._tracked(search)

    def _tracked(self, search: Search) -> Motions:
        power = np.mean(np.abs(search.model.residual) ** 2, axis=0) + 1e-300
        count = 2 * len(self._data.t) / np.sum((power / power.sum()) ** 2)
        return [
            Motion(
                self._splines.basis @ track.spline * self._cells,
                _SEARCHED * track.freedom * len(self._cells) / count,
            )
            for track in search.model.tracks
        ]

    def _offer_registered(
        self, motions: Motions, searched: bool = False
    ) -> Generator[None, None, Registered | None]:
        """`searched` motions had each of their values picked from anywhere."""
        if not (any(motion.moves for motion in motions) and self._choice.affordable(motions)):
            return None
        better = yield from registered(self._coarse, motions, self._splines)
        free, smooth = (
            [
                replace(
                    m, optimism=_SEARCHED * m.optimism if searched else m.optimism + old.optimism
                )
                for m, old in zip(kind, motions, strict=True)
            ]
            for kind in (better.free, better.smooth)
        )
        if self._apart(free, smooth) < _SAME:
            free = smooth
        for rival in (smooth, free):
            yield from self._choice.offer(rival, _MARGIN)
        return Registered(free, smooth, better.fit)

    def _apart(self, motions: Motions, others: Motions) -> float:
        pairs = zip(motions, others, strict=True)
        return max(
            _spread((one.values - other.values) / one.cell(self._data)) for one, other in pairs
        )

    def _offer_aligned(self, base: Motions) -> Generator[None, None, None]:
        """Frames added one by one, each aligned on what the others leave, while they pay."""
        motions, part = base, self._coarse.stack[:]
        before = yield from self._choice.score([Motion.none(self._data)])
        if base:
            part = part - np.nan_to_num(part).mean(axis=0)
        while len(motions) < (self._count or _MOST_ALIGNED):
            motions = [*motions, (yield from self._aligned(part))]
            for _ in range(len(motions) - 1):
                if not self._choice.affordable(motions):
                    return
                rough = yield from registered(self._coarse, motions, self._splines, thorough=False)
                # With the others out of the way, each frame is seen more clearly.
                for k in range(len(base), len(motions)):
                    motions[k] = yield from self._aligned(_part(rough.fit, k))
            if not (better := (yield from self._offer_registered(motions, searched=True))):
                return
            motions, part = better.free, _part(better.fit)
            # Not the cost: the optimism is overrated while another wave is still in the residual.
            score = yield from self._choice.score(motions)
            if score > before - _PROMISING and not self._count:
                return
            before = score

    def _aligned(self, stack: Array) -> Generator[None, None, Motion]:
        axes = self._coarse.axes
        cells = yield from aligned(stack, [axis.periodic for axis in axes])
        return Motion(cells * [axis.step for axis in axes])

    def _offer_centred(self, still: Motion) -> Generator[None, None, None]:
        data = self._coarse
        moving = _magnitude(data, data.stack - np.nan_to_num(data.stack).mean(axis=0))
        if turn := (yield from turning(data, moving)):
            rough = yield from registered(data, [turn, still], self._splines, thorough=False)
            turn = (
                yield from turning(data, _magnitude(data, _part(rough.fit, 0)), turn.centre)
            ) or turn
            yield from self._offer_registered([turn, still], searched=True)
        fine = self._fine
        if front := spreading(wrap_stack(_magnitude(fine, fine.stack[:]), fine.axes, fine.t, "")):
            yield from self._choice.offer([front, still])


def _part(fit: Result, frame: int | None = None) -> Array:
    """The residual, time first, with one frame's own field put back."""
    own = 0.0 if frame is None else fit.frames[frame].laboratory()
    return np.moveaxis(fit.residual() + own, -1, 0)


def _magnitude(data: Snapshots, stack: Array) -> Array:
    """Several layers as one, which a vector's turning leaves as it is."""
    return np.linalg.norm(stack, axis=1) if data.layers.shape else stack


def _spread(path: Array) -> float:
    return float(np.linalg.norm(path.std(axis=0)))
