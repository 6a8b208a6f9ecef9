"""The order in which frames are looked for, and the offers of translations."""

from collections.abc import Generator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from spodcore.data import Snapshots
from spodcore.fitting import Lines, fitted_jointly
from spodcore.result import pod_error
from spodcore.shifts.alignment import aligned
from spodcore.shifts.choice import STILL, Choice, Motion, Motions, frames_of
from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.lines import straight_paths
from spodcore.shifts.fourier.periodic_field import prepare
from spodcore.shifts.fourier.search import Search
from spodcore.shifts.fourier.spectrum import Spectrum
from spodcore.shifts.moments import from_moments
from spodcore.shifts.stillness import NO_TRANSPORT, is_apparent, remarks_on
from spodcore.shifts.stretching import offer_front, offer_inside, offer_rotation, offer_whole
from spodcore.shifts.trials import PROMISING, SEARCHED, Trials, Work, left_of
from spodcore.support import Array
from spodcore.transforms import RadialShift, Shift, Transform, translates
from spodcore.validation import EXACT

Finding = Generator[None, None, list[Transform]]

# The work allowed. More Fourier coefficients get fewer rounds; so do few snapshots, which any
# paths can fit.
_BUDGET, _USUAL_ENTRIES, _USUAL_SNAPSHOTS = 7500, 15_000, 100
_MOST_ALIGNED = 3
# A stretch that leaves this share of the error with one mode is tried before any shift.
_STRIKING = 0.35
# From so many values on, a decomposition in a frame that stretches takes many minutes.
_LARGE = 2_000_000


