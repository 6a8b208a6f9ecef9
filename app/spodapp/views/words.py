"""Text on the page. Everything that is not escaped here is the program's own markup."""

import re
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import panel as pn

from spodapp.views.style import INK

_STYLE = (Path(__file__).parent / "words.css").read_text(encoding="utf-8")


class KeyEntry(NamedTuple):
    label: str
    colour: str
    dash: list[int] | None = None
    alpha: float = 1.0
    width: float = 2.0


def words(markup: str = "", **layout: Any) -> pn.pane.HTML:
    layout = {"margin": 0, "sizing_mode": "stretch_width"} | layout
    if "width" in layout:
        del layout["sizing_mode"]
    return pn.pane.HTML(markup, stylesheets=[_STYLE], disable_math=True, **layout)


def heading(text: str, top: int = 10) -> pn.pane.HTML:
    return words(f"<h3>{escape(text)}</h3>", margin=(top, 0, 4, 0))


def quiet(text: str) -> str:
    return f'<div class="quiet">{escape(text)}</div>'


def boxed(text: str, bad: bool = False) -> str:
    return f'<div class="box{" bad" * bad}">{escape(text)}</div>'


def progress(text: str, share: float) -> str:
    return f'{escape(text)}<progress value="{share:.3f}"></progress>'


def explained(name: str) -> str:
    """Attributes that give an element its entry in the glossary, and let a lesson point at it."""
    pointer = "--point-" + re.sub(r"[^A-Za-z0-9\x80-\uffff]", "-", name)
    return f'tabindex="0" data-term="{escape(name)}" style="box-shadow: var({pointer}, none)"'


def key(entries: Iterable[KeyEntry]) -> str:
    """A legend, outside the plots so that it hides no curve."""
    return f'<div class="line">{"".join(map(_keyed, entries))}</div>'


def _keyed(entry: KeyEntry) -> str:
    """A line, or without a width a dot."""
    colour = "currentColor" if entry.colour == INK else entry.colour
    dashes = " ".join(map(str, entry.dash or [1, 0]))
    line = f'<path d="M0 4H26" stroke-width="{entry.width}" stroke-dasharray="{dashes}"/>'
    mark = line if entry.width else '<circle cx="20" cy="4" r="3.5"/>'
    return (
        f'<span><svg width="26" height="8" stroke="{colour}" fill="{colour}" '
        f'opacity="{entry.alpha}">{mark}</svg>{escape(entry.label)}</span>'
    )
