"""Frames from a table, and examples of the frames that can be typed."""

from html import escape
from typing import Any

import numpy as np
import param

from spodapp.glossary import named
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.view import View
from spodapp.views.widgets import button, checkbox, offer, select
from spodapp.views.words import words

_LINE_EXAMPLES = {
    "0.5*t": "steady",
    "0.25*cos(7*pi*t)": "any formula in t",
    "x=t; scale=1+t; centre=0.5": "stretching",
    "0": "still",
}
_PLANE_EXAMPLES = {
    "x=2t; y=-t": "translation",
    "y=sin(t - x)": "varying across",
    "angle=2*pi*t; centre=0, 0": "rotation",
    "x=t; angle=t; scale=1+t": "all at once",
    "r=0.4*t; centre=0, 0": "radial",
}
_EXAMPLES = _LINE_EXAMPLES, _PLANE_EXAMPLES, {"x=2t; y=-t; z=sin(t)": "translation", "0": "still"}


class FrameToolsView(View):
    table: Any = param.Selector(**named("Shift table"))
    along: Any = param.Selector(**named("Along"))
    in_cells = param.Boolean(**named("In cells"))
    opposite = param.Boolean(**named("Opposite sign"))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._tools, self._examples = row(), words()
        self.layout = column(self._tools, self._examples, gap=8, margin=(8, 0, 0, 0))

    def draw(self) -> None:
        if not self.stale("all", dataset := self.bench.dataset):
            return
        tables, axes = dataset.problem.tables, [axis.name for axis in dataset.data.axes]
        usable = [name for name in tables if np.ndim(tables[name]) == 1 or dataset.recipe.uploads]
        self._tools.visible = bool(usable)
        if usable:
            offer(self.param.table, usable, self.table if self.table in usable else usable[0])
            offer(self.param.along, axes, self.along if self.along in axes else "x")
            self._tools.objects = self._tools.objects or [
                select(self.param.table, width=170),
                select(self.param.along, width=70),
                checkbox(self.param.in_cells),
                checkbox(self.param.opposite),
                button("Add as frame", self.act(self._add)),
            ]
            self._tools.objects[1].visible = len(axes) > 1
        spans = (
            f"<span><code>{escape(text)}</code> {what}</span>"
            for text, what in _EXAMPLES[len(axes) - 1].items()
        )
        self._examples.object = (
            f'<div class="line quiet"><span>Frames to type:</span>{"".join(spans)}</div>'
        )

    def _add(self) -> None:
        text = "-" * self.opposite + self.table + f"*d{self.along}" * self.in_cells
        text = text if self.bench.dataset.data.y is None else f"{self.along}={text}"
        formulas = self.bench.controls.formulas
        self.bench.set_formulas([*formulas * (formulas != ("0",)), text])
