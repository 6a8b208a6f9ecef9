"""Gathers sets of frames from each way of finding them, and offers them to the choice."""

from collections.abc import Generator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from spodcore.data import Snapshots, wrap_stack
from spodcore.result import Result, pod_error, solved
from spodcore.shifts.alignment import aligned
from spodcore.shifts.centred import pivot, spreading
from spodcore.shifts.choice import STILL, Choice, Motion, Motions, frames_of
from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.lines import straight_paths
from spodcore.shifts.fourier.periodic_field import prepare
from spodcore.shifts.fourier.search import Search
from spodcore.shifts.fourier.spectrum import Spectrum
from spodcore.shifts.joint_fit import JointFit, fitted_jointly
from spodcore.shifts.moments import angles_about, from_moments, moments, simplified
from spodcore.shifts.placing import translates
from spodcore.shifts.splines import Lines, Splines
from spodcore.shifts.stillness import NO_TRANSPORT, NOT_FOUND, is_apparent, remark_on_stillness
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import Array
from spodcore.transforms import Affine, Geometry, Numbers, Shift, Transform, stands_still
from spodcore.transforms.polar_grid import farthest
from spodcore.validation import EXACT, Sample, grown, levelled

Work = Generator[None, None, None]

# The work allowed for up to this many Fourier coefficients. More of them get fewer rounds.
_BUDGET, _USUAL_ENTRIES = 7500, 15_000
# The search's paths are the most exact where they apply, so a rival must be this much better.
_MARGIN = 0.02
# A number that is the best of many flatters this much more than one that was only adjusted.
_SEARCHED = 2.0
_MOST_ALIGNED = 3
# A further frame, mode or kind of motion is only pursued if it takes this share off the error.
_PROMISING = 0.05
_POOR = 0.5


