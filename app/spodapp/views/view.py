"""What all views share: the way they talk to the state."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import param

from spodapp.state.workbench import Workbench


@dataclass
class Screen:
    """`drawing` says whether widgets are being set by the views, rather than by the user."""

    drawing: bool = False


class View(ABC):
    """`draw` is called after every change of the state, and redraws only what is `stale`."""

    layout: Any

    def __init__(self, bench: Workbench, screen: Screen) -> None:
        self.bench, self.screen = bench, screen
        self._drawn: dict[str, object] = {}

    @abstractmethod
    def draw(self) -> None: ...

    def stale(self, part: str, *inputs: object) -> bool:
        """Whether a part was last drawn from other inputs than these."""
        was, self._drawn[part] = self._drawn.get(part), inputs
        return was != inputs

    def act(self, action: Callable[..., object], quiet: bool = False) -> Callable[..., None]:
        """A callback that does something for the user. Unless `quiet`, it clears the notice."""

        def callback(*arguments: Any) -> None:
            if self.screen.drawing:
                return
            with self.bench.reporting():
                if not quiet:
                    self.bench.notice = ""
                action(*arguments)

        return callback

    def on_value(self, widget: Any, action: Callable[[Any], object] = lambda value: None) -> Any:
        def changed(event: param.parameterized.Event) -> None:
            action(event.new)

        widget.param.watch(self.act(changed), "value")
        return widget

    def on_click(self, button: Any, action: Callable[[], object]) -> Any:
        button.on_click(self.act(lambda event: action()))
        return button
