"""Putting parts beside and below each other."""

from pathlib import Path
from typing import Any

import panel as pn

_STYLE = (Path(__file__).parent / "layout.css").read_text(encoding="utf-8")
_PLACED = {"margin": 0, "sizing_mode": "stretch_width"}


def column(*parts: Any, gap: int = 0, **more: Any) -> pn.Column:
    return pn.Column(*parts, styles={"gap": f"{gap}px"}, **_PLACED | more)


def row(*parts: Any, name: str = "row") -> pn.Row:
    """It wraps where it does not fit, as layout.css says for this name."""
    return pn.Row(*parts, css_classes=[name], stylesheets=[_STYLE], **_PLACED)


def grid(name: str, **areas: Any) -> pn.Column:
    """The parts in the areas that layout.css gives to this name. Plots fill theirs."""
    for area, part in areas.items():
        part.styles = part.styles | {"grid-area": area, "min-width": "0", "min-height": "0"}
    return pn.Column(*areas.values(), css_classes=["grid", name], stylesheets=[_STYLE], **_PLACED)


def slot() -> pn.Column:
    """The place of one tab on the page, hidden at first."""
    return pn.Column(css_classes=["slot"], stylesheets=[_STYLE], visible=False, **_PLACED)
