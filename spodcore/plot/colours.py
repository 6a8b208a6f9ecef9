"""The colours of values, algorithms and frames, in the dashboard and in figures alike."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spodcore.support import Array, number, one_of

# The last of the 256 levels stands for a missing value.
MISSING = 255
_MISSING_COLOUR = "#8a8f98"
_SAMPLE = 400_000
# A field counts as signed once its weaker side reaches this share of the stronger.
_SIGNED = 0.1
# A field lies far from 0 once its usual value is this share of its range.
_FAR = 0.3
# Past the neutral end of a one-sided scale, colours go on towards this one.
_BEYOND_COLOUR = (64, 176, 255)
_RIPPLE = 0.01
# By their names in colorcet, or in Bokeh's palettes.
COLOUR_MAPS = {
    "Blue–red": "b_diverging_bwr_40_95_c42",
    "Fire": "b_linear_kryw_5_100_c67",
    "Viridis": "Viridis256",
    "Blue–yellow": "b_diverging_linear_bjy_30_90_c45",
    "Grey": "Greys256",
}
_DARK_BLUE_RED = "b_diverging_bkr_55_10_c35"
AUTOMATIC = "Automatic"
# After Paul Tol's schemes: apart for colour-blind eyes, on white and on black.
_METHOD_COLOURS = {
    "jfb": "#d55e00",
    "bfb": "#009988",
    "alm": "#2288cc",
    "pod": "#999933",
    "j2": "#aa66cc",
    "j3": "#ee3377",
    "refit": "#33aadd",
}
_SPARE_COLOURS = ("#aa66cc", "#ee3377", "#999933", "#cc3311")
_FRAME_COLOURS = (
    "#cc4499", "#b8860b", "#7766ee", "#44a044", "#cc3311", "#22aacc", "#997755", "#778899",
)  # fmt: skip


def method_colour(name: str) -> str:
    return _METHOD_COLOURS[name]


def run_colours(methods: Sequence[str]) -> list[str]:
    """Each method's own, and a spare one where it comes again."""
    own = [method_colour(name) for name in methods]
    spare = itertools.cycle([each for each in _SPARE_COLOURS + _FRAME_COLOURS if each not in own])
    return [next(spare) if colour in own[:place] else colour for place, colour in enumerate(own)]


def frame_colour(frame: int) -> str:
    return _FRAME_COLOURS[frame % len(_FRAME_COLOURS)]


