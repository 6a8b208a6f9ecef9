"""A figure over two logarithmic parameters."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from spodapp.components import Component, Message
from spodcore.support import Array


class HeatMap:
    """`kind` is "log" or "count". `on_click` gets the {index} of a cell."""

    def __init__(
        self, name: str, term: str, kind: str, on_click: Callable[[Message], None]
    ) -> None:
        self._name, self._term, self._kind = name, term, kind
        self.pane = Component("heat_map", on_click, sizing_mode="stretch_both")

    def show(
        self, title: str, axes: Mapping[str, Sequence[float]], values: Array, empty: Array
    ) -> None:
        """The second parameter varies fastest in `values`. The `empty` cells are marked."""
        self.pane.draw(
            name=self._name,
            term=self._term,
            title=title,
            kind=self._kind,
            axes=[{"name": name, "points": np.array(points)} for name, points in axes.items()],
            values=values,
            empty=empty,
        )
