"""Figures as files."""

import io
import os
import re
from html import escape
from pathlib import Path
from typing import Any

import holoviews as hv
from bokeh.embed import components
from bokeh.models import Plot
from bokeh.resources import Resources

from spodcore.errors import InputError
from spodcore.plot.page import drawn
from spodcore.support import number, one_of, optional, replacing

ENDINGS = (".pdf", ".svg", ".png", ".html")


def save(
    figure: Any, path: str | os.PathLike[str], width: float | None = None, *, dark: bool = False
) -> None:
    """Write a figure to a file.

    Args:
        figure: one of `spod.plot`, or any HoloViews element, overlay or layout. Choosers and
            sliders stay at their defaults.
        path: ending in .pdf, .svg or .png; or in .html, which is interactive and needs no network.
        width: in inches. By default a journal's column, 3.4, and for several panels its page, 7.
        dark: light text on a dark page, as for slides. An .html file stays light.
    """
    ending = one_of(Path(path).suffix.lower(), "The ending of a figure's file", ENDINGS)
    width = optional(lambda inches: number(inches, "width", positive=True))(width)
    figure = as_it_opens(figure)
    if not isinstance(figure, hv.Element | hv.Overlay | hv.NdOverlay | hv.Layout):
        raise InputError(f"save needs a figure of spod.plot, not {type(figure).__name__}.")
    if width is not None and not 1.5 <= width <= 40:
        raise InputError(f"width is in inches, from 1.5 to 40, not {width:g}.")
    with replacing(path) as draft:
        if ending == ".html":
            draft.write_text(_as_html(figure, Path(path).stem), encoding="utf-8")
        else:
            with drawn(figure, width, dark=dark) as page:
                page.savefig(draft, format=ending[1:])


def as_it_opens(figure: Any) -> Any:
    if isinstance(figure, hv.DynamicMap) and all(d.default is not None for d in figure.kdims):
        return figure[tuple(control.default for control in figure.kdims)]
    return figure


def as_inline_svg(figure: Any) -> str:
    """To stand inside HTML, where it needs no prologue and no namespaces."""
    with drawn(as_it_opens(figure)) as page:
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        page.savefig(text := io.StringIO(), format="svg", metadata=blank)
    return "<svg" + re.sub(
        r' xmlns(:\w+)?="[^"]*"', "", text.getvalue().partition("<svg")[2], count=2
    )


def _as_html(figure: Any, title: str) -> str:
    """Bokeh's own page would also ask for the scripts of every extension that is loaded."""
    scripts = Resources("inline", components=["bokeh"]).js_raw
    head = "".join(f"<script>{script}</script>" for script in scripts)
    model = hv.render(figure, "bokeh")
    # Their frames have a size. A fixed size for the whole, which HoloViews adds, gets a warning.
    for plot in model.select({"type": Plot}):
        plot.sizing_mode = None
    body = "".join(components(model)[::-1])
    return f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>{head}<body>{body}'
