"""Which of the sets of motions that were found is best: the one that foretells hidden data."""

import math
from collections.abc import Generator

from spodcore.data import Snapshots
from spodcore.shifts.motions import Motion
from spodcore.transforms import Geometry
from spodcore.validation import Prediction, Validator

# A frame must take this share off the miss, and a moving one this much more.
_FRAME, _MOVING = 0.015, 0.015
# A number that was searched for flatters more than one that was only fitted.
_SEARCHED = 1.5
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

    def cost(self, motions: Motions) -> Generator[None, None, float]:
        if not self.affordable(motions):
            return math.inf
        prediction = yield from self.prediction(motions)
        return prediction.score + sum(
            _FRAME + _MOVING * m.moves + _SEARCHED * m.optimism for m in motions
        )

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
        for motion in () if self._count else motions[::-1]:
            fewer = [other for other in motions if other is not motion]
            if fewer and (yield from self.cost(fewer)) <= (yield from self.cost(motions)):
                motions = fewer
        return motions
