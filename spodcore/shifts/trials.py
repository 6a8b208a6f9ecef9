"""Rough frames, fitted on a sample of the data and then offered to the choice."""

from collections.abc import Generator

import numpy as np

from spodcore.data import Snapshots
from spodcore.fitting import JointFit, Splines, fitted_jointly, grown, with_strays_located
from spodcore.result import Result, solved
from spodcore.shifts.choice import Choice, Motion, Motions, frames_of
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import Array
from spodcore.transforms import Geometry, simplified, stands_still
from spodcore.validation import EXACT, Sample, levelled

Work = Generator[None, None, None]

# A further frame or mode is only pursued if it takes this share off the error.
PROMISING = 0.05
# A number that is the best of many flatters this much more than one that was only adjusted.
SEARCHED = 2.0
# What is best already may be more exact than a fit on the sample, which must gain this much.
_MARGIN = 0.02


class Trials:
    """`fine` is the data without its background and outliers, and `data` a sample of that."""

    def __init__(self, data: Snapshots, choice: Choice) -> None:
        self.choice, self.splines, self.fine = choice, Splines(data.t), levelled(data)
        self.data = Sample(self.fine, blurred=True, all_times=True).data

    def with_modes(self, motions: Motions, total: int) -> Generator[None, None, Result]:
        return grown(Geometry.of(self.data, frames_of(motions)), None, total)

    def first_fit(self, motions: Motions) -> Generator[None, None, Result]:
        """With one mode in each frame, nothing can make up for a wrong motion."""
        method = QuickRefit(1, tol=PROMISING / 5, max_iter=20)
        return solved(solver_steps(Geometry.of(self.data, frames_of(motions)), method))

    def jointly(self, fit: Result) -> Generator[None, None, JointFit]:
        joint = yield from fitted_jointly(fit, self.splines, 8, PROMISING / 5)
        if joint.jitters and (start := (yield from with_strays_located(joint.fit))):
            joint = yield from fitted_jointly(start, self.splines, 8, PROMISING / 5)
        return joint

    def offer(
        self, motions: Motions, to_beat: float = np.inf, searched: bool = False
    ) -> Generator[None, None, JointFit | None]:
        """As fitted with one mode each, if the error is then under `to_beat`; and with more modes,
        if those stand out. `searched` motions had each of their values picked from anywhere.
        """
        if all(map(stands_still, frames_of(motions))) or not self.choice.affordable(motions):
            return None
        if (fit := (yield from self.first_fit(motions))).error > (1 if searched else 2) * to_beat:
            return None
        first = last = yield from self.jointly(fit)
        if first.fit.error > to_beat:
            return None
        for total in (3, 6):
            if (more := total - sum(last.fit.ranks)) > 0 and last.fit.error > EXACT / 10:
                fit = yield from grown(last.fit._geometry, last.fit, total)
                if fit.error > (1 - PROMISING * more) * last.fit.error:
                    break
                last = yield from self.jointly(fit)
        for joint in [first] if last is first else [first, last]:
            earlier = [motion.chance for motion in motions]
            chances = SEARCHED * joint.shares if searched else joint.shares + earlier
            smooth, free = (
                list(map(Motion, (simplified(frame, self.fine) for frame in frames), chances))
                for frames in (joint.smooth, joint.free)
            )
            yield from self.choice.offer(smooth, _MARGIN)
            if joint.jitters:
                # Among few snapshots, a search finds some likeness even in noise.
                luck = searched * SEARCHED * len(motions) / len(self.data.t)
                yield from self.choice.offer_jittery(free, smooth, luck, _MARGIN)
        return first


def left_of(fit: Result, frame: int | None = None) -> Array:
    """The residual, time first, with one frame's own field put back."""
    times = np.arange(len(fit.data.t))
    others = (own._moved(times) for k, own in enumerate(fit.frames) if k != frame)
    return fit.data.stack[:] - sum(map(fit._geometry.grid.extract, others))
