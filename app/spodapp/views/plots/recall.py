"""Pictures of an earlier iteration, after a click on the error curve."""

from collections.abc import Sequence

import numpy as np

from spodapp.components import Message
from spodapp.state.derived import Derived
from spodapp.state.run import Run
from spodapp.views.form import (
    Button,
)
from spodapp.views.plots.terms import Terms
from spodcore.result import History

HINT = "Click to see the pictures at this point"


class Recall:
    """It ends with a click on `back`, or when other runs come on show."""

    def __init__(self, derived: Derived) -> None:
        self._derived = derived
        self._runs: list[Run | None] = []
        self._iterations: dict[int, int] = {}

    @property
    def back(self) -> Button | None:
        waiting = any(self._derived.awaits((self, place)) for place in self._iterations)
        numbers = ", ".join(map(str, dict.fromkeys(self._iterations.values())))
        label = f"Going back to iteration {numbers}" if waiting else f"At iteration {numbers}"
        return Button(label, self._end, "filled", "close") if numbers else None

    def go_to(self, click: Message, by: str = "iteration") -> None:
        """A run that had ended by then stays as it is."""
        self._end()
        for place, run in enumerate(self._runs):
            if run and run.finished and (history := run.history):
                iteration = _nearest(history, by, float(click["x"]))
                self._iterations |= {place: iteration} if iteration < len(history) else {}

    def iteration(self, place: int) -> int | None:
        return self._iterations.get(place)

    def terms(self, runs: Sequence[Run | None]) -> list[Terms | None]:
        """For each run, what it was at that iteration; None at its end, and until that is known."""
        if list(runs) != self._runs:
            self._end()
            self._runs = list(runs)
        return [self._recalled(place, run) for place, run in enumerate(runs)]

    def _recalled(self, place: int, run: Run | None) -> Terms | None:
        if run is None or (iteration := self.iteration(place)) is None:
            return None
        if result := self._derived.recalled((self, place), run, iteration):
            return Terms.named(f"{run.id}-at-{iteration}", result)
        if not self._derived.awaits((self, place)):
            del self._iterations[place]
        return None

    def _end(self) -> None:
        for place in range(len(self._runs)):
            self._derived.forget((self, place))
        self._iterations = {}


def _nearest(history: History, by: str, value: float) -> int:
    return int(np.abs(getattr(history, by) - value).argmin()) + 1
