"""Text on the page. Everything that is not escaped here is the program's own markup."""

import re
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import panel as pn

from spodapp.views.style import INK, stroke_of
from spodcore.plot import Line

_STYLE = (Path(__file__).parent / "words.css").read_text(encoding="utf-8")


def words(markup: str = "", **layout: Any) -> pn.pane.HTML:
    layout = {"margin": 0, "sizing_mode": "stretch_width"} | layout
    if "width" in layout:
        del layout["sizing_mode"]
    return pn.pane.HTML(markup, stylesheets=[_STYLE], disable_math=True, **layout)


def heading(text: str, top: int = 10) -> pn.pane.HTML:
    return words(f"<h3>{escape(text)}</h3>", margin=(top, 0, 0, 0))


def quiet(text: str) -> str:
    return f'<div class="quiet">{escape(text)}</div>'


def boxed(text: str, bad: bool = False) -> str:
    return f'<div class="box{" bad" * bad}">{escape(text)}</div>'


def progress(text: str, share: float) -> str:
    return f'{escape(text)}<progress value="{share:.3f}"></progress>'


def pointer_to(name: str) -> str:
    """The CSS shadow by which a lesson points at whatever has this name. See help.js."""
    return "var(--point-" + re.sub(r"[^A-Za-z0-9\x80-\uffff]", "-", name) + ", none)"


def term_class(name: str) -> str:
    """The CSS class that gives a widget its entry in the glossary."""
    return f"term:{quote(name)}"


def explained(name: str) -> str:
    """Attributes that do both for an element of our own markup."""
    return f'tabindex="0" data-term="{escape(name)}" style="box-shadow: {pointer_to(name)}"'


def key(lines: Iterable[Line]) -> str:
    """A legend, outside the plots so that it hides no curve."""
    return f'<div class="line">{"".join(map(_keyed, lines))}</div>'


def _keyed(line: Line) -> str:
    colour, stroke = "currentColor" if line.colour == INK else line.colour, stroke_of(line)
    dashes = " ".join(map(str, stroke["dash"] or [1, 0]))
    path = f'<path d="M0 4H26" stroke-width="{stroke["width"]}" stroke-dasharray="{dashes}"/>'
    mark = path if line.width else '<circle cx="20" cy="4" r="3.5"/>'
    return (
        f'<span><svg width="26" height="8" stroke="{colour}" fill="{colour}" '
        f'opacity="{line.alpha}">{mark}</svg>{escape(line.label)}</span>'
    )
