"""The charts of runs as they went, iteration by iteration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from spodcore.plot.colours import frame_colour
from spodcore.plot.lines import MARK, Chart, Line
from spodcore.result import History

ACROSS = {"iteration": "iteration", "seconds": "seconds of compute"}
ON_DATA_GRID = "error on the data's grid"
# A history this short would be hard to see as a line alone.
_FEW_ITERATIONS = 10
# Errors that differ by less than this share are one number on a logarithmic axis.
_SAME_ERROR = 0.03
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Trace:
    """One run's history.

    Attributes:
        error: that of its result, once it has ended.
        marked: an iteration to point out, or 0.
    """

    name: str
    history: History
    colour: str
    error: float | None = None
    marked: int = 0
    alpha: float = 1.0

    def line(self, what: str, by: str) -> Line:
        """Of its "error" or its "objective"."""
        x, y = getattr(self.history, by), getattr(self.history, what)
        return Line(x, y, self.colour, self.name, dots=self.is_short, alpha=self.alpha)

    @property
    def is_short(self) -> bool:
        return self.error is not None and len(self.history) < _FEW_ITERATIONS

    @property
    def ends_apart(self) -> bool:
        """Whether the working grid, on which the history is taken, has another error."""
        last = float(self.history.error[-1])
        return self.error is not None and not math.isclose(
            self.error, last, rel_tol=_SAME_ERROR, abs_tol=_ROUNDING
        )


def error_chart(traces: Sequence[Trace], by: str = "iteration") -> Chart:
    lines = [trace.line("error", by) for trace in traces]
    for trace in traces:
        x, errors = getattr(trace.history, by), trace.history.error
        if trace.ends_apart:
            end = [x[-1]], [trace.error]
            lines.append(
                Line(*end, trace.colour, ON_DATA_GRID, dots=True, width=0, alpha=trace.alpha)
            )
        if trace.marked:
            at = slice(trace.marked - 1, trace.marked)
            lines.append(Line(x[at], errors[at], MARK, "on show", dots=True, width=0))
    apart = any(trace.ends_apart for trace in traces)
    title = "Error on the working grid" if apart else "Relative error"
    return Chart(title, ACROSS[by], "relative error", lines, (_kind(by), "log"))


def rank_chart(traces: Sequence[Trace], by: str = "iteration", by_frame: bool = False) -> Chart:
    """Lines have their frame's colour `by_frame`, and otherwise their run's, with dashes."""
    lines = [
        Line(
            getattr(trace.history, by),
            ranks,
            frame_colour(k) if by_frame else trace.colour,
            f"{trace.name}, " * (len(traces) > 1) + f"frame {k + 1}",
            0 if by_frame else k,
            trace.is_short,
            alpha=trace.alpha,
        )
        for trace in traces
        for k, ranks in enumerate(trace.history.ranks.T)
    ]
    return Chart("Rank of each frame", ACROSS[by], "rank", lines, (_kind(by), "rank"))


def objective_chart(title: str, traces: Sequence[Trace], by: str = "iteration") -> Chart:
    lines = [trace.line("objective", by) for trace in traces]
    return Chart(title, ACROSS[by], "objective", lines, (_kind(by), "log"))


def _kind(by: str) -> str:
    return "count" if by == "iteration" else "linear"
