"""The data to decompose, its grid, and what is done to it on the way in."""

from spodcore.data.conforming import conformed
from spodcore.data.grid import Axis
from spodcore.data.layers import Layers
from spodcore.data.naming import VALUES, Naming
from spodcore.data.provenance import Provenance
from spodcore.data.snapshots import Snapshots, described, description_of, like, wrap_stack

__all__ = [
    "VALUES",
    "Axis",
    "Layers",
    "Naming",
    "Provenance",
    "Snapshots",
    "conformed",
    "described",
    "description_of",
    "like",
    "wrap_stack",
]
