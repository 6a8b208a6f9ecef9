"""The frames, one line of text each."""

from functools import partial
from typing import Any

from spodapp.state.controls import MOST_FRAMES
from spodapp.state.workbench import Workbench
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, column, row, text_box
from spodcore import SpodError

# The label names the frame for screen readers; the eye needs only the icon.
_ICON_ONLY = {
    "minWidth": 0,
    "padding": "6px",
    "fontSize": 0,
    "& .MuiButton-startIcon": {"margin": 0},
}


class FrameListView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._lines: list[tuple[Any, Any, Any]] = []
        self._list = column(gap=9)
        self._add = self.on_click(button("Add frame", "text", icon="add"), self._add_frame)
        self._find = self.on_click(
            button("Find shifts", "text", icon="timeline"), bench.find_shifts
        )
        self.layout = column(self._list, row(self._add, self._find), gap=2)

    def draw(self) -> None:
        formulas = self.bench.controls.formulas
        if not self.stale("all", formulas, id(self.bench.controls), self.bench.dataset):
            return
        while len(self._lines) < len(formulas):
            self._lines.append(self._line(len(self._lines)))
        for (_, box, remove), formula in zip(self._lines, formulas, strict=False):
            box.param.update(value=formula, error_state=False)
            remove.disabled = len(formulas) == 1
        self._list.objects = [line for line, _, _ in self._lines[: len(formulas)]]
        self._add.disabled = len(formulas) >= MOST_FRAMES

    def _line(self, index: int) -> tuple[Any, Any, Any]:
        box = text_box(f"Frame {index + 1} moves by", max_length=200_000, wide=True)
        remove = button(
            f"Remove frame {index + 1}",
            "text",
            icon="close",
            icon_size="18px",
            sx=_ICON_ONLY,
            width=30,
        )
        self.on_value(box, partial(self._edited, index))
        self.on_click(remove, partial(self._remove, index))
        return row(box, remove, gap=2), box, remove

    def _edited(self, index: int, text: str) -> None:
        formulas, box = list(self.bench.controls.formulas), self._lines[index][1]
        box.error_state = False
        if formulas[index : index + 1] in ([], [text]):
            return
        formulas[index] = text
        try:
            self.bench.set_formulas(formulas)
        except SpodError:
            box.error_state = True
            raise

    def _add_frame(self) -> None:
        self.bench.set_formulas([*self.bench.controls.formulas, "0"])

    def _remove(self, index: int) -> None:
        formulas = self.bench.controls.formulas
        self.bench.set_formulas([*formulas[:index], *formulas[index + 1 :]], removed=index)
