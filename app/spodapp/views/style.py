"""Colours and line styles. A run keeps one colour everywhere, and a frame one line style."""

from functools import cache

from bokeh.themes import Theme

from spodapp.state.run import Run

ACCENT = "#1d6fa5"
# Paul Tol's vibrant and muted schemes: apart for colour-blind eyes, on white and on black.
_RUN_COLOURS = [
    "#2288cc",
    "#ee7733",
    "#009988",
    "#ee3377",
    "#33bbee",
    "#aa66cc",
    "#a3a32e",
    "#cc3311",
]
_DASHES = ((), (7, 4), (2, 3), (8, 3, 2, 3), (12, 4), (2, 6), (8, 3, 2, 3, 2, 3), (4, 8))
GREY = "#8a929e"
FONT = "Roboto, system-ui, sans-serif"

MATERIAL = {
    mode: {
        "palette": {"primary": {"main": primary}},
        "typography": {"fontSize": 12.5, "button": {"textTransform": "none"}},
        "shape": {"borderRadius": 5},
    }
    for mode, primary in (("light", ACCENT), ("dark", "#5eb0e8"))
}
TABS = {
    "& .MuiTab-root": {"color": "#c5d3e0", "fontSize": 14, "&.Mui-selected": {"color": "white"}}
}
PAGE = {
    "&.mui-light": {"--paper": "white", "colorScheme": "light"},
    "&.mui-dark": {"--paper": "#121212", "colorScheme": "dark"},
    "& .header": {
        "backgroundColor": "#17324d",
        "color": "white",
        "boxShadow": "none",
        "backgroundImage": "none",
    },
}


def colour_of(run: Run) -> str:
    return nth_colour(run.colour)


def nth_colour(index: int) -> str:
    return _RUN_COLOURS[index % len(_RUN_COLOURS)]


def dash_of(frame: int) -> list[int]:
    return list(_DASHES[frame % len(_DASHES)])


def ink(dark: bool) -> str:
    return "#e6e9ee" if dark else "#1f2933"


@cache
def plot_theme(dark: bool) -> Theme:
    muted, faint = ("#aab2be", "#333942") if dark else ("#52606d", "#e4e7eb")

    def text(prefix: str, colour: str, size: int) -> dict[str, str]:
        style = {"color": colour, "font": FONT, "font_size": f"{size}px", "font_style": "normal"}
        return {f"{prefix}text_{name}": value for name, value in style.items()}

    lines = {"major_tick_line_color": muted, "minor_tick_line_color": None, "major_tick_in": 0}
    attributes = {
        "Plot": {
            "background_fill_color": None,
            "border_fill_color": None,
            "outline_line_color": faint,
        },
        "Grid": {"grid_line_color": faint},
        "Title": text("", ink(dark), 13) | {"standoff": 4},
        "Axis": text("major_label_", muted, 11)
        | text("axis_label_", muted, 12)
        | lines
        | {"axis_line_color": None, "major_tick_out": 3, "axis_label_standoff": 2},
        "BaseColorBar": text("major_label_", muted, 11) | lines | {"background_fill_color": None},
    }
    return Theme(json={"attrs": attributes})
