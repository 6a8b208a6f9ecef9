"""Sliders whose every step the server answers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from spodapp.components.component import Component, Message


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
