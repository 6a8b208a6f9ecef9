"""The sliders and switches of the chosen algorithm."""

import re
from dataclasses import asdict
from functools import partial
from typing import Any

from spodapp.components import Dial
from spodapp.state.ranges import SYMBOLS, useful_range
from spodapp.state.workbench import Workbench
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, column, row, switch, text_box, typed_number
from spodcore import InputError, SpodError

_HELP = {
    "lam": "The price of a mode. Higher: fewer modes, more error.",
    "alm lam": "The price of a mode. ALM thresholds at λ/μ.",
    "lam_noise": "The price of sparse noise. 0: no noise term.",
    "mu_factor": "Higher: the error falls first. Lower: the ranks do.",
    "rank": "How many modes POD keeps.",
    "ranks": "Modes in each frame. Type 4, 2 to set them apart.",
}
_LABELS = SYMBOLS | {"rank": "Rank", "ranks": "Ranks"}
_BOXES = {
    "max_iter": "Iterations",
    "tol": "Tolerance",
    "target_error": "Target error",
    "step": "Step α",
}
_OPTIONAL = ("target_error", "step")


class ParameterView(View):
    """Only the controls that act on the chosen algorithm are visible."""

    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._dials = {
            name: Dial(
                self.act(partial(self._turned, name)),
                label=label,
                subscript="K+1" if name == "lam_noise" else "",
                can_be_off=name == "lam_noise",
                whole=name.startswith("rank"),
                sizing_mode="stretch_width",
                margin=(0, 0, 5, 0),
            )
            for name, label in _LABELS.items()
        }
        self._accelerate = self.on_value(switch("Accelerate"), lambda on: bench.tune(accelerate=on))
        self._more = self.on_click(button("More", "text", end_icon="expand_more"), self._unfold)
        self._folded = column(gap=10, margin=(8, 0), visible=False)
        self._boxes: dict[str, Any] = {}
        self._switches = row(self._accelerate, column(), self._more)
        self.layout = column(*self._dials.values(), self._switches, self._folded)

    def draw(self) -> None:
        bench, method = self.bench, self.bench.controls.method()
        if not self.stale("all", method, id(bench.controls), bench.dataset, len(self._boxes)):
            return
        settings = asdict(method)
        for name, dial in self._dials.items():
            dial.visible = name in settings
            if name in settings:
                values = settings[name] if isinstance(settings[name], tuple) else (settings[name],)
                low, high = (1, min(len(bench.dataset.data.t), 300))
                if name in SYMBOLS:
                    low, high = useful_range(name, method.name, bench.dataset)  # type: ignore[assignment]
                dial.param.update(
                    text=", ".join(f"{value:.4g}" for value in values),
                    low=min(low, values[0] or low),
                    high=max(high, values[0]),
                    help=_HELP.get(f"{method.name} {name}", _HELP[name]),
                )
        self._accelerate.param.update(
            visible="accelerate" in settings, value=settings.get("accelerate", False)
        )
        for name, box in self._boxes.items():
            if name == "dtype":
                box.value = settings[name] == "float32"
            else:
                value = settings.get(name)
                box.param.update(
                    visible=name in settings, value="" if value is None else f"{value:g}"
                )

    def _turned(self, name: str, message: dict[str, Any]) -> None:
        try:
            self.bench.tune(**{name: _numbers(name, str(message["text"]))})
        except SpodError:
            self._dials[name].refusals += 1
            raise

    def _typed(self, name: str, text: str) -> None:
        empty = name in _OPTIONAL and not text.strip()
        self.bench.tune(**{name: None if empty else typed_number(text, _BOXES[name])})

    def _unfold(self) -> None:
        if not self._boxes:
            for name, label in _BOXES.items():
                self._boxes[name] = self.on_value(
                    text_box(label, wide=True), partial(self._typed, name)
                )
            self._boxes["dtype"] = self.on_value(
                switch("Single precision (float32)", align="start"),
                lambda on: self.bench.tune(dtype="float32" if on else "float64"),
            )
            *boxes, precision = self._boxes.values()
            self._folded.objects = [row(*boxes[:2]), row(*boxes[2:]), precision]
        self._folded.visible = not self._folded.visible
        self._more.end_icon = "expand_less" if self._folded.visible else "expand_more"


def _numbers(name: str, text: str) -> float | list[float]:
    values = [typed_number(part, _LABELS[name]) for part in text.split(",")]
    if len(values) == 1:
        return values[0]
    if name == "ranks" or (name == "lam" and not re.search(r"\d,\d", text)):
        return values
    each = ", or one λ for each frame as in 1, 0.5" * (name == "lam")
    raise InputError(f"Write decimals with a point{each}; {text[:40]!r} is unclear.")
