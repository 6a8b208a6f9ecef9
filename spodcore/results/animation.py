"""The frames of a result as a moving picture."""

import os

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from spodcore.arrays import Array
from spodcore.result import Result
from spodcore.results.atomic import replacing
from spodcore.results.colours import Scale
from spodcore.results.parts import Parts

_SIDE, _MARGIN, _CAPTION = 240, 8, 22
_MOST_PICTURES = 120
_INK, _FAINT = "#1f2933", "#c9ced6"


def write_gif(result: Result, path: str | os.PathLike[str]) -> None:
    """Data, frames, noise and residual side by side: curves in 1-D, and pictures in 2-D."""
    count, scale = len(result.data.t), Scale.of(result.data.stack)
    indices = np.unique(np.linspace(0, count - 1, _MOST_PICTURES).round().astype(int))
    first, *rest = (_row(result, int(index), scale) for index in indices)
    with replacing(path) as draft:
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=70, loop=0)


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


def _row(result: Result, index: int, scale: Scale) -> Image.Image:
    parts = visible_parts(result, index, scale)
    width, height = picture_size(result, _SIDE)
    size = len(parts) * (width + _MARGIN) + _MARGIN, height + 2 * _CAPTION
    row = Image.new("RGB", size, "white")
    draw, font = ImageDraw.Draw(row), ImageFont.load_default(14)
    for place, (name, field) in enumerate(parts.items()):
        left = _MARGIN + place * (width + _MARGIN)
        draw.text((left, 3), name, _INK, font)
        drawn = picture(field, scale, (width, height)) if field.ndim == 2 else _curve(field, scale)
        row.paste(drawn, (left, _CAPTION))
    caption = f"t = {result.data.t[index]:.4g}     values from {scale.low:.3g} to {scale.high:.3g}"
    draw.text((_MARGIN, height + _CAPTION + 3), caption, _INK, font)
    return row


def _curve(profile: Array, scale: Scale) -> Image.Image:
    side = 2 * _SIDE
    image = Image.new("RGB", (side, side), "white")
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 0, side - 1, side - 1), outline=_FAINT, width=2)
    across = np.linspace(0, side, len(profile))
    down = side * (0.88 - 0.76 * (profile - scale.low) / (scale.high - scale.low))
    points = np.column_stack([across, down.clip(-side, 2 * side)])[~np.isnan(profile)]
    draw.line(points.ravel().tolist(), "#0072b2", 3)
    return image.resize((_SIDE, _SIDE), Image.Resampling.LANCZOS)
