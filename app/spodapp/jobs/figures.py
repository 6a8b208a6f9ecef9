"""Figures for print, drawn by a worker."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spodapp.jobs.blocking import in_turns
from spodapp.jobs.protocol import Task
from spodcore import Problem, plot
from spodcore.plot import Section
from spodcore.result import DetachedResult, Steps
from spodcore.transforms.text import parse_frame
from spodcore.tuning import SweepPoint


@dataclass(frozen=True)
class SaveFigure(Task):
    """`kind` is a function of `spodcore.plot`. It draws named runs, frames or points."""

    portable = False

    kind: str
    path: Path
    when: int | None
    section: Section
    runs: tuple[tuple[str, DetachedResult], ...] = ()
    formulas: tuple[str, ...] = ()
    points: tuple[SweepPoint, ...] = field(default=(), compare=False)

    def steps(self, problem: Problem) -> Steps[None]:
        def write(progress: Callable[[float], None]) -> None:
            plot.save(self._figure(problem), self.path)

        return in_turns(write, "Drawing the figure")

    def _figure(self, problem: Problem) -> Any:
        data = problem.data
        named = [(name, result.on(data)) for name, result in self.runs]
        results = [result for _, result in named]
        section = self.section
        plane = None if data.z is None else (section.normal, section.position(data))
        shown: dict[str, Any] = {"field": section.field, "plane": plane}
        match self.kind:
            case "sweep":
                return plot.sweep(self.points)
            case "paths":
                frames = [parse_frame(text, data, problem.tables) for text in self.formulas]
                return plot.paths(data, frames, self.when, **shown)
            case "fields" if len(named) > 1:
                return plot.compared_fields(named, self.when, **shown)
            case "fields":
                return plot.fields(results[0], self.when, **shown)
            case "modes":
                return plot.modes(results[0], **shown)
        return getattr(plot, self.kind)(*results)
