"""An algorithm's settings: a slider and a box for each main one, and the rest under "More"."""

import math
from functools import cache
from typing import Any

import panel as pn
import param

from spodapp.glossary import named
from spodapp.state.columns import Column
from spodapp.state.settings import MAIN, WEIGHTS, Settings, useful_range, values_of
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.number_box import number_box
from spodapp.views.view import View
from spodapp.views.widgets import checkbox, fill, mark, placed, toggle
from spodapp.views.words import pointer_to, words
from spodcore.result import Method

_STEPS_PER_DECADE = 20
_CAPTIONS = {
    "lam": "Regularisation weight. Higher: fewer modes.",
    "alm lam": "Regularisation weight. ALM thresholds at λ/μ.",
    "lam_noise": "Weight of the sparse noise. 0: no noise term.",
    "mu_factor": "Higher: the error falls first. Lower: the ranks do.",
    "rank": "How many modes POD keeps.",
    "ranks": "Modes in each frame. Type 4, 2 to set them apart.",
}


class SettingsView(View):
    """The sidebar's, or with a `prefix` to its labels a column's. Widgets are made when needed."""

    more = param.Boolean(**named("More"))

    def __init__(self, bench: Workbench, prefix: str = "") -> None:
        super().__init__(bench)
        self.column: Column | None = None
        self._settings, self._prefix = Settings(), prefix
        self._dial = cache(lambda name: Dial(bench, self._settings.param[name], prefix))
        self._other = cache(self._widget_for)
        self._main, self._folded = column(), column(name="pairs folded")
        self.more_button = toggle(self.param.more)
        self._beside = row(name="line apart")
        self.layout = column(self._main, self._beside, self._folded)
        bench.on_change(self, ["more"])
        bench.on_change(self._settings, [n for n in Settings.param if n != "name"], self._tune)

    @property
    def method(self) -> Method:
        controls, place = self.bench.controls, self.column
        return (place.own or controls.method(place.algorithm)) if place else controls.method()

    def draw(self) -> None:
        method, settings = self.method, self._settings
        if settings.held:
            return
        settings.take(method)
        if not self.stale("all", method, self.bench.dataset, self.more):
            return
        names = list(values_of(method))
        dials = [self._dial(name) for name in names if name in MAIN]
        for dial in dials:
            dial.show(method)
        fill(self._main, [dial.layout for dial in dials])
        beside = ["accelerate"] * ("accelerate" in names and not self._prefix)
        fill(self._beside, [*map(self._other, beside), *[self.more_button] * (not self._prefix)])
        mark(self._folded, "shut", not self.more)
        if self.more:
            folded = (name for name in names if name not in (*MAIN, *beside))
            fill(self._folded, list(map(self._other, folded)))

    def _widget_for(self, name: str) -> Any:
        if isinstance(parameter := self._settings.param[name], param.Boolean):
            return checkbox(parameter, styles={"grid-column": "1 / -1"})
        return number_box(self.bench, parameter, look="wide small")

    def _tune(self, *events: object) -> None:
        self.bench.adjust(self.column, self._settings.changes(self.method), self._settings.held)


class Dial:
    """A slider in equal ratios beside a box, both for one parameter of the `Settings`."""

    def __init__(self, bench: Workbench, parameter: Any, prefix: str) -> None:
        self._bench, self._settings, self._name = bench, parameter.owner, parameter.name
        self._symbol = "λ<sub>K+1</sub>" if self._name == "lam_noise" else parameter.label
        self._words, self._captioned = words(), not prefix
        label, bare = f"{prefix}{parameter.label} slider", {"styles": {"box-shadow": "none"}}
        self._slider: Any = pn.widgets.IntSlider(
            label=label, tooltips=False, **placed(parameter.label, "wide bare", **bare)
        )
        self._slider.param.watch(self._slid, ["value", "value_throttled"])
        box = number_box(bench, parameter, prefix, "wide bare" + " tiny" * bool(prefix), **bare)
        pointer = {"box-shadow": pointer_to(parameter.label)}
        name = "dial" + " compact" * bool(prefix)
        self.layout = row(self._words, self._slider, box, name=name, styles=pointer)

    def show(self, method: Method) -> None:
        name, given = self._name, getattr(method, self._name)
        value = given[0] if isinstance(given, tuple) else given
        caption = _CAPTIONS.get(f"{method.name} {name}", _CAPTIONS[name]) * self._captioned
        markup = f"<b>{self._symbol}</b><small>{caption}</small>"
        self._words.object = f'<div class="dial">{markup}</div>'
        low, high = useful_range(name, method.name, self._bench.dataset)
        # One step below its range, the noise term is off.
        start = _position(min(low, value or low)) - (name == "lam_noise")
        slider = self._slider
        ends = {"start": start, "end": _position(max(high, value))}
        # Several steps can round to one value; moving the handle back would trap the arrow keys.
        stays = (slider.start, slider.end) == (*ends.values(),) and self._value() == value
        position = slider.value if stays else _position(value) if value else start
        slider.param.update(**ends, value=position, tags=[f"{value:.4g}"])

    def _value(self) -> float:
        if self._name == "lam_noise" and self._slider.value == self._slider.start:
            return 0.0
        value = 10 ** (self._slider.value / _STEPS_PER_DECADE)
        return float(f"{value:.2g}") if self._name in WEIGHTS else round(value)

    def _slid(self, *events: Any) -> None:
        slider, moved = self._slider, any(event.name == "value" for event in events)
        if not self._bench.is_quiet and (moved or self._settings.held):
            # A release where the last one was is not reported, so that place counts as one.
            held = slider.value != slider.value_throttled
            self._settings.param.update(held=held, **{self._name: self._value()})


def _position(value: float) -> int:
    return round(_STEPS_PER_DECADE * math.log10(value))
