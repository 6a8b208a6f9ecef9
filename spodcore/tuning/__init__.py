"""Choosing the parameters, refitting, sweeps, and the whole automatic run.

`suggest`, `refit`, `sweep` and `auto` are modules here, since programs import from them.
"""

from spodcore.tuning.auto import AutoRun, auto_steps
from spodcore.tuning.refit import refit_method, refit_steps
from spodcore.tuning.suggest import checked_goals, suggest_steps
from spodcore.tuning.sweep import SweepPoint, method_grid

__all__ = [
    "AutoRun",
    "SweepPoint",
    "auto_steps",
    "checked_goals",
    "method_grid",
    "refit_method",
    "refit_steps",
    "suggest_steps",
]
