"""The figure of a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.errors import InputError
from spodcore.plot.colours import frame_colour, method_colour
from spodcore.plot.lines import GREY, MARK, SYMBOLS, Chart, Line
from spodcore.plot.panels import RANK_0, cell_map, overlay_of, side_by_side, styled, with_layers
from spodcore.support import Array, plain
from spodcore.tuning import SweepPoint

_CLEAN = "Error against the clean field"
# Each kind of run that is pointed out: its marker and its size in Bokeh, then in Matplotlib.
_MARKERS = {
    "no mode kept": ("x", 10, "X", 18),
    "not run": ("circle", 5, "o", 5),
    "best": ("star", 17, "*", 70),
    "loaded": ("square", 22, "s", 110),
}


def sweep(
    points: Sequence[SweepPoint],
    *,
    not_run: Sequence[Mapping[str, float]] = (),
    loaded: Mapping[str, float] | None = None,
) -> hv.Layout:
    """The error and the ranks against what was varied, with the best run marked.

    Where the points have a `clean_error`, that is the error that counts.

    Args:
        points: what `spod.sweep` returned.
        not_run: the `values` of runs that were planned and have not ended.
        loaded: the `values` of a run to point out.

    Returns:
        Two charts for one parameter, or two maps for two; and the error by the total rank.
    """
    listed = list(points) if isinstance(points, Iterable) else []
    if not listed or not all(isinstance(point, SweepPoint) for point in listed):
        raise InputError("plot.sweep needs the list of points that spod.sweep returns.")
    runs = _Runs.of(listed, not_run, loaded)
    panels = _maps(runs) if len(runs.names) == 2 else _curves(runs)
    dots = Line(runs.total, np.where(runs.empty, np.nan, runs.judged), runs.colour, "", 0, True, 0)
    front = Chart(f"{runs.title}, by total rank", "total rank", "relative error", [dots])
    return side_by_side([*panels, runs.over(front, runs.total, runs.judged)], 3)


def best_of(points: Sequence[SweepPoint]) -> SweepPoint | None:
    """The run with the least error. One without modes does not count: noise took its error."""
    filled = (point for point in points if any(point.ranks))
    return min(filled, key=_judged, default=None)


def _judged(point: SweepPoint) -> float:
    return point.error if point.clean_error is None else point.clean_error


@dataclass(frozen=True)
class _Runs:
    """Arrays with a row for each run, in the order of their values. NaN stands for not run."""

    names: list[str]
    values: Array
    errors: Array
    judged: Array
    ranks: Array
    title: str
    method: str
    marked: dict[str, Array]

    @classmethod
    def of(
        cls,
        points: list[SweepPoint],
        not_run: Sequence[Mapping[str, float]],
        loaded: Mapping[str, float] | None,
    ) -> "_Runs":
        first, best = points[0], best_of(points)

        def place(values: Mapping[str, float]) -> tuple[float, ...]:
            if set(values) != set(first.values):
                raise InputError(f"Each run of this sweep has values of {', '.join(first.values)}.")
            return tuple(values[name] for name in first.values)

        rows = {place(values): [np.nan] * (2 + len(first.ranks)) for values in not_run}
        rows |= {
            place(point.values): [point.error, _judged(point), *point.ranks] for point in points
        }
        places = sorted(rows)
        table = np.array([rows[each] for each in places], float)
        chosen = {"best": best and best.values, "loaded": loaded}
        marked = {"no mode kept": table[:, 2:].sum(axis=1) == 0, "not run": np.isnan(table[:, 0])}
        for label, values in chosen.items():
            marked[label] = np.array([bool(values and place(values) == each) for each in places])
        names = [SYMBOLS[name] for name in first.values]
        title = "Relative error" if first.clean_error is None else _CLEAN
        columns = table[:, 0], table[:, 1], table[:, 2:]
        return cls(names, np.array(places), *columns, title, first.method.name, marked)

    @property
    def total(self) -> Array:
        return self.ranks.sum(axis=1)

    @property
    def empty(self) -> Array:
        return self.marked["no mode kept"]

    @property
    def colour(self) -> str:
        return method_colour(self.method)

    def over(self, chart: Chart, x: Array, y: Array) -> hv.Overlay:
        """The chart, with each run to hover on and to tap at (x, y)."""
        reach = Line(x, y, GREY, width=0)
        drawn = overlay_of(replace(chart, lines=[*chart.lines, reach]), hover=False)
        axes = [chart.across, chart.up]
        if drawn.opts.get(backend="bokeh").kwargs["logy"]:
            y = np.where(y == 0, RANK_0 if chart.kinds[1] == "rank" else np.nan, y)
        targets = hv.Points((x, y, *self._told), axes, ["place", "about"])
        return with_layers(drawn, [*self._markers(x, y, axes), _hidden(targets, size=18)])

    def over_map(self, title: str, shown: str, values: Array, log: bool) -> hv.Overlay:
        image, x, y = cell_map(title, self.values, values, self.names, shown, log)
        corners = x - 0.5, y - 0.5, x + 0.5, y + 0.5
        axes = [*self.names, "right", "top"]
        targets = hv.Rectangles((*corners, *self._told), axes, ["place", "about"])
        return with_layers(image, [*self._markers(x, y, self.names), _hidden(targets)])

    @property
    def _told(self) -> tuple[Array, list[str]]:
        """Each run's place in the order of the values, and what is said of it on hover."""
        about = []
        for values, error, ranks in zip(self.values, self.judged, self.ranks, strict=True):
            at = ", ".join(f"{n} = {v:.4g}" for n, v in zip(self.names, values, strict=True))
            figures = "not run" if np.isnan(error) else f"{self.title.lower()} {error:.3g}, "
            if not np.isnan(error):
                kept = f"ranks {plain(ranks.astype(int).tolist())}"
                figures += kept if ranks.any() else "no mode kept"
            about.append(f"{at}: {figures}")
        return np.arange(len(about)), about

    def _markers(self, x: Array, y: Array, axes: list[str]) -> list[hv.Points]:
        markers = []
        for label, (marker, size, printed, area) in _MARKERS.items():
            if (chosen := self.marked[label] & np.isfinite(x + y)).any():
                colour, hollow = MARK if label in ("best", "loaded") else GREY, label == "loaded"
                markers.append(
                    styled(
                        hv.Points((x[chosen], y[chosen]), axes, label=label),
                        {"marker": marker, "size": size, "color": colour, "line_width": 1.5}
                        | {"fill_alpha": 0.0 if hollow else 1.0},
                        {"marker": printed, "s": area, "linewidth": 0.9 * hollow}
                        | (
                            {"facecolors": "none", "edgecolors": colour}
                            if hollow
                            else {"c": colour}
                        ),
                    )
                )
        return markers


