"""What pictures, stacks of them and videos share: rows from the top, and perhaps colours."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spodcore.io.stored import Region, SourceFile, StoredArray, indices, region_shape
from spodcore.support import Array, limits

ORIENTATION_TAG = 0x0112
# ITU-R 601, as cameras and Pillow weigh them.
_BRIGHTNESS = np.array([0.299, 0.587, 0.114])
_UPWARD = "In pictures, x runs to the right and y upward."
_FALSE_COLOURS = "Colours were turned into brightness, which garbles false colours."
_DIAGRAM = (
    "One picture is read as a diagram: x runs to the right, and t upward. If time runs downward, "
    "set t from {last} to 0."
)


def brightness(pixels: Array) -> Array:
    """Of rows, columns and perhaps channels. What is wholly transparent is missing."""
    if pixels.ndim == 2:
        return pixels
    channels = pixels.shape[-1]
    grey = channels < 3 or (pixels[..., 1:3] == pixels[..., :1]).all()
    values = pixels[..., 0] if grey else pixels[..., :3] @ _BRIGHTNESS
    return np.where(pixels[..., -1] > 0, values, np.nan) if channels in (2, 4) else values


@dataclass(frozen=True)
class Frames:
    """`size` is (width, height) as stored. `read` gives the wanted frames, as for `brightness`.

    Attributes:
        orientation: how they are to be shown, from 1 to 8 as TIFF and Exif number it.
        times: of the frames, in `unit`, where the file states them.
    """

    size: tuple[int, int]
    count: int
    read: Callable[[range], Iterable[Array]]
    coloured: bool
    orientation: int = 1
    times: Array | None = None
    unit: str = "s"
    dtype: Any = np.float32

    def arrays(self, file: SourceFile, name: str = "", rank: int = 0) -> list[StoredArray]:
        """The frames, and their times. `name` tells several stacks in one file apart."""
        width, height = self.size[:: -1 if self.orientation > 4 else 1]
        limits.UNPACKED.check(8 * width * height, f"One picture of {file.name}", "Scale it down.")
        alone = self.count == 1 and not file.in_series
        timed = self.count > 1 or (self.times is not None and not alone)
        clock = (f"t ({name})" if name else "t") if timed and self.times is not None else None
        notes = [_DIAGRAM.format(last=height - 1) if alone else _UPWARD]
        notes += [_FALSE_COLOURS] * self.coloured
        array = StoredArray(
            name,
            (width, height, self.count),
            np.dtype(self.dtype),
            self._fetch,
            dims=(None, None, clock),
            roles=("x", "t", None) if alone else ("x", "y", "t" if timed else None),
            rank=rank,
            is_column=bool(name),
            is_snapshot=self.count == 1,
            notes=tuple(notes),
        )
        if clock is None or self.times is None:
            return [array]
        unit = (f"t is in {self.unit}.",)
        return [array, StoredArray.in_memory(clock, self.times, is_column=True, notes=unit)]

    def _fetch(self, region: Region) -> Array:
        values: Array = np.empty(region_shape((region[2], *region[:2])), self.dtype)
        rightward = -1 if self.orientation in (2, 3, 6, 7) else 1
        upward = 1 if self.orientation in (3, 4, 7, 8) else -1
        for target, pixels in zip(values, self.read(indices(region[2])), strict=True):
            by_columns = brightness(pixels) if self.orientation > 4 else brightness(pixels).T
            target[...] = by_columns[::rightward, ::upward][region[:2]]
        return np.moveaxis(values, 0, -1)