class Finder:
    def __init__(self, data: Snapshots, count: int | None, max_modes: int | None = None) -> None:
        self._data, self._count, self._splines = data, count, Splines(data.t)
        self._cells = np.array([axis.step for axis in data.axes])
        self._fine = levelled(data)
        self._coarse = Sample(self._fine, blurred=True, all_times=True).data
        self._choice = Choice(data, count, max_modes)
        self._search: Search | None = None
        self._width = 0.0
        self.notes: tuple[str, ...] = ()

    @property
    def so_far(self) -> list[Transform]:
        return frames_of(self._tracked(self._search) if self._search else self._choice.best)

    def found(self, only_shifts: bool) -> Generator[None, None, list[Transform]]:
        """The best of all, the strongest frame first."""
        choice = self._choice
        self._spectrum = Spectrum((yield from prepare(self._data)))
        if self._spectrum.is_blank or choice.judge.is_blank:
            self.notes = (NO_TRANSPORT,)
            return frames_of(choice.best)
        if not only_shifts:
            yield from self._offer_from_moments()
        if not (yield from choice.is_settled(1, 3 * EXACT)) or self._count:
            yield from self._offer_shifts()
            if not only_shifts:
                yield from self._offer_inside()
        best = yield from choice.pruned(choice.best)
        if not self._count and is_apparent(self._coarse, (yield from choice.judged(best)), len(best)):
            best = [STILL]
        judgement = yield from choice.judged(best)
        if len(best) == 1 and stands_still(best[0].frame):
            self.notes = (remark_on_stillness(self._coarse, judgement),)
        if (error := judgement.errors[-1]) > _POOR and NOT_FOUND not in self.notes:
            self.notes += (
                f"Even the best frames miss {error:.0%} of held-out snapshots, so the data is "
                "noisy, or has paths that were not found. Try drawing one.",
            )
        fit = yield from grown(self._geometry(best), None, 3 * len(best))
        sizes = [np.linalg.norm(frame.singular_values) for frame in fit.frames]
        return [best[k].frame for k in np.argsort(np.negative(sizes), kind="stable")]

    def refined(self, frames: Sequence[Transform]) -> Generator[None, None, list[Transform]]:
        """For each given frame a better one, if there is one, and then any others asked for."""
        choice, drawn = self._choice, [Motion(frame) for frame in frames]
        if choice.judge.is_blank:
            return frames_of((drawn + choice.best)[: self._count or len(drawn)])
        paths = [self._path(frame) for frame in frames] if all(map(translates, frames)) else []
        tracked, matched, others = list[Motion](), drawn, list[Motion]()
        self._spectrum = Spectrum((yield from prepare(self._data)))
        if paths and not self._spectrum.is_blank:
            tracked = yield from self._searched(paths)
            gaps = np.array([[_spread(p - self._path(t.frame)) for t in tracked] for p in paths])
            near = np.array([[self._width + 0.35 * _spread(path)] for path in paths]) > gaps
            pairs = {i: k for i, k in zip(*linear_sum_assignment(gaps), strict=True) if near[i, k]}
            matched = [
                tracked[pairs[i]] if i in pairs and not stands_still(own.frame) else own
                for i, own in enumerate(drawn)
            ]
            # Structures that nobody drew are fitted too, or their misfit would drown the rest.
            others = [motion for k, motion in enumerate(tracked) if k not in pairs.values()]
        # What was drawn counts as fitted too, so that it is beaten on held-out snapshots alone.
        choice.start_from([Motion(f, m.chance) for f, m in zip(frames, matched, strict=True)] + others)
        yield from choice.offer(matched + others)
        for rough in (drawn, matched)[: 1 + bool(tracked)]:
            yield from self._offer_fitted(rough + others)
        return frames_of(choice.best + [STILL] * (self._count or 0))[: self._count or len(drawn)]

    def _path(self, frame: Transform) -> Array:
        paths = [getattr(frame, axis.name) + 0 * self._data.t for axis in self._data.axes]
        return np.transpose(paths) - np.transpose(paths)[0]

    def _offer_shifts(self) -> Work:
        choice, effort = self._choice, 1.0
        if (yield from choice.is_settled(3)):
            # Only shifts that are plain to see could do better.
            effort = 0.1
        tracked = yield from choice.pruned((yield from self._searched([], effort)))
        yield from choice.offer(tracked)
        if len(self._cells) == 1 and not (yield from choice.is_settled(2, EXACT / 10)):
            yield from self._offer_lines()
        if (yield from choice.judged(choice.best)).error_at(len(choice.best)) > EXACT:
            yield from self._offer_fitted(tracked)
        for base in ([], [STILL]):
            if not (yield from choice.is_settled(3 * len(choice.best))):
                yield from self._offer_aligned(base)

    def _offer_lines(self) -> Work:
        choice, paths = self._choice, (yield from straight_paths(self._spectrum, self._data.t))
        lines = [Motion(Shift(self._cells * path[:, 0])) for path in paths]
        # Rough lines need only gain a part of what the best does.
        if paths and (yield from choice.cost(lines)) < (yield from choice.cost(choice.best)) / 2:
            lines = yield from choice.pruned(lines)
            fit = yield from grown(self._geometry(lines), None, len(lines))
            joint = yield from fitted_jointly(fit, Lines(self._data.t), 20, _PROMISING / 5)
            lines = list(map(Motion, joint.free, _SEARCHED * joint.shares))
            yield from choice.offer(lines)
            if not (yield from choice.is_settled(6)):
                yield from self._offer_fitted(lines)

    def _searched(self, hints: list[Array], effort: float = 1.0) -> Generator[None, None, Motions]:
        """The smooth paths of the search in Fourier space."""
        spectrum = self._spectrum
        budget = effort * _BUDGET * min(1.0, _USUAL_ENTRIES / spectrum.values.size) ** 0.5
        search = self._search = Search(Fitter(spectrum, self._splines), self._count, budget)
        yield from search.run([self._splines.nearest(hint / self._cells) for hint in hints])
        self._search, self._width = None, 2 * spectrum.width * float(self._cells.max())
        return self._tracked(search)

    def _tracked(self, search: Search) -> Motions:
        power = np.mean(np.abs(search.model.residual) ** 2, axis=0) + 1e-300
        count = 2 * len(self._data.t) / np.sum((power / power.sum()) ** 2)
        return [
            Motion(
                Shift(*(self._splines.basis @ track.spline * self._cells).T),
                _SEARCHED * track.freedom * len(self._cells) / count,
            )
            for track in search.model.tracks
        ]

    def _geometry(self, motions: Motions) -> Geometry:
        return Geometry.of(self._coarse, frames_of(motions))

    def _first_fit(self, motions: Motions) -> Generator[None, None, Result]:
        """With one mode in each frame, nothing can make up for a wrong motion."""
        method = QuickRefit(1, tol=_PROMISING / 5, max_iter=20)
        return solved(solver_steps(self._geometry(motions), method))

    def _pod_error(self, modes: int) -> float:
        return pod_error(self._coarse, modes)

    def _jointly(self, fit: Result) -> Generator[None, None, JointFit]:
        return fitted_jointly(fit, self._splines, 8, _PROMISING / 5)

    def _offer_fitted(
        self, motions: Motions, searched: bool = False, to_beat: float = np.inf
    ) -> Generator[None, None, JointFit | None]:
        """The motions as fitted with one mode each, if their error is then under `to_beat`; and
        again with more modes, while those stand out. `searched` ones were picked from anywhere.
        """
        if all(map(stands_still, frames_of(motions))) or not self._choice.affordable(motions):
            return None
        if (fit := (yield from self._first_fit(motions))).error > 2 * to_beat:
            return None
        if (joint := (yield from self._jointly(fit))).fit.error > to_beat:
            return None
        stages = [joint]
        for total in (count for count in (3, 6) if count > len(motions)):
            if joint.fit.error < EXACT / 10:
                break
            fit = yield from grown(joint.fit._geometry, joint.fit, total)
            if fit.error > (1 - _PROMISING * (total - sum(joint.fit.ranks))) * joint.fit.error:
                break
            stages.append(joint := (yield from self._jointly(fit)))
        for stage in stages[:: max(1, len(stages) - 1)]:
            before = [motion.chance for motion in motions]
            chances = _SEARCHED * stage.shares if searched else stage.shares + before
            smooth, free = (
                [Motion(simplified(f, self._data), c) for f, c in zip(frames, chances, strict=True)]
                for frames in (stage.smooth, stage.free)
            )
            yield from self._choice.offer(smooth, _MARGIN)
            if stage.jitters:
                yield from self._choice.offer_jittery(free, smooth, _MARGIN)
        return stages[0]

    def _offer_aligned(self, base: Motions) -> Work:
        """Frames added one by one, each aligned on what the others leave, while they pay."""
        motions, before = base, 0.0
        fit = (yield from self._first_fit(base)) if base else None
        while len(motions) < (self._count or _MOST_ALIGNED):
            part = _part(fit) if fit else self._coarse.stack[:]
            motions = [*motions, (yield from self._aligned(part))]
            if not self._choice.affordable(motions):
                return
            fit = yield from self._first_fit(motions)
            if fit.error > (to_beat := self._pod_error(len(motions))) and not self._count:
                return
            if len(motions) > 1:
                # With the others out of the way, each frame is seen more clearly.
                fit = (yield from self._jointly(fit)).fit
                for k in range(len(base), len(motions)):
                    motions[k] = yield from self._aligned(_part(fit, k))
            to_beat = np.inf if self._count else to_beat
            if not (better := (yield from self._offer_fitted(motions, True, to_beat))):
                return
            motions, fit = list(map(Motion, better.free)), better.fit
            # Not the cost: chance is overrated while another wave is still in the residual.
            score = (yield from self._choice.judged(motions)).score
            if score > before - _PROMISING and not self._count:
                return
            before = score

    def _aligned(self, stack: Array) -> Generator[None, None, Motion]:
        axes = self._coarse.axes
        cells = yield from aligned(stack, [axis.periodic for axis in axes])
        return Motion(Shift(*(cells * [axis.step for axis in axes]).T))

    def _offer_from_moments(self) -> Work:
        if whole := (yield from from_moments(self._coarse, self._coarse.stack[:])):
            to_beat = (1 - _PROMISING) * self._pod_error(1)
            yield from self._offer_fitted([Motion(whole)], to_beat=to_beat)

    def _offer_inside(self) -> Work:
        """A stretch or a turn inside each frame that has been found."""
        data, shifts = self._coarse, self._choice.best
        if len(data.axes) == 2:
            yield from self._offer_centred()
        for k in (k for k, motion in enumerate(shifts) if isinstance(motion.frame, Shift)):
            fit = yield from self._first_fit(best := self._choice.best)
            if len(best) != len(shifts) or fit.error < EXACT:
                return
            part, starts = _part(fit, k), []
            if len(shifts) > 1 and (own := (yield from from_moments(data, part))):
                starts.append(own)
            if not stands_still(shifts[k].frame):
                path, ones = self._path(shifts[k].frame).T, np.ones(len(data.t))
                centre = np.median(moments(data, part)[0] - path, axis=1)
                angle = 0 * ones if len(data.axes) == 2 else None
                starts.append(Affine(*path, scale=ones, angle=angle, centre=centre))
            for start in starts:
                motions = [*best[:k], Motion(start, shifts[k].chance), *best[k + 1 :]]
                yield from self._offer_fitted(motions, to_beat=(1 - 3 * _PROMISING) * fit.error)

    def _offer_centred(self) -> Work:
        """A rotation or a front, beside a frame that stands still."""
        data, fine = self._coarse, self._fine
        part, turn = data.stack - np.nan_to_num(data.stack).mean(axis=0), None
        for _ in range(2):
            if turn:
                part = _part((yield from self._first_fit([Motion(turn), STILL])), 0)
            centre = pivot(data, part)
            reach = np.array([farthest(data.axes, centre.tolist())])
            angle = yield from angles_about(data, part, centre, reach)
            turn = turn if angle is None else Affine(angle=angle, centre=centre)
            if not turn:
                break
        else:
            yield from self._offer_fitted([Motion(turn), STILL], True, self._pod_error(2))
        sizes = np.linalg.norm(fine.stack[:], axis=1) if fine.layers.shape else fine.stack[:]
        if front := spreading(wrap_stack(sizes, fine.axes, fine.t, "")):
            yield from self._offer_fitted([Motion(front), STILL], True, self._pod_error(2))


def _part(fit: Result, frame: int | None = None) -> Array:
    """The residual, time first, with one frame's own field put back."""
    times = np.arange(len(fit.data.t))
    others = (own._moved(times) for k, own in enumerate(fit.frames) if k != frame)
    return fit.data.stack[:] - sum(map(fit._geometry.grid.extract, others))


def _spread(path: Array) -> float:
    return float(np.linalg.norm(path.std(axis=0)))
