"""How much memory a run needs, and whether the machine has it."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import TooLargeError
from spodcore.result import Method
from spodcore.support import available_bytes, describe_bytes
from spodcore.transforms import Frames, Geometry

# Runs this small are never refused, which spares them the look at the machine.
_ALWAYS_FITS = 50_000_000


def estimate_memory(data: Snapshots, frames: Frames, method: Method) -> int:
    """The bytes that a run needs besides the data.

    The ranks are not known beforehand, so the factors are allowed one array of the data's size.

    Args:
        data, frames, method: as for `decompose`.

    Returns:
        A number of bytes.
    """
    return needed_bytes(Geometry.of(data, method._frames(frames)), method)


def needed_bytes(geometry: Geometry, method: Method) -> int:
    count, points = geometry.shape
    entry = np.dtype(method.dtype).itemsize * (method._arrays() + 1) + 1
    gram_matrices = 4 * 8 * min(count, points) ** 2
    return count * points * entry + gram_matrices


def require_room(geometry: Geometry, method: Method, limit: int | None = None) -> None:
    """Refuse a run that needs more than `limit` bytes, or by default more than is free."""
    needed = needed_bytes(geometry, method)
    if limit is None and needed < _ALWAYS_FITS:
        return
    room = available_bytes() if limit is None else limit
    if needed <= room:
        return
    ways = "use float32, " if method.dtype == "float64" else ""
    message = (
        f"This run needs about {describe_bytes(needed)} of memory, and {describe_bytes(room)} is "
        f"available. To make it fit, {ways}stride the points or the snapshots, or crop the domain."
    )
    if (growth := geometry.grid.growth) > 2:
        message += f" Room for the frames' travel makes the grid {growth:.3g} times larger."
    raise TooLargeError(message)
