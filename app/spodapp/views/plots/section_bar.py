"""The choice of the field and the plane that pictures show, for data that has more than one."""

from typing import Any

from spodapp.components import IndexSliders, Slider
from spodapp.state.workbench import Workbench
from spodapp.views.form import Form, Select
from spodapp.views.layout import row
from spodapp.views.view import View
from spodcore.plot import Section, field_choices


class SectionBar(View):
    """A row that ends with the `others`. Its own controls are made only once data needs them."""

    def __init__(self, bench: Workbench, *others: Any) -> None:
        super().__init__(bench)
        self._controls: tuple[Form, IndexSliders] | None = None
        self.layout = row(*others, name="section")

    def draw(self) -> None:
        bench, data, section = self.bench, self.bench.dataset.data, self.bench.section
        # The browser adds the frames up, which would be wrong for magnitudes.
        names = [name for name in field_choices(data) if Section(name).is_linear]
        several, volume = len(names) > 1, data.z is not None
        if self._controls is None:
            if not (several or volume):
                return
            slider = IndexSliders(
                self.act(lambda _, index: bench.look_at(index=index)), max_width=300
            )
            self._controls = Form(self, sizing_mode=None, align="center"), slider
            self.layout[:] = [self._controls[0].pane, slider, *self.layout]
        form, slider = self._controls
        shown = {name[:40]: name for name in names}
        field = Select(
            "Show", shown, section.field, lambda name: bench.look_at(field=name), width=130
        )
        planes = {"x–y": "z", "x–z": "y", "y–z": "x"}
        plane = Select("Plane", planes, section.normal, self._turn, width=80)
        form.show([field if several else None, plane if volume else None])
        form.pane.visible, slider.visible = several or volume, volume
        if volume:
            size = data.axes["xyz".index(section.normal)].size
            caption = f"{section.normal} = {section.position(data):.4g}"
            slider.move_to([Slider("Slice", section.index, size, caption)])

    def _turn(self, normal: str) -> None:
        self.bench.look_at(
            normal=normal, index=Section.of(self.bench.dataset.data, plane=normal).index
        )
