"""What all views share: the way they talk to the state."""

from collections.abc import Callable
from typing import Any

import param

from spodapp.state.workbench import Workbench


class View(param.Parameterized):
    """`draw` is called after every change of the state. Costly parts ask if they are `stale`."""

    layout: Any

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self.scene = bench, bench.scene
        self._drawn: dict[str, object] = {}

    def draw(self) -> None:
        raise NotImplementedError

    def stale(self, part: str, *inputs: object) -> bool:
        """Whether a part was last drawn from other inputs than these."""
        was, self._drawn[part] = self._drawn.get(part), inputs
        return was != inputs

    def act(self, action: Callable[..., object]) -> Callable[..., None]:
        """A callback that does something for the visitor."""

        def callback(*arguments: Any) -> None:
            with self.bench.acting():
                action(*arguments)

        return callback

    def on_change(self, name: str, action: Callable[[Any], object]) -> None:
        """`action` gets each value that the visitor gives to one of this view's parameters."""
        self.bench.on_change(self, [name], lambda event: action(event.new))
