"""A run's history as lines, and what POD has in its place."""

from typing import Any

import numpy as np

from spodapp.state.run import Run
from spodapp.views.plots.chart import Line
from spodapp.views.style import GREY, INK, dash_of
from spodcore.plot import frame_colour
from spodcore.support import Array

FAINT = 0.3


def history_line(
    run: Run, what: str, colour: str, by: str = "iteration", alpha: float = 1.0
) -> list[Line]:
    """Its "error" or "objective", once it has begun."""
    if (history := run.history) is None:
        return []
    x, y = getattr(history, by), getattr(history, what)
    return [Line(x, y, colour, run.name, alpha=alpha, tip=True)]


def rank_lines(
    run: Run, colour: str | None = None, by: str = "iteration", alpha: float = 1.0
) -> list[Line]:
    """One for each frame: in the frame's colour, or in one `colour` with the frame's dashes."""
    if (history := run.history) is None:
        return []
    return [
        Line(
            getattr(history, by),
            ranks,
            colour or frame_colour(k),
            f"{run.name}, frame {k + 1}",
            dash_of(k) if colour else [],
            alpha,
            tip=True,
        )
        for k, ranks in enumerate(history.ranks.T)
    ]


def iteration_mark(run: Run, iteration: int | None, by: str = "iteration") -> list[Line]:
    """A dot on the error curve, at the iteration that the pictures show."""
    if iteration is None or (history := run.history) is None:
        return []
    at = slice(iteration - 1, iteration)
    return [Line(getattr(history, by)[at], history.error[at], INK, "on show", dots=True)]


def pod_lines(spectrum: Array, modes: int) -> tuple[Line, Line]:
    """POD's first singular values, and its error with each number of modes from 0."""
    values = spectrum[:modes]
    errors = np.sqrt(np.cumsum(spectrum[::-1] ** 2)[::-1] / (np.sum(spectrum**2) or 1))[: modes + 1]
    look: dict[str, Any] = {"colour": GREY, "label": "POD", "width": 4.0, "alpha": 0.55}
    return Line(np.arange(len(values)) + 1, values, **look), Line(
        np.arange(len(errors)), errors, **look
    )
