"""A run's history as lines."""

from spodapp.state.run import Run
from spodapp.views.plots.chart import Line
from spodapp.views.style import colour_of, dash_of

FAINT = 0.3


def history_lines(run: Run, what: str, by: str = "iteration", alpha: float = 1.0) -> list[Line]:
    """One line for "error" or "objective"; for "ranks", one for each frame."""
    if (history := run.history) is None:
        return []
    x, colour = getattr(history, by), colour_of(run)
    if what != "ranks":
        return [Line(x, getattr(history, what), colour, run.name, alpha=alpha, tip=True)]
    return [
        Line(x, ranks, colour, f"{run.name}, frame {k + 1}", dash_of(k), alpha, tip=True)
        for k, ranks in enumerate(history.ranks.T)
    ]
