"""Rough frames, fitted on a sample of the data and then offered to the choice."""

from collections.abc import Generator

import numpy as np

from spodcore.data import Snapshots
from spodcore.fitting import JointFit, Splines, fitted_jointly, grown, with_strays_located
from spodcore.result import Result, pod_error, solved
from spodcore.shifts.choice import Choice, Motion, Motions, frames_of, loss
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import Array
from spodcore.transforms import Geometry, simplified, stands_still
from spodcore.validation import EXACT, Sample

Work = Generator[None, None, None]

# A further frame or mode is only pursued if it takes this share off the error.
PROMISING = 0.05
# A number that is the best of many flatters this much more than one that was only adjusted.
SEARCHED = 2.0
# What is best already may be more exact than a fit on the sample, which must gain this much.
_MARGIN = 0.01
# A jitter is credited with this share of what it gains with one mode in each frame.
_JITTER_CREDIT = 0.3


class Trials:
    """`fine` is the data without its background and outliers, and `data` a sample of that."""

    def __init__(self, data: Snapshots, choice: Choice) -> None:
        self.choice, self.splines, self.fine = choice, Splines(data.t), choice.judge.levelled
        self.data = Sample(self.fine, blurred=True, all_times=True).data
        self._fits: dict[tuple[object, ...], Result] = {}

    def with_modes(self, motions: Motions, total: int) -> Generator[None, None, Result]:
        if (key := (total, *(frames := frames_of(motions)))) not in self._fits:
            self._fits[key] = yield from grown(Geometry.of(self.data, frames), None, total)
        return self._fits[key]

    def first_fit(self, motions: Motions) -> Generator[None, None, Result]:
        """With one mode in each frame, nothing can make up for a wrong motion."""
        if (key := tuple(frames_of(motions))) not in self._fits:
            method = QuickRefit(1, tol=PROMISING / 5, max_iter=20)
            self._fits[key] = yield from solved(solver_steps(Geometry.of(self.data, key), method))
        return self._fits[key]

    def jointly(self, fit: Result, goal: float = np.inf) -> Generator[None, None, JointFit]:
        joint = yield from fitted_jointly(fit, self.splines, 8, PROMISING / 5, goal)
        if joint.jitters and (start := (yield from with_strays_located(joint.fit))):
            joint = yield from fitted_jointly(start, self.splines, 8, PROMISING / 5, goal)
        return joint

    def offer(
        self, motions: Motions, to_beat: float = np.inf, searched: bool = False
    ) -> Generator[None, None, JointFit | None]:
        """As fitted with one mode each, if the error is then under `to_beat`; and with more modes,
        if those stand out. `searched` motions had each of their values picked from anywhere.
        """
        if all(map(stands_still, frames_of(motions))) or not self.choice.affordable(motions):
            return None
        if (fit := (yield from self.first_fit(motions))).error > 2 * to_beat:
            return None
        first = last = yield from self.jointly(fit, to_beat)
        if first.fit.error > to_beat:
            return None
        for total in (3, 6):
            if (more := total - sum(last.fit.ranks)) > 0 and last.fit.error > EXACT / 10:
                fit = yield from grown(last.fit._geometry, last.fit, total)
                if fit.error > (1 - PROMISING * more) * last.fit.error:
                    break
                last = yield from self.jointly(fit)
        if (yield from self._lag(first.fit)) + (yield from self._lag(last.fit)) > PROMISING:
            return first
        # Further modes take up a jitter.
        for joint in [first, last] if first.jitters and last is not first else [last]:
            earlier = [motion.chance for motion in motions]
            chances = SEARCHED * joint.shares if searched else joint.shares + earlier
            # Among few snapshots, a search finds some likeness even in noise.
            yield from self._offer_fitted(joint, chances, searched * SEARCHED / len(self.data.t))
        return first

    def to_beat(self, frames: int) -> Generator[None, None, float]:
        """With one mode each, more frames than the best must gain on it, and others come close."""
        best = yield from self.with_modes(known := self.choice.best, frames)
        margin = 1 + PROMISING / 2 * (1 if frames <= len(known) else -1)
        return min(pod_error(self.data, frames), margin * best.error + EXACT)

    def _offer_fitted(self, joint: JointFit, chances: Array, luck: float) -> Work:
        """A jitter, and a mode that is the slope of another, fit alike. The jitter is simpler."""
        smooth, free = (
            list(map(Motion, (simplified(frame, self.fine) for frame in frames), chances))
            for frames in (joint.smooth, joint.free)
        )
        if not (joint.jitters and self.choice.affordable(smooth) and self.choice.affordable(free)):
            return (yield from self.choice.offer(smooth, _MARGIN))
        even, rough = (yield from self.first_fit(smooth)), (yield from self.first_fit(free))
        if (yield from self._lag(even)) < PROMISING:
            yield from self.choice.offer(smooth, _MARGIN)
        credit = _JITTER_CREDIT * loss(even.error, rough.error) / len(free) - luck
        yield from self.choice.offer([Motion(m.frame, m.chance - credit) for m in free], _MARGIN)

    def _lag(self, fit: Result) -> Generator[None, None, float]:
        """Its loss against the best frames with as many modes. Near-exact fits count as alike."""
        if not self.choice.affordable(self.choice.best):
            return 0.0
        best = yield from self.with_modes(self.choice.best, max(1, sum(fit.ranks)))
        return loss(fit.error, best.error, 5 * EXACT)


def left_of(fit: Result, frame: int | None = None) -> Array:
    """The residual, time first; or with one frame's own field put back, which also fills gaps."""
    times = np.arange(len(fit.data.t))
    parts = [fit._geometry.grid.extract(own._moved(times)) for own in fit.frames]
    residual = fit.data.stack[:] - sum(parts)
    return residual if frame is None else parts[frame] + np.nan_to_num(residual)
