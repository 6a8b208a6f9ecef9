"""A line chart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from spodapp.components import Component, Message
from spodapp.views.words import KeyEntry
from spodcore.support import Array

_MOST_POINTS = 700


@dataclass(frozen=True)
class Line:
    """`dots` marks every point; otherwise only a curve's last point is marked, if `tip`."""

    x: Array | Sequence[float]
    y: Array | Sequence[float]
    colour: str
    label: str = ""
    dash: list[int] = field(default_factory=list)
    alpha: float = 1.0
    width: float = 2.0
    dots: bool = False
    tip: bool = False

    @property
    def entry(self) -> KeyEntry:
        return KeyEntry(self.label, self.colour, self.dash, self.alpha, self.width)


class Chart:
    """`term` is its entry in the glossary. `kinds` of axes are "linear", "count", "log" or "rank".

    `on_click` gets the {x} of a click, and the {index} of a dot near it. `hint` says what it does.
    """

    def __init__(
        self,
        name: str,
        term: str,
        kinds: tuple[str, str] = ("linear", "linear"),
        on_click: Callable[[Message], None] | None = None,
        hint: str = "",
    ) -> None:
        self._name, self._term, self._kinds, self._hint = name, term, kinds, hint
        self.pane = Component("chart", on_click, sizing_mode="stretch_both")

    def show(self, title: str, across: str, lines: Sequence[Line], **otherwise: object) -> None:
        """`otherwise` stands in for its `term`, `kinds` or `hint` this time."""
        usual = {"name": self._name, "term": self._term, "kinds": self._kinds, "hint": self._hint}
        self.pane.draw(
            **usual | otherwise,
            title=title,
            across=across,
            lines=[vars(line) | _points(line) for line in lines],
        )


def _points(line: Line) -> dict[str, Array]:
    x, y = np.asarray(line.x, float), np.asarray(line.y, float)
    kept = np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).round().astype(int)
    return {"x": x[kept], "y": y[kept]}
