"""The frames, one line of text each."""

import param

from spodapp.glossary import named
from spodapp.state.controls import MOST_FRAMES
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.view import View
from spodapp.views.widgets import button, fill, mark, text_box


class FrameView(View):
    """Text that is refused stays in its box, to be corrected, until the frames change."""

    formula = param.String(**named("Frame 1 moves by"))

    def __init__(self, bench: Workbench, index: int) -> None:
        super().__init__(bench)
        self._index, self.param.formula.label = index, f"Frame {index + 1} moves by"
        self._box, self.is_refused = text_box(self.param.formula), False
        take_out = self.act(self._take_out)
        self._remove = button(f"Remove frame {index + 1}", take_out, "icon", "close", width=24)
        self.layout = row(self._box, self._remove, name="line")
        self.on_change("formula", self._edit)

    def draw(self) -> None:
        formulas = self.bench.controls.formulas
        if self.stale("text", id(self.bench.controls), formulas):
            self.formula = formulas[self._index]
        self.is_refused = self.formula != formulas[self._index]
        mark(self._box, "refused", self.is_refused)
        self._remove.disabled = len(formulas) == 1

    def _edit(self, text: str) -> None:
        now, index = self.bench.controls.formulas, self._index
        if now[index : index + 1] not in ((), (text,)):
            self.bench.set_formulas([*now[:index], text, *now[index + 1 :]])

    def _take_out(self) -> None:
        now, index = self.bench.controls.formulas, self._index
        self.bench.set_formulas([*now[:index], *now[index + 1 :]], removed=index)


class FrameListView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._frames: list[FrameView] = []
        add = self.act(lambda: bench.set_formulas([*bench.controls.formulas, "0"]))
        self._add = button("Add frame", add, "wide plain", "add")
        find = button("Find shifts", self.act(bench.find_shifts), "wide plain", "timeline")
        self.layout, self.buttons = column(name="frames"), row(self._add, find, name="line")

    def draw(self) -> None:
        count = len(self.bench.controls.formulas)
        self._frames += [FrameView(self.bench, k) for k in range(len(self._frames), count)]
        for frame in self._frames[:count]:
            frame.draw()
        self.bench.has_refused_frame = any(frame.is_refused for frame in self._frames[:count])
        fill(self.layout, [frame.layout for frame in self._frames[:count]])
        self._add.disabled = count >= MOST_FRAMES
