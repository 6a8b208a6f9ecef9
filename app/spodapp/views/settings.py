"""An algorithm's settings as sliders and boxes: see settings.js."""

import re
from typing import Any

from spodapp.components import Message
from spodapp.state.columns import Column
from spodapp.state.ranges import SYMBOLS, useful_range
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    typed_number,
)
from spodcore import InputError, SpodError
from spodcore.result import Method
from spodcore.solvers import changed_settings
from spodcore.support import plain

_DIALS = SYMBOLS | {"rank": "Rank", "ranks": "Ranks"}
_BOXES = {
    "max_iter": "Iterations",
    "tol": "Tolerance",
    "target_error": "Target error",
    "step": "Step α",
}
_SWITCHES = {"accelerate": "Accelerate", "dtype": "Single precision (float32)"}
_LABELS = _DIALS | _BOXES | _SWITCHES
_OPTIONAL = ("target_error", "step")
_CAPTIONS = {
    "lam": "The price of a mode. Higher: fewer modes, more error.",
    "alm lam": "The price of a mode. ALM thresholds at λ/μ.",
    "lam_noise": "The price of sparse noise. 0: no noise term.",
    "mu_factor": "Higher: the error falls first. Lower: the ranks do.",
    "rank": "How many modes POD keeps.",
    "ranks": "Modes in each frame. Type 4, 2 to set them apart.",
}
_MOST_RANK = 300


class SettingsForm:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        # Each rise puts the settings back in place of what was typed.
        self._refusals = 0

    def spec(self, method: Method | None, prefix: str = "") -> dict[str, Any]:
        """Only what acts on this algorithm. With a `prefix` to its labels, it is a column's."""
        settings = vars(method) if method else {}
        fields = {
            name: {
                "name": name,
                "symbol": label,
                "label": prefix + label,
                "caption": _CAPTIONS.get(
                    f"{method and method.name} {name}", _CAPTIONS.get(name, "")
                ),
                "refusals": self._refusals,
            }
            | _shown(name, settings[name])
            for name, label in _LABELS.items()
            if name in settings
        }
        dials = [fields.pop(n) | self._range(n, method) for n in _DIALS if method and n in fields]
        beside = [fields.pop("accelerate")] if "accelerate" in fields and not prefix else []
        return {"dials": dials, "switches": beside, "boxes": list(fields.values())}

    def hear(self, message: Message, column: Column | None = None) -> None:
        try:
            name = str(message["name"])
            self._bench.adjust(column, {name: _value(name, message)}, bool(message.get("held")))
        except SpodError:
            self._refusals += 1
            raise

    def _range(self, name: str, method: Method) -> dict[str, Any]:
        dataset, value = self._bench.dataset, getattr(method, name)
        first = value[0] if isinstance(value, tuple) else value
        ranks = 1, min(len(dataset.data.t), _MOST_RANK)
        low, high = useful_range(name, method.name, dataset) if name in SYMBOLS else ranks
        return {
            "low": min(low, first or low),
            "high": max(high, first),
            "subscript": "K+1" * (name == "lam_noise"),
            "can_be_off": name == "lam_noise",
            "whole": name not in SYMBOLS,
        }


def in_words(method: Method | None) -> str:
    """The main settings, and the others where they are not the defaults."""
    if method is None:
        return "being suggested"
    own = vars(method)
    words = [f"{label.lower()} {plain(own[n])}" for n, label in _DIALS.items() if own.get(n)]
    for name, value in changed_settings(method).items():
        if name not in (*_DIALS, "max_iter"):
            label = _LABELS.get(name, name).lower()
            words.append(
                label if value is True else value if name == "dtype" else f"{label} {plain(value)}"
            )
    return ", ".join(words)


def _shown(name: str, value: Any) -> dict[str, Any]:
    if name in _SWITCHES:
        return {"on": value in (True, "float32")}
    values = () if value is None else value if isinstance(value, tuple) else (value,)
    return {"text": ", ".join(f"{each:.4g}" if name in _DIALS else f"{each:g}" for each in values)}


def _value(name: str, message: Message) -> Any:
    if name in _SWITCHES:
        return ("float32" if message["on"] else "float64") if name == "dtype" else message["on"]
    text = str(message["text"])
    if name in _OPTIONAL and not text.strip():
        return None
    values = [typed_number(part, _LABELS[name]) for part in text.split(",")]
    if len(values) == 1:
        return values[0]
    if name == "ranks" or (name == "lam" and not re.search(r"\d,\d", text)):
        return values
    each = ", or one λ for each frame as in 1, 0.5" * (name == "lam")
    raise InputError(f"Write decimals with a point{each}; {text[:40]!r} is unclear.")
