"""The choice of the field and the plane that pictures show, for data that has more than one."""

from functools import cached_property
from typing import Any

from spodapp.state.scene import Scene
from spodapp.state.workbench import Workbench
from spodapp.views.layout import row
from spodapp.views.view import View
from spodapp.views.widgets import Slider, fill, select


class SectionBar(View):
    """A row that ends with the `others`. Its own widgets are made only once data needs them."""

    def __init__(self, bench: Workbench, *others: Any, scene: Scene | None = None) -> None:
        super().__init__(bench)
        self.scene = scene or bench.scene
        self._others, self.layout = others, row(*others, name="line")

    @cached_property
    def _field(self) -> Any:
        return select(self.scene.param.field, width=130)

    @cached_property
    def _plane(self) -> tuple[Any, Slider]:
        scene = self.scene.param
        return select(scene.plane, width=80), Slider(scene.slice, max_width=300)

    def draw(self) -> None:
        data, section = self.bench.viewed.dataset.data, self.scene.section
        own = [self._field] if len(self.scene.param.field.objects) > 1 else []
        if data.z is not None:
            plane, slider = self._plane
            slider.show(f"{section.normal} = {section.position(data):.4g}")
            own += [plane, slider.layout]
        fill(self.layout, [*own, *self._others])
