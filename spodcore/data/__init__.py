"""The data to decompose, its grid, and what is done to it on the way in."""

from spodcore.data.grid import Axis
from spodcore.data.naming import VALUES, Naming
from spodcore.data.snapshots import Snapshots, wrap_stack

__all__ = ["VALUES", "Axis", "Naming", "Snapshots", "wrap_stack"]
