"""What pictures, stacks of them and videos share: rows from the top, and perhaps colours."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.io.stored import Region, SourceFile, StoredArray, indices, region_shape
from spodcore.support import Array, limits

# ITU-R 601, as cameras and Pillow weigh them.
_BRIGHTNESS = np.array([0.299, 0.587, 0.114])
_UPWARD = "In pictures, x runs to the right and y upward."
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
    values = pixels[..., 0].astype(float) if grey else pixels[..., :3] @ _BRIGHTNESS
    return np.where(pixels[..., -1] > 0, values, np.nan) if channels in (2, 4) else values


def array_of_frames(
    file: SourceFile,
    size: tuple[int, int],
    count: int,
    frames: Callable[[range], Iterable[Array]],
    coloured: bool,
    dtype: type = np.float32,
    **traits: Any,
) -> StoredArray:
    """`size` is (width, height). `frames` gives those that are wanted, as for `brightness`."""
    limits.UNPACKED.check(8 * size[0] * size[1], f"One picture of {file.name}", "Scale it down.")

    def fetch(region: Region) -> Array:
        values: Array = np.empty(region_shape((region[2], *region[:2])), dtype)
        for target, pixels in zip(values, frames(indices(region[2])), strict=True):
            target[...] = brightness(pixels)[::-1].T[region[:2]]
        return np.moveaxis(values, 0, -1)

    alone = count == 1 and not file.in_series
    notes = [_DIAGRAM.format(last=size[1] - 1) if alone else _UPWARD]
    notes += ["Colours were turned into brightness, which garbles false colours."] * coloured
    roles = ("x", "t", None) if alone else ("x", "y", "t" if count > 1 else None)
    array = StoredArray("", (*size, count), np.dtype(dtype), fetch, roles=roles, notes=tuple(notes))
    return replace(array, is_snapshot=count == 1, **traits)
