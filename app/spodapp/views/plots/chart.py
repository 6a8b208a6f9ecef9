"""A live chart: one of the library's `Chart`s, drawn on a canvas many times a second."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spodapp.components import Component, Message
from spodapp.views.style import stroke_of
from spodcore.plot import GREY, Chart, Line

_MOST_POINTS = 700


class LiveChart:
    """`on_click` gets the {x} of a click."""

    def __init__(self, name: str, on_click: Callable[[Message], None] | None = None) -> None:
        self._name, self.pane = name, Component("chart", on_click, sizing_mode="stretch_both")

    def show(self, chart: Chart, term: str, hint: str = "") -> None:
        """`term` is its entry in the glossary, and `hint` says what a click does."""
        lines = [_described(line) for line in chart.lines]
        self.pane.draw(**vars(chart) | {"lines": lines}, name=self._name, term=term, hint=hint)


def _described(line: Line) -> dict[str, Any]:
    x, y = np.asarray(line.x, float), np.asarray(line.y, float)
    kept = np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).round().astype(int)
    return vars(line) | stroke_of(line) | {"x": x[kept], "y": y[kept], "tip": line.colour != GREY}
