"""How much memory a run needs."""

from spodcore.data import Snapshots
from spodcore.result import Method
from spodcore.tiles import Demand
from spodcore.transforms import Frames, Geometry


def estimate_memory(data: Snapshots, frames: Frames, method: Method) -> int:
    """The bytes that a run needs besides the data, to keep all its arrays in memory.

    The ranks are not known beforehand, so the factors are allowed half the size of large data.

    Args:
        data, frames, method: as for `decompose`.

    Returns:
        A number of bytes.
    """
    return needed_bytes(Geometry.of(data, method._frames(frames)), method)


def demand_of(geometry: Geometry, method: Method) -> Demand:
    return Demand(
        geometry,
        method.dtype,
        method._arrays(),
        full_svd=method.svd == "full",
        is_lean=False,
        is_frugal=method._is_frugal,
        has_momentum=method._has_momentum,
    )


def needed_bytes(geometry: Geometry, method: Method) -> int:
    return demand_of(geometry, method).in_memory


def require_room(geometry: Geometry, method: Method, limit: int) -> None:
    """Refuse a run that needs more than `limit` bytes."""
    if (demand := demand_of(geometry, method)).in_memory > limit:
        raise demand.refusal(demand.in_memory, limit)
