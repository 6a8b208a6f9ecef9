"""Frames from a table, and examples of the frames that can be typed."""

from html import escape

import numpy as np

from spodapp.state.workbench import Workbench
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, column, offer, select, switch, tools
from spodapp.views.words import words

_LINE_EXAMPLES = {"0.5*t": "steady", "0.25*cos(7*pi*t)": "any formula in t", "0": "still"}
_PLANE_EXAMPLES = {
    "x=2t; y=-t": "translation",
    "y=sin(t - x)": "varying across",
    "angle=2*pi*t; centre=0, 0": "rotation",
    "r=0.4*t; centre=0, 0": "radial",
}


class FrameToolsView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._table = select("Shift table", {}, width=170)
        self._along = select("Along", {"x": "x", "y": "y"}, width=70)
        self._cells, self._opposite = switch("In cells"), switch("Opposite sign")
        add = self.on_click(button("Add as frame"), self._add)
        self._tables = tools(self._table, self._along, self._cells, self._opposite, add)
        self._examples = words()
        self.layout = column(self._tables, self._examples, gap=8, margin=(8, 0, 0, 0))

    def draw(self) -> None:
        dataset = self.bench.dataset
        if not self.stale("all", dataset):
            return
        flat, tables = dataset.data.y is None, dataset.problem.tables
        usable = {
            name: name
            for name, table in tables.items()
            if np.ndim(table) == 1 or dataset.recipe.uploads
        }
        self._tables.visible, self._along.visible = bool(usable), not flat
        if usable:
            offer(self._table, usable, next(iter(usable)))
        examples = _LINE_EXAMPLES if flat else _PLANE_EXAMPLES
        spans = (
            f"<span><code>{escape(text)}</code> {what}</span>" for text, what in examples.items()
        )
        self._examples.object = (
            f'<div class="line quiet"><span>Frames to type:</span>{"".join(spans)}</div>'
        )

    def _add(self) -> None:
        flat = self.bench.dataset.data.y is None
        axis = "x" if flat else self._along.value
        text = "-" * self._opposite.value + self._table.value + f"*d{axis}" * self._cells.value
        formulas = self.bench.controls.formulas
        self.bench.set_formulas(
            [*formulas * (formulas != ("0",)), text if flat else f"{axis}={text}"]
        )
