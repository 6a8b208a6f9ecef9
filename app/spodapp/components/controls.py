"""Controls that keep a little state on the server."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import param

from spodapp.components.component import Component, Message


class Chooser(Component):
    """A drop-down list. Material's own cannot be opened with the keyboard."""

    label = param.String()
    options = param.Dict({})
    value = param.Parameter()

    # Only the `spec` goes to the browser.
    _rename: ClassVar[dict[str, str | None]] = dict.fromkeys(("label", "options", "value"))

    def __init__(self, options: dict[str, Any], **params: Any) -> None:
        first = next(iter(options.values()), None)
        super().__init__("chooser", self._chosen, options=options, value=first, **params)
        self._show()

    def _chosen(self, message: Message) -> None:
        self.value = dict(enumerate(self.options.values())).get(message["index"], self.value)

    @param.depends("label", "options", "value", watch=True)
    def _show(self) -> None:
        values = list(self.options.values())
        index = values.index(self.value) if self.value in values else -1
        self.draw(label=self.label, labels=list(self.options), index=index)


class Slider(NamedTuple):
    label: str
    position: int
    size: int
    caption: str


class IndexSliders(Component):
    """`on_move` gets a slider's place and its position. The next comes only after `move_to`."""

    def __init__(self, on_move: Callable[[int, int], None], **params: Any) -> None:
        super().__init__("index_sliders", self._moved, **params)
        self._on_move, self._asked = on_move, 0
        self._sliders: Sequence[Slider] = ()

    def move_to(self, sliders: Sequence[Slider]) -> None:
        self._sliders = sliders
        self.draw(sliders=[slider._asdict() for slider in sliders], answered=self._asked)

    def _moved(self, message: Message) -> None:
        self._asked, place = int(message["number"]), int(message["slider"])
        if place in range(len(self._sliders)):
            self._on_move(place, min(max(int(message["index"]), 0), self._sliders[place].size - 1))