@dataclass(frozen=True)
class Scale:
    """Colour limits: diverging where a field goes both ways from its `offset`, else sequential.

    `offset` is the usual value of a field that lies far from 0, such as a free stream or a
    temperature in kelvin. For other fields it is 0. A sequential scale may go on `beyond` its
    neutral end, in other colours, for a frame that has values of the other sign.
    """

    low: float
    high: float
    offset: float = 0.0
    beyond: float = 0.0

    @classmethod
    def of(cls, values: Array) -> "Scale":
        """Limits that a few extreme values do not stretch."""
        # A prime stride does not fall in step with the grid.
        stride = next(p for p in (1, 7, 53, 401, 3001, 30011) if values.size < p * _SAMPLE)
        sample = values.reshape(-1)[::stride]
        sample = sample[~np.isnan(sample)]
        if not sample.any():
            return cls(0.0, 1.0)
        low, median, high = np.percentile(sample, [0.05, 50, 99.95]).tolist()
        if low == high:
            low, high = float(sample.min()), float(sample.max())
        offset = median if abs(median) > _FAR * (high - low) > 0 else 0.0
        weaker, stronger = sorted((offset - low, high - offset))
        if weaker > _SIGNED * stronger:
            return cls(offset - stronger, offset + stronger, offset)
        if offset:
            return cls(low, high, offset)
        return cls(0.0, high) if high > -low else cls(low, 0.0)

    @classmethod
    def around(cls, values: Array, centre: float = 0.0) -> "Scale":
        """Diverging, for a field that has no sign of its own, such as a residual or a mode."""
        sizes = np.abs(values[~np.isnan(values)] - centre)
        limit = float(np.percentile(sizes, 99.9) or sizes.max()) if sizes.size else 0.0
        limit = max(limit, 1e-6 * abs(centre)) or 1.0
        return cls(centre - limit, centre + limit, centre)

    @property
    def signed(self) -> bool:
        return math.isclose(self.offset - self.low, self.high - self.offset, rel_tol=1e-3)

    @property
    def rises(self) -> bool:
        """Whether the neutral end is the low one."""
        return self.offset - self.low <= self.high - self.offset

    @property
    def limits(self) -> tuple[float, float]:
        return self.low - self.beyond * self.rises, self.high + self.beyond * (not self.rises)

    def holding(self, values: Array) -> "Scale":
        """Going on as far as these values lie past its neutral end, if that is far for them."""
        known = values[~np.isnan(values)]
        if self.signed or not known.size:
            return self
        low, high = np.percentile(known, [0.05, 99.95]).tolist()
        past = self.low - low if self.rises else high - self.high
        slight = past <= _SIGNED * max(high - low - past, _SIGNED * (self.high - self.low))
        return self if slight else replace(self, beyond=past)

    def levels(self, values: Array) -> Array:
        """The values as indices into `palette`."""
        scaled = (values - self.low) * ((MISSING - 1) / (self.high - self.low)) + 0.5
        levels = np.clip(scaled, 0, MISSING - 1, out=scaled)
        levels[np.isnan(levels)] = MISSING
        return levels.astype(np.uint8)

    def deviation(self, values: Array) -> Array:
        """A residual or noise field, whose sign a sequential scale could not show."""
        if self.signed:
            return self.offset + values
        return self.low + np.abs(values) if self.offset or self.high else -np.abs(values)

    def levelled(self, frame: Array) -> Array:
        """A frame's field, which holds an arbitrary share of the offset, given all of it."""
        return frame - np.median(frame) + self.offset if self.offset else frame


@dataclass(frozen=True)
class Look:
    """How pictures are coloured.

    Args:
        colour_map: one of `COLOUR_MAPS`. By default blue to red for a field that goes both ways,
            and fire for others.
        contrast: by how much the scales are narrowed about their usual value.
        dark: whether the colours are for a dark page.
        residual: the limit of the residual's scale. By default it is fitted to the values.
    """

    colour_map: str = AUTOMATIC
    contrast: float = 1.0
    dark: bool = False
    residual: float | None = None

    def __post_init__(self) -> None:
        one_of(self.colour_map, "The colour map", (AUTOMATIC, *COLOUR_MAPS))
        number(self.contrast, "The contrast", positive=True)
        if self.residual is not None:
            number(self.residual, "The residual's limit", positive=True)

    @property
    def ink(self) -> str:
        return "#e6e9ee" if self.dark else "#1f2933"

    def narrowed(self, scale: Scale) -> Scale:
        low, high = (scale.offset + (end - scale.offset) / self.contrast for end in scale.limits)
        return Scale(low, high, scale.offset)

    def palette(self, scale: Scale) -> list[str]:
        """Even steps over the scale's `limits`, and then the colour of a missing value."""
        automatic = "Blue–red" if scale.signed else "Fire"
        name = automatic if self.colour_map == AUTOMATIC else self.colour_map
        stops, span = _stops(name, self.dark), scale.high - scale.low
        shares = (np.linspace(*scale.limits, MISSING) - scale.low) / span
        colours = stops[np.rint(shares.clip(0, 1) * (len(stops) - 1)).astype(int)]
        # The root makes a small excursion visible, and ripples are passed over.
        past = np.sqrt((np.abs(shares - shares.clip(0, 1)) - _RIPPLE).clip(0, 1))[:, None]
        mixed = np.rint(colours + past * (_BEYOND_COLOUR - colours)).astype(int)
        return [*("#" + bytes(each).hex() for each in mixed.tolist()), _MISSING_COLOUR]


def _stops(name: str, dark: bool) -> Array:
    """Red, green and blue, from 0 to 255."""
    import colorcet
    from bokeh import palettes

    listed = _DARK_BLUE_RED if dark and name == "Blue–red" else COLOUR_MAPS[name]
    colours = getattr(colorcet if hasattr(colorcet, listed) else palettes, listed)
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
