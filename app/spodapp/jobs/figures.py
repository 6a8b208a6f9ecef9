"""Figures for print, drawn by a worker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spodapp.jobs.blocking import in_turns
from spodapp.jobs.protocol import Task
from spodapp.store.dataset import frames_of
from spodcore import Problem, plot
from spodcore.result import DetachedResult, Steps

_PAGE_INCHES, _PANEL_INCHES = 7.0, 1.45


@dataclass(frozen=True, eq=False)
class Figure:
    """A call of a function of `spodcore.plot`, which can be sent to a worker.

    Its `subject` is a result, named results, the frames' formulas, a sweep's points or charts.
    """

    function: str
    subject: Any
    options: Mapping[str, Any] = field(default_factory=dict)

    def drawn(self, problem: Problem) -> Any:
        data, given = problem.data, [self.subject]
        if isinstance(self.subject, DetachedResult):
            given = [self.subject.on(data)]
        elif self.function in ("compared_fields", "profiles"):
            given = [[(name, result.on(data)) for name, result in self.subject]]
        elif self.function == "paths":
            given = [data, frames_of(problem, self.subject)]
        return getattr(plot, self.function)(*given, **self.options)


@dataclass(frozen=True)
class SaveFigure(Task):
    portable = False

    figure: Figure
    path: Path
    dark: bool

    def steps(self, problem: Problem) -> Steps[None]:
        def write(progress: Callable[[float], None]) -> None:
            figure, width = self.figure.drawn(problem), None
            if self.figure.function == "compared_fields":
                # Each run keeps to its row, however many terms it has.
                width = max(_PAGE_INCHES, _PANEL_INCHES * figure.shape[1])
            plot.save(figure, self.path, width, dark=self.dark)

        return in_turns(write, "Drawing the figure")
