"""The robust shifted POD: Q = Σₖ Tᵏ Qᵏ + E, with co-moving fields Qᵏ of low rank and sparse E."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spodcore import datasets as datasets
    from spodcore.ambiguity import AmbiguousError as AmbiguousError
    from spodcore.errors import (
        DivergenceError as DivergenceError,
        InputError as InputError,
        NoTransportWarning as NoTransportWarning,
        SpodError as SpodError,
        TooLargeError as TooLargeError,
    )
    from spodcore.frames import parse_frame as parse_frame
    from spodcore.io import read as read, read_problem as read_problem
    from spodcore.problem import Problem as Problem
    from spodcore.result import Result as Result
    from spodcore.results.netcdf import load_result as load_result
    from spodcore.snapshots import Snapshots as Snapshots
    from spodcore.solvers import ALM as ALM, BFB as BFB, J2 as J2, J3 as J3, JFB as JFB, POD as POD
    from spodcore.solvers.driver import (
        Progress as Progress,
        decompose as decompose,
        iterate as iterate,
    )
    from spodcore.solvers.memory import estimate_memory as estimate_memory
    from spodcore.solvers.refit import Refit as Refit
    from spodcore.transforms import (
        RadialShift as RadialShift,
        Rotation as Rotation,
        Shift as Shift,
        Warp as Warp,
    )
    from spodcore.tuning.refit import refit as refit
    from spodcore.tuning.shifts import find_shifts as find_shifts
    from spodcore.tuning.suggest import suggest as suggest
    from spodcore.tuning.sweep import sweep as sweep
    from spodcore.yardstick import pod_error as pod_error

# Names are imported on first use, so that `import spodcore` and `spod --help` stay quick.
_HOMES = {
    "ambiguity": ("AmbiguousError",),
    "errors": ("DivergenceError", "InputError", "NoTransportWarning", "SpodError", "TooLargeError"),
    "frames": ("parse_frame",),
    "io": ("read", "read_problem"),
    "problem": ("Problem",),
    "result": ("Result",),
    "results.netcdf": ("load_result",),
    "snapshots": ("Snapshots",),
    "solvers": ("ALM", "BFB", "J2", "J3", "JFB", "POD"),
    "solvers.driver": ("Progress", "decompose", "iterate"),
    "solvers.memory": ("estimate_memory",),
    "solvers.refit": ("Refit",),
    "transforms": ("RadialShift", "Rotation", "Shift", "Warp"),
    "tuning.refit": ("refit",),
    "tuning.shifts": ("find_shifts",),
    "tuning.suggest": ("suggest",),
    "tuning.sweep": ("sweep",),
    "yardstick": ("pod_error",),
}

__all__ = ["datasets", *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return importlib.import_module("spodcore.datasets")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"spodcore.{module}"), name)
    raise AttributeError(f"module 'spodcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
