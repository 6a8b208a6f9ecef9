"""The page's theme, its colour maps and its line styles."""

from functools import cache

import colorcet
from bokeh.palettes import Greys256, Viridis256

from spodcore.plot import MISSING, Look, Scale

_PRIMARY = {"light": "#1d6fa5", "dark": "#5eb0e8"}
GREY = "#8a929e"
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
_NARROW = "@media (max-width: 1100px)"
TABS = {
    "marginLeft": "70px",
    "& .MuiTab-root": {"color": "#c5d3e0", "fontSize": 14, "&.Mui-selected": {"color": "white"}},
    _NARROW: {"marginLeft": "14px", "& .MuiTab-root": {"minWidth": 0, "padding": "12px 9px"}},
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
    "& .header": {
        "backgroundColor": "#17324d",
        "color": "white",
        "boxShadow": "none",
        "backgroundImage": "none",
    },
    "& .title": {"whiteSpace": "nowrap", _NARROW: {"fontSize": 18}},
}


def dash_of(frame: int) -> list[int]:
    """For charts in which the colour is the algorithm's."""
    return list(_DASHES[frame % len(_DASHES)])


@cache
def colour_maps(dark: bool) -> dict[str, list[str]]:
    """Evenly spaced colours of each map. The first two are those that scales have by default."""
    maps = {
        "Blue–red": Look(dark=dark).palette(Scale(-1, 1))[:MISSING],
        "Fire": Look().palette(Scale(0, 1))[:MISSING],
        "Viridis": Viridis256,
        "Blue–yellow": colorcet.b_diverging_linear_bjy_30_90_c45,
        "Grey": Greys256,
    }
    return {
        name: [colours[i * (len(colours) - 1) // (_STOPS - 1)] for i in range(_STOPS)]
        for name, colours in maps.items()
    }
