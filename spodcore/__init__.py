"""The robust shifted POD: Q = Σₖ Tᵏ Qᵏ + E, with co-moving fields Qᵏ of low rank and sparse E."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spodcore.errors import DivergenceError, InputError, SpodError, TooLargeError
    from spodcore.snapshots import Snapshots

__all__ = [
    "DivergenceError",
    "InputError",
    "Snapshots",
    "SpodError",
    "TooLargeError",
]

# Names are imported on first use, so that `import spodcore` and `spod --help` stay quick.
_HOMES = {
    "errors": ("DivergenceError", "InputError", "SpodError", "TooLargeError"),
    "snapshots": ("Snapshots",),
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return importlib.import_module("spodcore.datasets")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"spodcore.{module}"), name)
    raise AttributeError(f"module 'spodcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
