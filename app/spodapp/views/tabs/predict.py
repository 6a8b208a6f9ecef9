"""The Predict tab: the field at a parameter that no run had, and beyond the last snapshot."""

from functools import cache

import numpy as np
import param

from spodapp.components import Component
from spodapp.glossary import named
from spodapp.internals import hear_without_delay
from spodapp.state.exports import Deliver, save_model
from spodapp.state.fitted import Fitted
from spodapp.state.predictor import OWN
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, grid, row
from spodapp.views.number_box import number_box
from spodapp.views.plots.pictures import Field, Picture, Pictures, Profile, curve
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.tabs.predict_runs import RunTableView
from spodapp.views.tabs.predict_words import COLOURS, figures, introduction, state
from spodapp.views.view import View
from spodapp.views.widgets import Slider, button, fill, mark, select
from spodapp.views.words import key, words
from spodcore.plot import GREY


class ParameterView(View):
    """One parameter's slider, and its box for any value in between."""

    typed = param.Number(0, bounds=(None, None), **named("Parameter"))
    place = param.Integer(0, bounds=(0, None), softbounds=(0, 1), **named("Parameter"))

    def __init__(self, bench: Workbench, index: int) -> None:
        super().__init__(bench)
        self._index, self._slider = index, Slider(self.param.place)
        self._box = number_box(bench, self.param.typed, look="small", digits=7, width=110)
        self.layout = row(self._box, self._slider.layout, name="line")
        slider = self._slider.widget
        slider.label = f"Parameter {index + 1}"
        hear_without_delay(slider)
        self.on_change("typed", self._move)
        self.on_change("place", lambda place: self._move(self._values[place], held=True))

    def show(self, fitted: Fitted) -> None:
        self._values = values = fitted.spans[self._index].values
        name, runs = fitted.fit.parameters[self._index]
        self._box.label, self.typed = name[:16], self.bench.predictor.at[self._index]
        self._slider.show(f"runs from {min(runs):g} to {max(runs):g}", end=len(values) - 1)
        self.place = int(np.abs(np.subtract(values, self.typed)).argmin())
        mark(self._slider.widget, "outside", not min(runs) <= self.typed <= max(runs))

    def _move(self, value: float, held: bool = False) -> None:
        at = self.bench.predictor.at
        self.bench.predictor.move([*at[: self._index], value, *at[self._index + 1 :]], held)


class PredictView(View):
    def __init__(self, bench: Workbench, deliver: Deliver) -> None:
        super().__init__(bench)
        self._predictor = predictor = bench.predictor
        self._fit = button("Fit", self.act(predictor.fit), "filled", "play_arrow")
        self._cancel = button("Cancel", self.act(predictor.close))
        self._edit = button("Change the runs", self.act(predictor.close))
        self._save = button(
            "Save model", self.act(lambda: save_model(bench, deliver)), "", "download"
        )
        self._state, self._about, self._figures, self._key = words(), words(), words(), words()
        self._parameter = cache(lambda place: ParameterView(bench, place))
        self._table = cache(lambda: RunTableView(bench))
        self._sliders, self._form = row(name="row cuts"), column(gap=10, max_width=700)
        self._pictures = Pictures("predicted pictures", "Predictions", bench)
        self._profile = Profile("predicted profile", "Profiles", bench)
        self._section = SectionBar(bench, Component("time_bar"), scene=predictor.scene)
        self._shown = {
            "sliders": self._sliders,
            "pictures": self._pictures.pane,
            "profile": self._profile.pane,
            "figures": column(self._figures, scroll="y-auto", sizing_mode="stretch_both"),
            "key": self._key,
            "time": self._section.layout,
        }
        tools = select(predictor.param.family, width=190), self._state
        buttons = self._fit, self._cancel, self._edit, self._save
        tools_row = row(*tools, *buttons, name="line")
        self.layout = grid("predict", tools=tools_row, form=self._form, **self._shown)

    def draw(self) -> None:
        predictor = self._predictor
        predictor.begin()
        fitted, own, fitting = predictor.fitted, predictor.family == OWN, bool(predictor.ticket)
        self._fit.visible, self._cancel.visible = not (fitted or fitting), fitting
        self._edit.visible, self._save.visible = bool(fitted and own), bool(fitted)
        self._state.object = state(self.bench)
        self._form.visible = fitted is None
        for part in self._shown.values():
            part.visible = fitted is not None
        if fitted:
            self._draw_model(fitted)
            return
        self._about.object = introduction(predictor)
        if own:
            self._table().draw()
        fill(self._form, [self._about, *([self._table().layout] if own else [])])

    def _draw_model(self, fitted: Fitted) -> None:
        predictor, scene = self._predictor, self._predictor.scene
        sliders = [self._parameter(place) for place in range(len(fitted.spans))]
        for slider in sliders:
            slider.show(fitted)
        fill(self._sliders, [slider.layout for slider in sliders])
        self._section.draw()
        self._figures.object = figures(predictor, fitted)
        # In 1-D all times are in one picture, and the forecast would take most of a drag's time.
        waits = (
            predictor.held and fitted.dataset.data.y is None and scene.time < fitted.outline.known
        )
        if self.stale("fields", fitted, predictor.at, not predictor.truth, scene.section, waits):
            self._draw_fields(fitted, waits)

    def _draw_fields(self, fitted: Fitted, waits: bool) -> None:
        predictor, section = self._predictor, self._predictor.scene.section
        source, pictures, lines = fitted.predictions(predictor.at, not waits), [], []
        for dash, (name, colour) in enumerate(COLOURS.items()):
            field, later = (
                Field(source, [name]),
                "no forecast" if dash else "forecast" + "…" * waits,
            )
            pictures.append(Picture(name[0].upper() + name[1:], field, colour=colour, later=later))
            lines.append(curve(field, name, colour, dash=dash, width=0.8 if dash else 1))
        if predictor.truth:
            truth = Field(predictor.truth, ["truth"])
            ends = fitted.family and not fitted.family.is_quick
            pictures.insert(1, Picture("Truth", truth, later="not known" if ends else ""))
            lines.insert(0, curve(truth, "truth", GREY, width=2.5, alpha=0.45))
        elif fitted.family:
            pictures.insert(1, Picture("Truth, once simulated", None))
        scale = fitted.outline.scales[section.field, section.normal]
        self._pictures.show([pictures], scale)
        self._profile.show(lines, scale)
        self._key.object = key(each.line for each in lines)
