"""How results look, in the dashboard and in exported files alike."""

from spodcore.plot.colours import MISSING, Scale

__all__ = ["MISSING", "Scale"]
