"""A figure on paper. HoloViews draws each panel with Matplotlib, and they are placed here.

Its own layouts have no set width and no shared colour bars, and let labels run into each other.
"""

import itertools
import math
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from matplotlib import pyplot, ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from spodcore.plot.colours import Look
from spodcore.plot.panels import CHART_ASPECT
from spodcore.support import raised

# All in inches. The first two are a journal's column and page.
COLUMN, PAGE = 3.4, 7.0
_NARROWEST_PANEL, _GAP, _BAR, _BELOW_LABELS = 1.4, 0.07, 0.07, 0.43
_DPI = 300
_LEGEND_LETTERS = 48
# Matplotlib has one style for the whole process.
_ONE_AT_A_TIME = threading.RLock()
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    # Text stays text, as publishers ask.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_DARK: dict[Any, Any] = {
    **dict.fromkeys(("figure.facecolor", "axes.facecolor"), "#121212"),
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"),
        Look(dark=True).ink,
    ),
}


@dataclass(frozen=True)
class _Panel:
    axes: Any
    column: int
    aspect: float
    colours: str | None


# A colour bar, and the panels that it lies under.
_Bar = tuple[Any, list[_Panel]]


@contextmanager
def drawn(
    figure: Any, width: float | None = None, columns: int = 0, dark: bool = False
) -> Iterator[Figure]:
    """The first axes are the panels. The style holds only within the block."""
    elements = list(figure) if isinstance(figure, hv.Layout) else [figure]
    width = width or (PAGE if len(elements) > 1 else COLUMN)
    wanted = figure.shape[1] if isinstance(figure, hv.Layout) else 1
    columns = columns or min(wanted, max(1, int(width / _NARROWEST_PANEL)))
    # HoloViews switches the interactive mode off, and `ioff` restores it at its end.
    with _ONE_AT_A_TIME, pyplot.rc_context(_STYLE | (_DARK if dark else {})), pyplot.ioff():
        page = Figure((width, width), _DPI)
        FigureCanvasAgg(page)
        lines = (elements[start : start + columns] for start in range(0, len(elements), columns))
        rows = [
            [
                _drawn(each, page, place, width / columns)
                for place, each in enumerate(line)
                if not isinstance(each, hv.Empty)
            ]
            for line in lines
        ]
        rows = [row for row in rows if row]
        bars = [_shared(row, page) for row in rows]
        # How far a title or a legend reaches out depends on the size of its panel.
        for _ in range(3):
            _place(page, width, rows, bars, columns)
        yield page


def _drawn(element: Any, page: Figure, column: int, room: float) -> _Panel:
    axes = page.add_axes((0.1, 0.1, 0.3, 0.3))
    images = element.traverse(specs=hv.Image)
    plain = element.map(lambda each: each.options(colorbar=False, backend="matplotlib"), hv.Image)
    hv.renderer("matplotlib").get_plot(plain, fig=page, axis=axes)
    axes.set_aspect("auto")
    axes.set_box_aspect(None)
    for axis, values in ((axes.xaxis, 0), (axes.yaxis, 1)):
        _tidy_ticks(axis, [np.asarray(line.get_xydata())[:, values] for line in axes.lines], room)
    texts = [axes.title, axes.xaxis.label, axes.yaxis.label]
    if axes.get_legend():
        handles = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        labels = [textwrap.fill(label, _LEGEND_LETTERS) for label in handles]
        below = offset_copy(axes.transAxes, page, y=-_BELOW_LABELS)
        longest = max(map(len, labels), default=0)
        across = 3 if longest < 9 else 2 if longest < _LEGEND_LETTERS // 2 else 1
        settings = {
            "handlelength": 1.4,
            "columnspacing": 0.8,
            "handletextpad": 0.4,
            "borderaxespad": 0,
        }
        legend = axes.legend(
            handles.values(),
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=across,
            frameon=False,
            borderpad=0,
            **settings,
        )
        texts += legend.get_texts()
    for text in texts:  # a name may hold a $
        text.set_parse_math(False)
    options = hv.Store.lookup_options("matplotlib", (images or [element])[0], "plot").kwargs
    aspect = options["aspect"] if isinstance(options.get("aspect"), float) else CHART_ASPECT
    return _Panel(axes, column, aspect, images[0].vdims[0].pprint_label if images else None)


