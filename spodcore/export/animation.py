"""The frames of a result as a moving picture."""

import os

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from spodcore.plot import Scale
from spodcore.plot.pictures import picture, picture_size, visible_parts
from spodcore.result import Result
from spodcore.support import Array, replacing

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
