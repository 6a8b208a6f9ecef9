"""The terms of a result as a moving picture, with axes and a clock."""

import os
from typing import Any

import numpy as np
from PIL import Image

from spodcore.plot import Look, Section
from spodcore.result import Result
from spodcore.support import replacing

_MOST_PICTURES = 120
_INCHES_PER_PANEL, _DPI = 2.2, 125


def write_gif(
    result: Result,
    path: str | os.PathLike[str],
    *,
    field: str | None = None,
    plane: tuple[str, float] | None = None,
    comoving: bool = False,
    at: int | None = None,
    beside_pod: bool = False,
    look: Look | None = None,
) -> None:
    """The panels of `plot.fields`, whose options these are: curves in 1-D, and pictures in 2-D."""
    from spodcore.plot.field_panels import clock
    from spodcore.plot.page import drawn
    from spodcore.plot.pictures import row_of
    from spodcore.plot.terms import Terms

    data, look, terms = result.data, look or Look(), Terms.of(result, comoving, at, beside_pod)
    figure = row_of(terms, 0, section := Section.of(data, field, plane), look)
    pictures: list[Image.Image] = []
    indices = np.unique(np.linspace(0, len(data.t) - 1, _MOST_PICTURES).round().astype(int))
    with drawn(figure, _INCHES_PER_PANEL * len(figure), len(figure), look.dark) as page:
        panels = page.axes[: len(figure)]
        canvas: Any = page.canvas
        title, shown = panels[0].title, [(axes.images or axes.lines)[0] for axes in panels]
        page.set_dpi(_DPI)
        title.set_text("")
        for artist in shown:
            artist.set_visible(False)
        canvas.draw()
        # Drawing the axes anew each time would take ten times as long.
        background = canvas.copy_from_bbox(page.bbox)
        for index in indices.tolist():
            canvas.restore_region(background)
            title.set_text(f"Data{clock(data, index, section)}")
            page.draw_artist(title)
            for axes, artist, values in zip(
                panels, shown, terms.taken(index, section).values(), strict=True
            ):
                artist.set(
                    visible=True,
                    **({"ydata": values} if data.y is None else {"data": values.T[::-1]}),
                )
                for part in (artist, *axes.spines.values()):
                    page.draw_artist(part)
            picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            # The first has all colours, in its bars.
            palette = pictures[0] if pictures else None
            pictures.append(picture.quantize(palette=palette, dither=Image.Dither.NONE))
    with replacing(path) as draft:
        pictures[0].save(
            draft,
            "GIF",
            save_all=True,
            append_images=pictures[1:],
            duration=70,
            loop=0,
            optimize=False,
        )
