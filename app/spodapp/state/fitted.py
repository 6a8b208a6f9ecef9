"""A fitted model as a page shows it. Its fields are built only when the browser asks for them."""

import hashlib
import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spodapp.jobs.assessment import METHODS, Assess, is_at_hand, predicted, truth_of, unknown
from spodapp.jobs.prediction import Fit, Outline, Point, open_model
from spodapp.state.fields import FieldSource
from spodapp.store.dataset import Dataset
from spodapp.store.recipe import Recipe
from spodcore import Problem, Snapshots
from spodcore.data import Layers, described
from spodcore.datasets import FAMILIES
from spodcore.io import ProblemFile
from spodcore.support import Array

if TYPE_CHECKING:
    from spodcore.prediction import Model

# A slider goes this share of the runs' range beyond them, in at least so many steps.
_MARGIN, _STEPS = 0.15, 40


class Span(NamedTuple):
    """The values that a parameter's slider offers: its ends, and round ones between them."""

    low: float
    high: float

    @classmethod
    def around(cls, runs: Array) -> "Span":
        """Of sorted values. A parameter that is positive in all runs stays so."""
        rough = cls(*(runs[[0, -1]] + _MARGIN * np.ptp(runs) * np.r_[-1, 1]))
        low, high = map(rough.rounded, rough)
        return cls(low if low > 0 or runs[0] < 0 else float(runs[0] / 2), high)

    @property
    def step(self) -> float:
        power = 10.0 ** math.floor(math.log10(most := (self.high - self.low) / _STEPS))
        return power * next((factor for factor in (5, 2) if factor * power <= most), 1)

    @property
    def values(self) -> list[float]:
        inner = map(self.rounded, np.arange(self.low, self.high, self.step / 2))
        return sorted({*self, *(value for value in inner if self.low < value < self.high)})

    def rounded(self, value: float) -> float:
        return float(f"{round(value / self.step) * self.step:.13g}")


class Fitted:
    """`dataset` has the grid and the times, those of the forecast too, but no values."""

    def __init__(self, recipe: Recipe, fit: Fit, outline: Outline) -> None:
        self.fit, self.outline, self.family = fit, outline, FAMILIES.get(fit.family)
        about, t = outline.description, outline.t
        shape = len(t), *Layers.of(about["layers"]).shape, *(a["size"] for a in about["axes"])
        blank = described(about, np.broadcast_to(0.0, shape), t)
        self.dataset = Dataset(recipe, Problem("", blank), ProblemFile())
        if self.family:
            self.spans, self.first = [Span(*self.family.limits)], Point([self.family.unseen])
            return
        values = [np.unique(own) for _, own in fit.parameters]
        self.spans = [Span.around(own) for own in values]
        # Between two runs, so that the first picture is a true prediction.
        pairs = zip(self.spans, values, strict=True)
        self.first = tuple(span.rounded(v[len(v) // 2 - 1 :][:2].mean()) for span, v in pairs)

    @cached_property
    def _model(self) -> "Model":
        return open_model(self.fit.path)

    def assessing(self, at: Point, with_truth: bool) -> Assess:
        return Assess(self.fit, at, tuple(self.outline.t), self.outline.known, with_truth)

    def predictions(self, at: Point, forecasts: bool = True) -> FieldSource:
        """Each of the `METHODS`. Only the first has a forecast."""
        t, known, data = self.outline.t, self.outline.known, self.dataset.data

        def fields(when: Array) -> dict[str, Array]:
            inside = when < known
            whole = {name: unknown(data, len(when)) for name in METHODS}
            if inside.any():
                for name, made in predicted(self._model, at, t[when[inside]]).items():
                    whole[name][..., inside] = made.values
            if forecasts and not inside.all():
                # A forecast depends on how far it reaches, and must be the same in each block.
                forecast = self._model.forecast(at, np.append(t[when[~inside]], t[-1]))
                whole[METHODS[0]][..., ~inside] = forecast.values[..., :-1]
            return whole

        return FieldSource(self._name("forecast" if forecasts else "predicted", at), data, fields)

    def truth(self, at: Point, simulated: Snapshots | None = None) -> FieldSource | None:
        """None where it is not known, or must be `simulated` first."""
        if simulated is None and not is_at_hand(self.fit, at):
            return None

        def fields(when: Array) -> dict[str, Array]:
            return {"truth": truth_of(self.fit, at, self.outline.t, when, simulated)}

        return FieldSource(self._name("true", at), self.dataset.data, fields)

    def _name(self, kind: str, at: Point) -> str:
        digits = hashlib.sha256(ascii(at).encode()).hexdigest()[:16]
        return f"{self.dataset.recipe.key}-{kind}-{digits}"
