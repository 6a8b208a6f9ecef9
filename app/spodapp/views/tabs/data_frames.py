"""Frames from a table, and examples of the frames that can be typed."""

from html import escape

import numpy as np

from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    Button,
    Form,
    Select,
    Switch,
)
from spodapp.views.layout import column
from spodapp.views.view import View, setter
from spodapp.views.words import words

_LINE_EXAMPLES = {"0.5*t": "steady", "0.25*cos(7*pi*t)": "any formula in t", "0": "still"}
_PLANE_EXAMPLES = {
    "x=2t; y=-t": "translation",
    "y=sin(t - x)": "varying across",
    "angle=2*pi*t; centre=0, 0": "rotation",
    "r=0.4*t; centre=0, 0": "radial",
}
_EXAMPLES = _LINE_EXAMPLES, _PLANE_EXAMPLES, {"x=2t; y=-t; z=sin(t)": "translation", "0": "still"}


class FrameToolsView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._table, self._along, self._cells, self._opposite = "", "x", False, False
        self._form, self._examples = Form(self), words()
        self.layout = column(self._form.pane, self._examples, gap=8, margin=(8, 0, 0, 0))

    def draw(self) -> None:
        dataset = self.bench.dataset
        flat, tables = dataset.data.y is None, dataset.problem.tables
        usable = {
            name: name
            for name, table in tables.items()
            if np.ndim(table) == 1 or dataset.recipe.uploads
        }
        self._table = self._table if self._table in usable else next(iter(usable), "")
        axes = {axis.name: axis.name for axis in dataset.data.axes}
        self._along = axes.get(self._along, "x")
        along = Select("Along", axes, self._along, setter(self, "_along"), width=70)
        controls = [
            Select("Shift table", usable, self._table, setter(self, "_table"), width=170),
            None if flat else along,
            Switch("In cells", self._cells, setter(self, "_cells")),
            Switch("Opposite sign", self._opposite, setter(self, "_opposite")),
            Button("Add as frame", self._add),
        ]
        self._form.show(controls if usable else [])
        examples = _EXAMPLES[len(dataset.data.axes) - 1]
        spans = (
            f"<span><code>{escape(text)}</code> {what}</span>" for text, what in examples.items()
        )
        self._examples.object = (
            f'<div class="line quiet"><span>Frames to type:</span>{"".join(spans)}</div>'
        )

    def _add(self) -> None:
        flat = self.bench.dataset.data.y is None
        axis = "x" if flat else self._along
        text = "-" * self._opposite + self._table + f"*d{axis}" * self._cells
        formulas = self.bench.controls.formulas
        self.bench.set_formulas(
            [*formulas * (formulas != ("0",)), text if flat else f"{axis}={text}"]
        )
