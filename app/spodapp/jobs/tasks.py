"""The kinds of work that pages ask for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from spodapp.jobs.blocking import in_turns
from spodapp.jobs.task import Task
from spodapp.store.dataset import prepare
from spodapp.store.recipe import Recipe
from spodcore.arrays import Array
from spodcore.frames import parse_frame
from spodcore.geometry import Geometry
from spodcore.io import open_source
from spodcore.problem import Problem
from spodcore.result import Result, Solution
from spodcore.results.figures import figures_of
from spodcore.results.report import write_report
from spodcore.snapshots import Snapshots
from spodcore.solvers import Method
from spodcore.solvers.driver import iterate
from spodcore.tracing import shift_as_text
from spodcore.transforms import Shift, Transform
from spodcore.transforms.layout import Layout
from spodcore.tuning.modes import Truncations, truncation_steps
from spodcore.tuning.shifts import find_shifts_steps
from spodcore.tuning.steps import Steps, Update
from spodcore.tuning.suggest import suggest_steps
from spodcore.yardstick import pod_spectrum


@dataclass(frozen=True, eq=False)
class Detached:
    """A result on its way between processes, both of which have the data already."""

    transforms: tuple[Transform, ...]
    layout: Layout
    method: Method
    solution: Solution

    @classmethod
    def of(cls, result: Result) -> "Detached":
        geometry, solution = result._geometry, replace(result._solution, multiplier=None)
        return cls(geometry.transforms, geometry.layout, result.method, solution)

    def on(self, data: Snapshots) -> Result:
        return Result(Geometry(data, self.transforms, self.layout), self.method, self.solution)


@dataclass(frozen=True)
class Outcome:
    """A run's result; `figures` are only worked out once it has ended."""

    result: Detached | None
    figures: dict[str, Any]


@dataclass(frozen=True)
class Solve(Task):
    """One decomposition. Given only a method's name, its settings are suggested first."""

    formulas: tuple[str, ...]
    method: Method | str
    start: Detached | None = None
    figures_only: bool = False

    def steps(self, problem: Problem) -> Steps[Outcome]:
        data, method = problem.data, self.method
        frames = [parse_frame(text, data, problem.tables) for text in self.formulas]
        if isinstance(method, str):
            method = yield from suggest_steps(data, frames, method=method)
        start = None if self.start is None else self.start.on(data)
        for progress in iterate(data, frames, method, start=start):
            yield Update(progress.iteration / method.max_iter, "Running", (), method, progress)
        return self._outcome(progress.result(), problem, final=True)

    def so_far(self, problem: Problem, update: Update, final: bool) -> Outcome | None:
        return self._outcome(update.progress.result(), problem, final) if update.progress else None

    @property
    def worth_keeping(self) -> bool:
        return self.start is None

    def _outcome(self, result: Result, problem: Problem, final: bool) -> Outcome:
        figures = figures_of(result, problem.clean) if final else {}
        return Outcome(None if self.figures_only else Detached.of(result), figures)


@dataclass(frozen=True)
class FoundFrames:
    formulas: tuple[str, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FindShifts(Task):
    """Find the frames, or refine the `rough` ones, and give them as text that stays editable."""

    rough: tuple[str, ...] = ()

    def steps(self, problem: Problem) -> Steps[FoundFrames]:
        rough: Any = [parse_frame(text, problem.data, problem.tables) for text in self.rough]
        found = yield from find_shifts_steps(problem.data, start=rough or None)
        return FoundFrames(_as_text(found.shifts, problem.data), found.notes)

    def so_far(self, problem: Problem, update: Update, final: bool) -> FoundFrames | None:
        return FoundFrames(_as_text(update.shifts, problem.data)) if update.shifts else None

    @property
    def worth_keeping(self) -> bool:
        return True


def _as_text(shifts: list[Shift] | tuple[Shift, ...], data: Snapshots) -> tuple[str, ...]:
    return tuple(shift_as_text(shift, data) for shift in shifts)


@dataclass(frozen=True)
class Analysis:
    truncations: Truncations
    best_splits: list[tuple[int, ...]]
    pod_spectrum: Array


@dataclass(frozen=True)
class Analyse(Task):
    result: Detached

    def steps(self, problem: Problem) -> Steps[Analysis]:
        truncations = yield from truncation_steps(self.result.on(problem.data))
        return Analysis(truncations, truncations.best_splits(), pod_spectrum(problem.data))


@dataclass(frozen=True)
class Measure(Task):
    """The figures of a result that was loaded from a file."""

    result: Detached

    def steps(self, problem: Problem) -> Steps[Outcome]:
        yield Update(0.0, "Loading")
        return Outcome(self.result, figures_of(self.result.on(problem.data), problem.clean))


@dataclass(frozen=True)
class Export(Task):
    portable = False

    result: Detached
    path: Path
    title: str

    def steps(self, problem: Problem) -> Steps[None]:
        result = self.result.on(problem.data)

        def write(progress: Callable[[float], None]) -> None:
            if self.path.suffix == ".html":
                write_report(result, self.path, self.title, problem.clean)
            else:
                result.save(self.path)

        return in_turns(write, "Writing the file")


@dataclass(frozen=True)
class Prepare(Task):
    """Simulate a built-in case into the cache, or read files into `folder`."""

    portable = False

    recipe: Recipe
    folder: Path | None = None
    uploads: tuple[tuple[str, Path], ...] = ()
    room: int = 1 << 62

    def steps(self, problem: Problem) -> Steps[None]:
        recipe, folder = self.recipe, self.folder

        def work(progress: Callable[[float], None]) -> None:
            if folder is None:
                open_source(recipe.case, progress=progress, **recipe.options)
            else:
                files = dict(self.uploads) or Path(recipe.problem_file)
                prepare(recipe, files, folder, self.room, progress)

        return in_turns(work, "Simulating" if folder is None else "Reading the data")
