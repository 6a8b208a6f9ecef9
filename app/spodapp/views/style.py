"""The page's theme, its colour maps and its line styles."""

from functools import cache
from typing import Any

from spodcore.plot import COLOUR_MAPS, MISSING, Line, Look, Scale

_PRIMARY = {"light": "#1d6fa5", "dark": "#5eb0e8"}
# The colour of text, which the browser takes from the theme.
INK = "ink"
_DASHES = ((), (7, 4), (2, 3), (8, 3, 2, 3), (12, 4), (2, 6), (8, 3, 2, 3, 2, 3), (4, 8))
_STOPS = 25

MATERIAL = {
    mode: {
        "palette": {"primary": {"main": primary}},
        "typography": {"fontSize": 12.5, "button": {"textTransform": "none"}},
        "shape": {"borderRadius": 5},
    }
    for mode, primary in _PRIMARY.items()
}
_NARROW, _TABLET = "@media (max-width: 1100px)", "@media (max-width: 950px)"
TABS = {
    "marginLeft": "24px",
    "& .MuiTab-root": {
        "color": "#c5d3e0",
        "fontSize": 14,
        "minWidth": 0,
        "padding": "12px clamp(5px, 2vw - 11px, 18px)",
        "&.Mui-selected": {"color": "white"},
    },
    _TABLET: {"marginLeft": 0},
}
WORDLESS_IF_NARROW = {
    _NARROW: {
        "fontSize": 0,
        "minWidth": 0,
        "& .MuiButton-startIcon *": {"fontSize": "18px !important"},
    }
}
PAGE = {
    "&.mui-light": {"--paper": "white", "--primary": _PRIMARY["light"], "colorScheme": "light"},
    "&.mui-dark": {"--paper": "#121212", "--primary": _PRIMARY["dark"], "colorScheme": "dark"},
    "--accent": "var(--primary)",
    "& .header": {
        "backgroundColor": "#17324d",
        "color": "white",
        "boxShadow": "none",
        "backgroundImage": "none",
    },
    "& .title": {"whiteSpace": "nowrap", _NARROW: {"fontSize": 18}, _TABLET: {"display": "none"}},
}


def stroke_of(line: Line) -> dict[str, Any]:
    """Its width and its dashes, in pixels."""
    return {"width": 2 * line.width, "dash": _DASHES[line.dash % len(_DASHES)]}


@cache
def colour_maps(dark: bool) -> dict[str, list[str]]:
    """Evenly spaced colours of each map."""
    maps = {name: Look(name, dark=dark).palette(Scale(0, 1)) for name in COLOUR_MAPS}
    stops = [i * (MISSING - 1) // (_STOPS - 1) for i in range(_STOPS)]
    return {name: [colours[stop] for stop in stops] for name, colours in maps.items()}
