"""What all views share: the screen they are on, and the way they talk to the state."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn
import param

from spodapp.components import Scrubber
from spodapp.state.workbench import Workbench

SIDEBAR_WIDTH = 312
_HEADER_HEIGHT = 68
PADDING = 12


@dataclass
class Screen:
    """The browser window. Plots are sized from it, so that each knows how many pixels it has.

    Attributes:
        drawing: whether widgets are being set by the views, rather than by the user.
    """

    go_to: Callable[[str], None]
    window: tuple[int, int] = (1366, 768)
    dark: bool = False
    drawing: bool = False

    @property
    def width(self) -> int:
        """Of a tab, less room for a scroll bar."""
        return max(self.window[0] - SIDEBAR_WIDTH - 2 * PADDING - 12, 560)

    @property
    def height(self) -> int:
        return max(self.window[1] - _HEADER_HEIGHT - 2 * PADDING, 520)

    def resize(self, size: object) -> None:
        width, _, height = str(size).partition("x")
        if width.isdecimal() and height.isdecimal():
            self.window = min(int(width[:5]), 4000), min(int(height[:5]), 2400)


class View(pn.viewable.Viewer):
    """`draw` is called after every change of the state, and redraws only what is `stale`."""

    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__()
        self.bench, self.screen = bench, screen
        self.layout = pn.Column(margin=0)
        self._drawn: dict[str, object] = {}

    def __panel__(self) -> pn.Column:
        return self.layout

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

    def time_slider(self) -> Scrubber:
        move = self.act(lambda index: self.bench.param.update(moment=index), quiet=True)
        return Scrubber(move, label="Time", sizing_mode="stretch_width", margin=0)

    def show_time(self, slider: Scrubber) -> None:
        t = self.bench.dataset.data.t
        slider.acknowledge(self.bench.moment, len(t), f"t = {t[self.bench.moment]:.5g}")
