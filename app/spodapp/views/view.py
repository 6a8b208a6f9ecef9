"""What all views share: the way they talk to the state."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

from spodapp.state.workbench import Workbench


class View(ABC):
    """`draw` is called after every change of the state. Costly parts ask if they are `stale`."""

    layout: Any

    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self._drawn: dict[str, object] = {}

    @abstractmethod
    def draw(self) -> None: ...

    def stale(self, part: str, *inputs: object) -> bool:
        """Whether a part was last drawn from other inputs than these, or in another section."""
        inputs = (self.bench.section, *inputs)
        was, self._drawn[part] = self._drawn.get(part), inputs
        return was != inputs

    def act(self, action: Callable[..., object]) -> Callable[..., None]:
        """A callback that does something for the user, and clears the notice."""

        def callback(*arguments: Any) -> None:
            with self.bench.reporting():
                self.bench.notice = ""
                action(*arguments)

        return callback


def setter(holder: object, name: str) -> Callable[[Any], None]:
    """The action of a control that only holds a value."""
    return partial(setattr, holder, name)
