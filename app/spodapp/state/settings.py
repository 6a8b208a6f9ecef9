"""An algorithm's settings as parameters, from which its sliders and boxes are made."""

import math
from typing import Any

import param

from spodapp.glossary import named
from spodapp.state.algorithms import MOST_ITERATIONS
from spodapp.store.dataset import Dataset
from spodcore.result import Method
from spodcore.solvers import changed_settings
from spodcore.support import plain

WEIGHTS = ("lam", "lam_noise", "mu_factor")
MAIN = (*WEIGHTS, "rank", "ranks")
ABOVE_0: dict[str, Any] = {"bounds": (0, None), "inclusive_bounds": (False, True)}
_MOST_RANK = 300


class ByFrame(param.Number):
    """One number, or a tuple with one for each frame."""

    def _validate(self, value: Any) -> None:
        for each in value if isinstance(value, tuple) else (value,):
            super()._validate(each)


class Settings(param.Parameterized):
    """The library's methods are frozen. This is the editable copy of one at a time."""

    lam = ByFrame(1, bounds=(0, None), **named("λ"))
    lam_noise = param.Number(0, bounds=(0, None), **named("λ noise"))
    mu_factor = param.Number(1, **ABOVE_0, **named("μ/μ₀"))
    rank = param.Integer(1, bounds=(0, None), **named("Rank"))
    ranks = ByFrame(1, bounds=(0, None), **named("Ranks"))
    max_iter = param.Integer(1, bounds=(1, MOST_ITERATIONS), **named("Iterations"))
    tol = param.Number(0, bounds=(0, None), **named("Tolerance"))
    target_error = param.Number(None, bounds=(0, None), **named("Target error"))
    step = param.Number(None, **ABOVE_0, **named("Step α"))
    accelerate = param.Boolean(**named("Accelerate"))
    single = param.Boolean(**named("Single precision (float32)"))

    held = param.Boolean(doc="Whether a slider is being dragged.")

    def take(self, method: Method) -> None:
        for name, value in values_of(method).items():
            setattr(self, name, value)

    def changes(self, method: Method) -> dict[str, Any]:
        """What differs from the method, in its own terms."""
        differing = (n for n, value in values_of(method).items() if getattr(self, n) != value)
        changes = {name: getattr(self, name) for name in differing}
        if "single" in changes:
            changes["dtype"] = "float32" if changes.pop("single") else "float64"
        return changes


def values_of(method: Method) -> dict[str, Any]:
    """The parameters that act on this method."""
    own = vars(method) | {"single": method.dtype == "float32"}
    return {name: own[name] for name in Settings.param if name in own}


def label_of(setting: str) -> str:
    return str(Settings.param[setting].label) if setting in Settings.param else setting


def useful_range(setting: str, algorithm: str, dataset: Dataset) -> tuple[float, float]:
    """In powers of ten. ALM fits the data exactly, so only ratios matter there, not its scale."""
    if setting not in WEIGHTS:
        return 1, min(len(dataset.data.t), _MOST_RANK)
    if algorithm == "alm":
        return {"lam": (1e-2, 1e2), "lam_noise": (1e-4, 1.0), "mu_factor": (1e-4, 1e1)}[setting]
    # Every λ above ‖Q‖_F gives rank 0, and every λ_{K+1} above max|Q| leaves E at 0.
    top = dataset.data.norm if setting == "lam" else dataset.scale.high - dataset.scale.low
    power = math.ceil(math.log10(top or 1.0))
    return 10.0 ** (power - 5), 10.0**power


def in_words(method: Method | None) -> str:
    """The main settings, and the others where they are not the defaults."""
    if method is None:
        return "being suggested"
    own = vars(method)
    words = [f"{label_of(name).lower()} {plain(own[name])}" for name in MAIN if own.get(name)]
    for name, value in changed_settings(method).items():
        if name not in (*MAIN, "max_iter"):
            label = label_of(name).lower() + f" {plain(value)}" * (value is not True)
            words.append(value if name == "dtype" else label)
    return ", ".join(words)
