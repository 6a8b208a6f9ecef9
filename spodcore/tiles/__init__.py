"""Where a run keeps its large arrays, and how it passes over them: tile by tile.

The solvers hand a `Store` a function of one `Tile`. Whether the tiles lie in memory, on disk or on
the workers of a cluster makes no difference to them.
"""

from spodcore.tiles.attendance import Attendance, WorkerState
from spodcore.tiles.cutting import Cutting
from spodcore.tiles.demand import Demand
from spodcore.tiles.matrix import TiledMatrix, TiledThresholder
from spodcore.tiles.resources import OutgrownError, Plan, Resources
from spodcore.tiles.store import LocalStore, Store, Sums
from spodcore.tiles.tile import DATA, NOISE, Modes, Point, Tile

__all__ = [
    "DATA",
    "NOISE",
    "Attendance",
    "Cutting",
    "Demand",
    "LocalStore",
    "Modes",
    "OutgrownError",
    "Plan",
    "Point",
    "Resources",
    "Store",
    "Sums",
    "Tile",
    "TiledMatrix",
    "TiledThresholder",
    "WorkerState",
]
