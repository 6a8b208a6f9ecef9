"""Which of the sets of motions that were found is best: the one that foretells hidden data."""

import math
from collections.abc import Generator

from spodcore.data import Snapshots
from spodcore.shifts.motions import Motion
from spodcore.transforms import Geometry
from spodcore.validation import Prediction, Validator

# A frame must take this share off the miss, and a moving one this much more.
_FRAME, _MOVING = 0.015, 0.015
# A motion must beat its mirror image by this share, unless it gains so much that there is no doubt.
_BEYOND_MIRROR, _PLAIN = 0.03, 0.6
# No frame takes white noise off the miss, so the prices are asked of the rest, and of this share.
_LEAST_OPEN = 0.15
# With more padding than this, a motion is not worth the time that judging it takes.
_MOST_GROWTH = 14.0

Motions = list[Motion]


class Choice:
    """Keeps the best of the offers.

    Attributes:
        best: at first frames that stand still: one, or the `count` that every offer must have.
    """

    def __init__(self, data: Snapshots, count: int | None) -> None:
        self._data, self.validator = data, Validator(data)
        self._count, self.best = count, [Motion.none(data)] * (count or 1)

    def start_from(self, motions: Motions) -> None:
        self._count, self.best = len(motions), motions

    def affordable(self, motions: Motions) -> bool:
        return Geometry.of(self._data, [m.frame for m in motions]).grid.growth <= _MOST_GROWTH

    def prediction(self, motions: Motions) -> Generator[None, None, Prediction]:
        return self.validator.prediction([motion.frame for motion in motions])

    def score(self, motions: Motions) -> Generator[None, None, float]:
        return (yield from self.prediction(motions)).score if self.affordable(motions) else math.inf

    def cost(self, motions: Motions, rebate: float = 0.0) -> Generator[None, None, float]:
        if not self.affordable(motions):
            return math.inf
        prediction = yield from self.prediction(motions)
        price = sum(_FRAME + _MOVING * m.moves for m in motions)
        price = (price - rebate) * max(1 - prediction.white_share, _LEAST_OPEN)
        return prediction.score + price + sum(m.optimism for m in motions)

    def offer(self, motions: Motions, margin: float = 0.0) -> Generator[None, None, bool]:
        """Says whether they are the best now."""
        if len(motions) != (self._count or len(motions)):
            return False
        if (yield from self.cost(motions)) + margin >= (yield from self.cost(self.best)):
            return False
        self.best = motions
        return True

    def pruned(self, motions: Motions) -> Generator[None, None, Motions]:
        """Without the frames that do not pay, tried from the last to the first."""
        still = Motion.none(self._data)
        for motion in () if self._count else motions[::-1]:
            fewer = [other for other in motions if other is not motion] or [still]
            gain = (yield from self.cost(fewer)) - (yield from self.cost(motions))
            if not gain > 0:
                motions = fewer
            elif gain < _PLAIN and (yield from self._is_fluke(motion, motions)):
                # The frame may pay although its motion does not.
                motions = fewer + [still] * all(other.moves for other in fewer)
                if (yield from self.cost(fewer)) <= (yield from self.cost(motions)):
                    motions = fewer
        return motions

    def _is_fluke(self, motion: Motion, motions: Motions) -> Generator[None, None, bool]:
        """Any motion smooths the data a little. A real one does better than its mirror image."""
        if not motion.moves:
            return False
        rivals = [motion.mirror if other is motion else other for other in motions]
        # The fewer the values, the more the comparison itself is left to chance.
        doubt = motion.optimism / 2
        return (yield from self.cost(rivals, _BEYOND_MIRROR)) - doubt < (
            yield from self.cost(motions)
        )