class Finder:
    def __init__(self, data: Snapshots, count: int | None, max_modes: int | None = None) -> None:
        self._data, self._count, self._choice = data, count, Choice(data, count, max_modes)
        self._cells = np.array([axis.step for axis in data.axes])
        self._trials = Trials(data, self._choice)
        self._search: Search | None = None
        self._sure: Motions = []
        self.notes: tuple[str, ...] = ()

    @property
    def so_far(self) -> list[Transform]:
        best = frames_of(self._choice.best)
        search = self._search if all(map(translates, best)) else None
        return frames_of(self._tracked(search)) if search else best

    def found(self, only_shifts: bool) -> Finding:
        """The best of all, the strongest frame first."""
        choice, trials = self._choice, self._trials
        spectrum = Spectrum((yield from prepare(self._data)))
        if spectrum.is_blank or choice.judge.is_blank:
            self.notes = (NO_TRANSPORT,)
            return frames_of(choice.best)
        yield from self._offer_shifts(spectrum) if only_shifts else self._offer_all(spectrum)
        best = choice.best if choice.best is self._sure else (yield from choice.pruned(choice.best))
        judgement = yield from choice.judged(best)
        if not self._count and is_apparent(trials.data, judgement, len(best)):
            best, judgement = [STILL], (yield from choice.judged([STILL]))
        self.notes = remarks_on(frames_of(best), trials.data, judgement)
        return [best[k].frame for k in np.argsort(-judgement.sizes, kind="stable")]

    def refined(self, frames: Sequence[Transform]) -> Finding:
        """For each given frame a better one, if there is one, and then any others asked for."""
        choice, count, others = self._choice, self._count or len(frames), list[Motion]()
        drawn = matched = choice.best = list(map(Motion, frames))
        spectrum = Spectrum((yield from prepare(self._data)))
        if spectrum.is_blank or choice.judge.is_blank:
            return frames_of(drawn + [STILL] * count)[:count]
        if all(map(translates, frames)):
            tracked = yield from self._searched(spectrum, paths := list(map(self._path, frames)))
            gaps = np.array([[_spread(p - self._path(t.frame)) for t in tracked] for p in paths])
            near = np.array([[2 * spectrum.width + 0.35 * _spread(path)] for path in paths]) > gaps
            pairs = {i: k for i, k in zip(*linear_sum_assignment(gaps), strict=True) if near[i, k]}
            matched = [
                tracked[pairs[i]] if i in pairs and paths[i].any() else own
                for i, own in enumerate(drawn)
            ]
            # Structures that nobody drew are fitted too, or their misfit would drown the rest.
            others = [motion for k, motion in enumerate(tracked) if k not in pairs.values()]
        # What was drawn counts as fitted too, so that it is beaten on held-out snapshots alone.
        choice.start_from([*map(Motion, frames, (motion.chance for motion in matched)), *others])
        yield from choice.offer(matched + others)
        for rough in [drawn] if matched == drawn else [drawn, matched]:
            yield from self._trials.offer(rough + others)
        return frames_of(choice.best + [STILL] * count)[:count]

    def _offer_all(self, spectrum: Spectrum) -> Work:
        choice, trials, whole = self._choice, self._trials, None
        yield from offer_front(trials)
        # Only a stretch could beat a front that serves well.
        if not ((yield from self._is_done()) and self._data.stack.size > _LARGE):
            whole = yield from from_moments(trials.data, trials.data.stack[:])
        # Its fit is slow, so it comes before the shifts only if it gains a lot at once.
        if whole:
            yield from offer_whole(trials, whole, _STRIKING)
        if self._count or not (yield from self._is_done()):
            yield from self._offer_shifts(spectrum)
        if whole and translates(choice.best[0].frame) and not (yield from self._is_done()):
            yield from offer_whole(trials, whole)
        for offer in (offer_rotation, offer_inside):
            if not (yield from self._is_done()):
                yield from offer(trials)

    def _is_done(self) -> Generator[None, None, bool]:
        """One mode does, or a front serves well; or the shifts are sure, and nothing can turn."""
        choice = self._choice
        if isinstance(choice.best[0].frame, RadialShift) and (yield from choice.leaves_under(0.25)):
            return True
        is_sure = choice.best is self._sure and len(self._cells) != 2
        return is_sure or (yield from choice.is_settled(1, 3 * EXACT))

    def _path(self, frame: Transform) -> Array:
        """In cells, from 0."""
        paths = np.transpose([getattr(frame, a.name) + 0 * self._data.t for a in self._data.axes])
        return (paths - paths[0]) / self._cells

    def _offer_shifts(self, spectrum: Spectrum) -> Work:
        choice, trials = self._choice, self._trials
        # If a stretch does well already, only shifts that are plain to see could do better.
        is_served = (yield from choice.is_settled(3)) or (yield from choice.leaves_under(0.1))
        effort = 0.1 if is_served else 1.0
        tracked = yield from self._searched(spectrum, [], effort)
        if not (self._sure and (yield from choice.is_settled(12, 10 * EXACT, tracked))):
            self._sure, tracked = [], (yield from choice.pruned(tracked))
        yield from choice.offer(tracked)
        if self._sure:
            return
        if len(self._cells) == 1 and not (yield from choice.is_settled(2, EXACT / 10)):
            yield from self._offer_lines(spectrum)
        if (yield from choice.judged(choice.best)).error_at(len(choice.best)) > EXACT:
            yield from trials.offer(tracked)
        for base in ([], [STILL]):
            # Further modes can also stand in for snapshots that a jumpy path has misplaced.
            modes = len(choice.best) * (1 if (yield from choice.judged(choice.best)).free else 3)
            if effort == 1 and not (yield from choice.is_settled(modes)):
                yield from self._offer_aligned(base)

    def _searched(
        self, spectrum: Spectrum, hints: list[Array], effort: float = 1.0
    ) -> Generator[None, None, Motions]:
        """The smooth paths of the search in Fourier space."""
        splines, share = self._trials.splines, min(1.0, _USUAL_ENTRIES / spectrum.values.size)
        budget = effort * _BUDGET * (share * min(1, len(self._data.t) / _USUAL_SNAPSHOTS)) ** 0.5
        search = self._search = Search(Fitter(spectrum, splines), self._count, budget)
        yield from search.run([splines.nearest(hint) for hint in hints])
        self._search, tracked = None, self._tracked(search)
        self._sure = tracked if search.is_certain else []
        return tracked

    def _tracked(self, search: Search) -> Motions:
        power = np.mean(np.abs(search.model.residual) ** 2, axis=0) + 1e-300
        count = 2 * len(self._data.t) / np.sum((power / power.sum()) ** 2)
        return [
            Motion(
                Shift(*(self._trials.splines.basis @ track.spline * self._cells).T),
                SEARCHED * track.freedom * len(self._cells) / count,
            )
            for track in search.model.tracks
        ]

    def _offer_lines(self, spectrum: Spectrum) -> Work:
        choice, paths = self._choice, (yield from straight_paths(spectrum, self._data.t))
        lines = [Motion(Shift(self._cells * path[:, 0])) for path in paths]
        # Rough lines need only gain a part of what the best does.
        if paths and (yield from choice.cost(lines)) < (yield from choice.cost(choice.best)) / 2:
            lines = yield from choice.pruned(lines)
            fit = yield from self._trials.with_modes(lines, len(lines))
            joint = yield from fitted_jointly(fit, Lines(self._data.t), 20, PROMISING / 5)
            yield from choice.offer(lines := list(map(Motion, joint.free, SEARCHED * joint.shares)))
            if not (yield from choice.is_settled(6)):
                yield from self._trials.offer(lines)

    def _offer_aligned(self, base: Motions) -> Work:
        """Frames added one by one, each aligned on what the others leave, while they pay."""
        trials, motions, before = self._trials, base, 0.0
        part = left_of((yield from trials.first_fit(base))) if base else trials.data.stack[:]
        while len(motions) < (self._count or _MOST_ALIGNED):
            motions = [*motions, (yield from self._aligned(part))]
            if not self._choice.affordable(motions):
                return
            fit = yield from trials.first_fit(motions)
            if not self._count and fit.error > pod_error(trials.data, len(motions)):
                return
            to_beat = np.inf if self._count else (yield from trials.to_beat(len(motions)))
            if len(motions) > 1:
                # With the others out of the way, each frame is seen more clearly.
                fit = (yield from trials.jointly(fit)).fit
                for k in range(len(base), len(motions)):
                    motions[k] = yield from self._aligned(left_of(fit, k))
            if not (joint := (yield from trials.offer(motions, to_beat, searched=True))):
                return
            motions, part = list(map(Motion, joint.free)), left_of(joint.fit)
            # Not the cost: chance is overrated while another wave is still in the residual.
            score = (yield from self._choice.judged(motions)).score
            if score > before - PROMISING and not self._count:
                return
            before = score

    def _aligned(self, stack: Array) -> Generator[None, None, Motion]:
        cells = yield from aligned(stack, [a.periodic for a in self._data.axes])
        return Motion(Shift(*(cells * [axis.step for axis in self._trials.data.axes]).T))


def _spread(path: Array) -> float:
    return float(np.linalg.norm(path.std(axis=0)))