def _hidden(targets: Any, **bokeh: Any) -> Any:
    unseen = {"alpha": 0, "hover_alpha": 0.15, "selection_alpha": 0, "nonselection_alpha": 0}
    tools = {"tools": ["hover"], "hover_tooltips": "@about", "color": GREY}
    return styled(targets, unseen | tools | bokeh, {"alpha": 0}, show_legend=False)


def _maps(runs: _Runs) -> list[hv.Overlay]:
    errors = np.where(runs.empty, np.nan, np.maximum(runs.judged, np.finfo(float).eps))
    return [
        runs.over_map(runs.title, "relative error", errors, log=True),
        runs.over_map("Total rank", "rank", np.where(runs.empty, np.nan, runs.total), log=False),
    ]


def _curves(runs: _Runs) -> list[hv.Overlay]:
    x, (name,) = runs.values[:, 0], runs.names
    across = "log" if x[0] > 0 else "linear"

    def line(errors: Array, colour: str, label: str) -> Line:
        return Line(x, np.where(runs.empty, np.nan, errors), colour, label, dots=True)

    lines = [line(runs.judged, runs.colour, runs.method.upper())]
    if not np.allclose(runs.judged, runs.errors, equal_nan=True):
        lines.append(line(runs.errors, GREY, "against the data"))
    by_frame = [
        Line(x, own, frame_colour(k), f"frame {k + 1}", k, True)
        for k, own in enumerate(runs.ranks.T)
    ]
    errors = Chart(runs.title, name, "relative error", lines, (across, "log"))
    ranks = Chart("Rank of each frame", name, "rank", by_frame, (across, "rank"))
    # Runs that have not ended keep their places, at the foot of the chart.
    lowest = np.nanmin(np.r_[runs.judged, runs.errors].clip(np.finfo(float).eps))
    return [
        runs.over(errors, x, np.nan_to_num(runs.judged, nan=lowest)),
        runs.over(ranks, x, runs.ranks.max(axis=1)),
    ]