def _tidy_ticks(axis: Any, values: list[Any], room: float) -> None:
    low, high = axis.get_view_interval()
    if isinstance(axis.get_major_locator(), ticker.FixedLocator):
        axis.set_minor_locator(ticker.NullLocator())
    elif axis.get_scale() == "log":
        if low > 0.01 and high < min(1000 * low, 1e5):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(ticker.NullFormatter())
    elif isinstance(axis.get_major_locator(), ticker.AutoLocator):
        counts = bool(values) and all((own == own.round()).all() for own in values)
        axis.set_major_locator(
            ticker.MaxNLocator(min(int(2 + 1.4 * room), 8), steps=[1, 2, 5, 10], integer=counts)
        )


def _shared(row: list[_Panel], page: Figure) -> list[_Bar]:
    """Neighbours share the labels of an equal y, and the bar of equal colours."""
    for left, right in itertools.pairwise(panel.axes for panel in row):
        if (left.get_ylabel(), left.get_ylim()) == (right.get_ylabel(), right.get_ylim()):
            right.tick_params(labelleft=False)
            right.yaxis.label.set_visible(False)
    pictures = (panel for panel in row if panel.colours is not None)
    runs = itertools.groupby(pictures, lambda p: (p.colours, p.axes.images[0].get_clim()))
    return [_bar(list(run), page) for _, run in runs]


def _bar(panels: list[_Panel], page: Figure) -> _Bar:
    image, axes = panels[0].axes.images[0], page.add_axes((0.1, 0.1, 0.3, 0.02))
    bar, power = page.colorbar(image, axes, orientation="horizontal"), 0
    if isinstance(image.norm, LogNorm):
        _tidy_ticks(axes.xaxis, [], 0)
    else:
        power = math.floor(math.log10(max(map(abs, image.get_clim()))))
        power = 0 if -3 < power < 5 else power
        bar.locator = ticker.MaxNLocator(1 + 2 * len(panels), steps=[1, 2, 5, 10])
        bar.formatter = ticker.FuncFormatter(
            lambda value, _: f"{value / 10.0**power + 0:.9g}".replace("-", "−")
        )
    bar.set_label(
        f"{panels[0].colours}" + f", × 10{raised(power)}" * bool(power),
        parse_math=False,
        labelpad=2,
    )
    return axes, panels


def _place(
    page: Figure, width: float, rows: list[list[_Panel]], bars: list[list[_Bar]], columns: int
) -> None:
    """Give all panels one width, and the page the height that they then need."""
    beyond = {axes: _overhang(axes) for axes in page.axes}
    lefts, rights = np.zeros((2, columns)) + _GAP / 2
    spans = [(panel.axes, [panel]) for row in rows for panel in row]
    spans += itertools.chain(*bars)
    for axes, panels in spans:
        first, last = panels[0].column, panels[-1].column
        lefts[first] = max(lefts[first], beyond[axes][0] + _GAP / 2)
        rights[last] = max(rights[last], beyond[axes][2] + _GAP / 2)
    side = max((width - lefts.sum() - rights.sum()) / columns, 0.3)
    starts = np.cumsum(lefts + side + rights) - side - rights
    boxes, depth = {}, 0.0
    for row, under in zip(rows, bars, strict=True):
        top = depth + _GAP + max(beyond[panel.axes][3] for panel in row)
        for panel in row:
            boxes[panel.axes] = starts[panel.column], top, side, side / panel.aspect
        depth = top + max(side / panel.aspect + beyond[panel.axes][1] for panel in row)
        for axes, panels in under:
            left, right = starts[panels[0].column], starts[panels[-1].column] + side
            top = (
                boxes[panels[0].axes][1]
                + side / panels[0].aspect
                + beyond[panels[0].axes][1]
                + _GAP
            )
            boxes[axes] = left, top, right - left, _BAR
            depth = max(depth, top + _BAR + beyond[axes][1])
    page.set_size_inches(width, height := depth + _GAP)
    for axes, (left, top, across, down) in boxes.items():
        axes.set_position((left / width, 1 - (top + down) / height, across / width, down / height))


def _overhang(axes: Any) -> Any:
    """How far its labels reach out to the left, bottom, right and top."""
    return np.maximum((axes.get_tightbbox().extents - axes.bbox.extents) * (-1, -1, 1, 1), 0) / _DPI
