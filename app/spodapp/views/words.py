"""Text on the page. Everything that is not escaped here is the program's own markup."""

from collections.abc import Iterable
from html import escape
from typing import Any, NamedTuple

import panel as pn

from spodapp.views.style import FONT

_STYLE = f"""
:host {{ font: 13px/1.45 {FONT}; overflow-wrap: anywhere }}
h2 {{ font-size: 22px; font-weight: 500; margin: 0 0 8px }}
h3 {{ font-size: 11px; font-weight: 600; letter-spacing: .07em; text-transform: uppercase;
     opacity: .65; margin: 0 }}
p {{ margin: 0 0 10px }} ul {{ margin: 4px 0; padding-left: 18px }}
.prose {{ font-size: 15px; line-height: 1.55 }} .quiet {{ opacity: .72 }}
.line {{ display: flex; flex-wrap: wrap; gap: 2px 16px; align-items: center }}
.line > span {{ white-space: nowrap }} svg {{ vertical-align: middle; margin-right: 4px }}
.box {{ padding: 8px 12px; border-radius: 5px; border-left: 4px solid #2f8fd0; background: #2f8fd01c }}
.box.bad {{ border-color: #ee7733; background: #ee77331f }}
.status {{ display: flex; gap: 22px; align-items: center; font-variant-numeric: tabular-nums }}
.status > div {{ white-space: nowrap }} .status small {{ display: block; font-size: 11.5px; opacity: .72 }}
.status b {{ font-size: 16px; font-weight: 500 }}
.status > div:first-child {{ flex: 1; min-width: 0; padding-left: 10px; border-left: 5px solid }}
.status > div:first-child * {{ display: block; overflow: hidden; text-overflow: ellipsis }}
progress {{ width: 90px; height: 10px; accent-color: #2f8fd0; margin-left: 6px }}
code {{ padding: 1px 5px; border-radius: 3px; background: #8a929e26 }}
summary {{ cursor: pointer; font-weight: 500 }}
"""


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


def key(entries: Iterable[KeyEntry]) -> str:
    """A legend, outside the plots so that it hides no curve."""
    items = (
        f'<span><svg width="26" height="8"><path d="M0 4H26" stroke="{entry.colour}" '
        f'stroke-width="{entry.width}" opacity="{entry.alpha}" '
        f'stroke-dasharray="{" ".join(map(str, entry.dash or [1, 0]))}"/></svg>{escape(entry.label)}</span>'
        for entry in entries
    )
    return f'<div class="line">{"".join(items)}</div>'


def for_plot(text: str) -> str:
    """Bokeh would typeset a title that holds its marks for mathematics."""
    return text.replace("$$", "$ $").replace("\\(", "\\ (").replace("\\[", "\\ [")
