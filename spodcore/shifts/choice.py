"""Which of the sets of frames that were found is best: the one that saves the most modes."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from spodcore.data import Snapshots
from spodcore.transforms import Geometry, Numbers, Shift, Transform, stands_still, translates
from spodcore.validation import EXACT, Judge, Judgement, white_noise

# A frame must take this share off the error, and as much again for each kind of motion in it.
_PRICE = 0.015
# Beside a third frame, two that stay within a width of each other cost so many more prices.
_TWINS = 12
# However noisy the data seems, this share of the error counts as open to improvement.
_LEAST_OPEN = 0.15
# With more padding than this, a motion is not worth the time that judging it takes.
_MOST_GROWTH = 14.0


class Motion(NamedTuple):
    """A frame, and the share by which it lowers the error even if it follows mere noise.

    Held-out snapshots do not undo that, since the search saw them too.
    """

    frame: Transform
    chance: float = 0.0


Motions = list[Motion]
STILL = Motion(Shift())


def frames_of(motions: Motions) -> list[Transform]:
    return [motion.frame for motion in motions]


def loss(error: float, other: float, floor: float = EXACT) -> float:
    """The logarithm of how much larger the first error is."""
    return math.log(math.hypot(error, floor) / math.hypot(other, floor))


class Choice:
    """Keeps the best of the offers.

    Attributes:
        best: at first frames that stand still: one, or the `count` that every offer must have.
    """

    def __init__(self, data: Snapshots, count: int | None, max_modes: int | None = None) -> None:
        self._data, self.judge = data, Judge(data, max_modes)
        self._count, self.best = count, [STILL] * (count or 1)
        stack = self.judge.sample.stack[:]
        self._noise = white_noise(stack) / (np.nanmean(stack**2) or 1.0)

    def start_from(self, motions: Motions) -> None:
        self._count, self.best = len(motions), motions

    def affordable(self, motions: Motions) -> bool:
        return Geometry.of(self._data, frames_of(motions)).grid.growth <= _MOST_GROWTH

    def judged(self, motions: Motions) -> Generator[None, None, Judgement]:
        return self.judge.judged(frames_of(motions))

    def cost(self, motions: Motions) -> Generator[None, None, float]:
        if not self.affordable(motions):
            return math.inf
        judgement = yield from self.judged(motions)
        names = [set(Numbers.of(frame, self._data).names) for frame in frames_of(motions)]
        # The nearer to exact, the more a score owes to how far each fit happened to converge.
        frame = 1 + 4 * EXACT / math.hypot(judgement.error_at(6), EXACT)
        kinds = sum(frame + bool(own) + len(own & {"scale", "angle"}) for own in names)
        kinds += _TWINS * self.judge.has_twins(frames_of(motions))
        # No frame takes white noise off the error, so the price is asked of the rest.
        left = judgement.error_at(3) ** 2 + 1e-30
        price = _PRICE * kinds * np.clip(1 - self._noise / left, _LEAST_OPEN, 1)
        return judgement.score + price + sum(m.chance for m in motions) * left / (left + EXACT**2)

    def is_settled(
        self, modes: int, slack: float = EXACT, motions: Motions | None = None
    ) -> Generator[None, None, bool]:
        """Whether so many modes, by default of the best, leave little but white noise."""
        error = (yield from self.judged(motions or self.best)).error_at(modes)
        return error**2 < (1 + _LEAST_OPEN) * self._noise + slack**2

    def leaves_under(self, share: float) -> Generator[None, None, bool]:
        """Whether the best leaves less than this share of POD's error."""
        return (yield from self.judged(self.best)).score < math.log(share)

    def _loss(self, motions: Motions, others: Motions, modes: int) -> Generator[None, None, float]:
        own, other = (yield from self.judged(motions)), (yield from self.judged(others))
        return loss(own.error_at(modes), other.error_at(modes))

    def offer(self, motions: Motions, margin: float = 0.0) -> Generator[None, None, None]:
        """With a `margin`, shifts must also do as well given modes enough: bent ones cannot."""
        if len(motions) != (self._count or len(motions)):
            return
        if (yield from self.cost(motions)) + margin >= (yield from self.cost(self.best)):
            return
        if margin and all(isinstance(motion.frame, Shift) for motion in motions + self.best):
            credit = max(0.0, -sum(motion.chance for motion in motions))
            for modes in (6, 12) if self.affordable(self.best) else ():
                if (yield from self._loss(motions, self.best, modes)) > 2 * margin + credit / 2:
                    return
        self.best = motions

    def pruned(self, motions: Motions) -> Generator[None, None, Motions]:
        """Without the frames, or the motions, that do not pay; from the last to the first."""
        for motion in () if self._count else motions[::-1]:
            rivals = [fewer := [other for other in motions if other is not motion] or [STILL]]
            wobbles = translates(motion.frame) and self.judge.widths_apart(motion[0], STILL[0]) < 2
            if wobbles and not any(map(stands_still, frames_of([motion, *fewer]))):
                rivals.append([*fewer, STILL])
            for rival in rivals:
                pays = (yield from self.cost(rival)) > (yield from self.cost(motions))
                if not (pays or (yield from self._falls_short(rival, motions, motion))):
                    motions = rival
        return motions

    def _falls_short(
        self, motions: Motions, others: Motions, gone: Motion
    ) -> Generator[None, None, bool]:
        """Given modes enough to leave only noise. With fewer, a weak or slow frame gets none."""
        is_fair = len(others) > 1 and not self.judge.has_twins(frames_of(others))
        for modes in (6, 12) if is_fair and self.affordable(others) else ():
            if (yield from self.is_settled(modes, 5 * EXACT, others)):
                return (yield from self._loss(motions, others, modes)) > 2 * (_PRICE + gone.chance)
        return False
