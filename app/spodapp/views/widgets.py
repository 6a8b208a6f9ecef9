"""Material widgets in the compact form that every view uses."""

from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from spodapp.components import Chooser
from spodcore import InputError

_STYLED = {"stylesheets": [(Path(__file__).parent / "layout.css").read_text(encoding="utf-8")]}


def button(label: str, variant: str = "outlined", **more: Any) -> pmui.Button:
    return pmui.Button(
        label=label, variant=variant, size="small", disable_elevation=True, **_placed(more)
    )


def select(label: str, options: dict[str, Any], **more: Any) -> Chooser:
    return Chooser(options, label=label, **_placed(more))


def text_box(label: str, **more: Any) -> pmui.TextInput:
    return pmui.TextInput(label=label, size="small", **_placed(more))


def switch(label: str, value: bool = False, **more: Any) -> pmui.Switch:
    tight = {"margin": 0, "gap": "2px", "whiteSpace": "nowrap"}
    return pmui.Switch(label=label, value=value, size="small", sx=tight, **_placed(more))


def choice(options: Any, **more: Any) -> pmui.RadioButtonGroup:
    tight = {"& .MuiToggleButton-root": {"padding": "4px 9px", "whiteSpace": "nowrap"}}
    return pmui.RadioButtonGroup(options=options, size="small", sx=tight, **_placed(more))


def row(*items: Any, gap: int | None = 8, **more: Any) -> pn.Row:
    return pn.Row(*items, **_spaced(gap, more))


def column(*items: Any, gap: int = 0, **more: Any) -> pn.Column:
    return pn.Column(*items, **_spaced(gap, more))


def grid(name: str, **areas: Any) -> pn.Column:
    """The parts in the areas that layout.css gives to this name. Plots fill theirs."""
    for area, part in areas.items():
        part.styles = part.styles | {"grid-area": area, "min-width": "0", "min-height": "0"}
    return pn.Column(*areas.values(), css_classes=["grid", name], **_spaced(None, _STYLED))


def tools(*items: Any, name: str = "tools", **more: Any) -> pn.Row:
    """A row that wraps where it does not fit, as layout.css says for this name."""
    return row(*items, **{"gap": None, "css_classes": [name], **_STYLED, **more})


def offer(widget: Any, options: dict[str, Any], value: Any) -> None:
    """Set a chooser's options and value together, so that it never holds a stale pair."""
    if widget.options != options:
        widget.param.update(options=options, value=value)
    else:
        widget.value = value


def typed_number(text: str, what: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{what} must be a number such as 0.05, not {text[:40]!r}.") from None


def _spaced(gap: int | None, more: dict[str, Any]) -> dict[str, Any]:
    sizing = {} if "width" in more else {"sizing_mode": "stretch_width"}
    return {"margin": 0, "styles": {"gap": f"{gap}px"} if gap else {}, **sizing, **more}


def _placed(more: dict[str, Any]) -> dict[str, Any]:
    if more.pop("wide", False):
        more["sizing_mode"] = "stretch_width"
    return {"margin": 0, "align": "center"} | more
