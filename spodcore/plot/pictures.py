"""Fields as coloured pictures."""

import numpy as np
from PIL import Image

from spodcore.plot.colours import Scale
from spodcore.result import Parts, Result
from spodcore.support import Array


def picture(field: Array, scale: Scale, size: tuple[int, int]) -> Image.Image:
    """A field with its first axis to the right and its second upward."""
    image = Image.fromarray(np.ascontiguousarray(scale.levels(field).T[::-1]))
    image.putpalette(bytes.fromhex("".join(colour[1:] for colour in scale.palette())))
    return image.convert("RGB").resize(size, Image.Resampling.BICUBIC)


def picture_size(result: Result, side: int) -> tuple[int, int]:
    """True to the aspect of a 2-D domain, as far as both sides stay visible."""
    if result.data.y is None:
        return side, side
    lengths = np.array([axis.length for axis in result.data.axes])
    width, height = np.maximum(side * lengths / lengths.max(), side / 4)
    return round(width), round(height)


def visible_parts(result: Result, when: int | Array, scale: Scale) -> dict[str, Array]:
    parts = Parts.of(result, when)
    frames = {f"Frame {k}": scale.levelled(field) for k, field in enumerate(parts.frames, 1)}
    noise = {} if parts.noise is None else {"Noise": scale.deviation(parts.noise)}
    return {"Data": parts.data, **frames, **noise, "Residual": scale.deviation(parts.residual)}
