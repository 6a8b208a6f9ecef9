"""The algorithms: one short file each, over the shared `Split` and one driver."""

from spodcore.solvers.alm import ALM
from spodcore.solvers.bfb import BFB
from spodcore.solvers.by_name import (
    METHODS,
    changed_settings,
    make_method,
    setting_names,
    settings_as_text,
)
from spodcore.solvers.driver import checked_geometry, decompose, iterate, solver_steps
from spodcore.solvers.j2 import J2
from spodcore.solvers.j3 import J3
from spodcore.solvers.jfb import JFB
from spodcore.solvers.memory import estimate_memory, needed_bytes, require_room
from spodcore.solvers.pod import POD
from spodcore.solvers.refit import QuickRefit, Refit
from spodcore.solvers.unbiased import Unbiased

__all__ = [
    "ALM",
    "BFB",
    "J2",
    "J3",
    "JFB",
    "METHODS",
    "POD",
    "QuickRefit",
    "Refit",
    "Unbiased",
    "changed_settings",
    "checked_geometry",
    "decompose",
    "estimate_memory",
    "iterate",
    "make_method",
    "needed_bytes",
    "require_room",
    "setting_names",
    "settings_as_text",
    "solver_steps",
]
