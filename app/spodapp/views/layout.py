"""Putting parts beside and below each other, as layout.css says for each name."""

from pathlib import Path
from typing import Any

import panel as pn

_STYLE = (Path(__file__).parent / "layout.css").read_text(encoding="utf-8")


def column(*parts: Any, name: str = "", gap: int = 0, **more: Any) -> pn.Column:
    styles = ({"gap": f"{gap}px"} if gap else {}) | more.pop("styles", {})
    return pn.Column(*parts, styles=styles, **_placed(name) | more)


def row(*parts: Any, name: str = "row", **more: Any) -> pn.Row:
    """A "row" wraps where it does not fit, and the parts of a "line" share its width."""
    return pn.Row(*parts, **_placed(name) | more)


def grid(name: str, **areas: Any) -> pn.Column:
    """The parts in their areas. Plots fill theirs."""
    for area, part in areas.items():
        part.styles = part.styles | {"grid-area": area, "min-width": "0", "min-height": "0"}
    return column(*areas.values(), name=f"grid {name}")


def _placed(name: str) -> dict[str, Any]:
    styled = {"css_classes": name.split(), "stylesheets": [_STYLE]} if name else {}
    return {"margin": 0, "sizing_mode": "stretch_width"} | styled
