"""The kinds of work that pages ask for."""

import math
import secrets
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from spodapp.jobs.blocking import in_turns
from spodapp.jobs.protocol import Task
from spodapp.store.dataset import frames_of, prepare
from spodapp.store.recipe import Recipe
from spodcore import InputError, Problem
from spodcore.export import Stages, Stop, summary_of, with_stops, write_gif, write_report
from spodcore.io import open_source
from spodcore.plot import Analysis, analysis_steps
from spodcore.result import (
    DetachedResult,
    Method,
    Progress,
    Result,
    Steps,
    Update,
    concluding,
    pod_spectrum,
    solved,
)
from spodcore.shifts import Found, find_frames_steps, starting_places
from spodcore.solvers import Refit, checked_geometry, solver_steps
from spodcore.support import Array, relayed, timed
from spodcore.transforms.text import parse_frame
from spodcore.tuning import auto_steps, suggest_steps


@dataclass(frozen=True)
class RunAnswer:
    """A run's result; its `summary` is only worked out once it has ended.

    All who share this answer know it by one `name`, so that its pictures are made once.
    """

    result: DetachedResult | None
    summary: dict[str, Any]
    suggested: Method | None = None
    name: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class Solve(Task):
    """One decomposition. Given only a method's name, its settings are suggested first."""

    formulas: tuple[str, ...]
    method: Method | str
    start: DetachedResult | None = None
    summary_only: bool = False

    def steps(self, problem: Problem) -> Steps[RunAnswer]:
        data, frames, method = problem.data, frames_of(problem, self.formulas), self.method
        if isinstance(method, str):
            method = yield from suggest_steps(data, frames, method=method)
        start = None if self.start is None else self.start.on(data)
        for progress in solver_steps(checked_geometry(data, frames, method), method, start):
            yield Update(progress.iteration / method.max_iter, "Running", (), method, progress)
        return self._answer(progress.result(), problem, final=True)

    def so_far(self, problem: Problem, update: Update, final: bool) -> RunAnswer | None:
        return self._answer(update.progress.result(), problem, final) if update.progress else None

    @property
    def worth_keeping(self) -> bool:
        return self.start is None

    def _answer(self, result: Result, problem: Problem, final: bool) -> RunAnswer:
        summary = summary_of(result, problem.clean) if final else {}
        return RunAnswer(None if self.summary_only else DetachedResult.of(result), summary)


@dataclass(frozen=True)
class SolveAutomatically(Solve):
    """Suggest, solve and refit, after a search for the frames that took `seconds`."""

    seconds: float = 0.0

    def steps(self, problem: Problem) -> Steps[RunAnswer]:
        run = yield from auto_steps(problem.data, frames_of(problem, self.formulas))
        answer = self._answer(concluding(run.result, self.seconds), problem, final=True)
        return replace(answer, suggested=run.suggested)


@dataclass(frozen=True)
class Recall(Task):
    """A run that ends early, as `Run.recipe_until` gives it."""

    formulas: tuple[str, ...]
    stages: Stages

    def steps(self, problem: Problem) -> Steps[DetachedResult]:
        if isinstance(self.stages[0], Refit):
            raise InputError("This run began elsewhere, so its earlier iterations cannot be shown.")
        data, frames, result = problem.data, frames_of(problem, self.formulas), None
        for method, stop in with_stops(self.stages):
            run: Any = auto_steps(data, frames)
            if method is not None:
                run = solver_steps(checked_geometry(data, frames, method), method, result)
            steps = _until(run, stop) if stop else solved(run) if method else run
            answer = yield from relayed(steps, lambda _: Update(0.0, "Going back"))
            result = answer if isinstance(answer, Result) else answer.result
        assert result is not None
        return DetachedResult.of(result)


def _until(run: Iterable[Update | Progress], stop: Stop) -> Generator[None, None, Result]:
    for each in run:
        yield
        step = each.progress if isinstance(each, Update) else each
        there = step and step.iteration == stop.iteration
        if step and there and math.isclose(step.error, stop.error, **stop.TOLERANCE):
            return step.result()
    raise InputError("The run went another way this time, so that step cannot be shown.")


@dataclass(frozen=True)
class FoundFrames:
    formulas: tuple[str, ...]
    notes: tuple[str, ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True)
class FindShifts(Task):
    """Find the frames, or refine the `rough` ones, and give them as text that stays editable."""

    rough: tuple[str, ...] = ()

    def steps(self, problem: Problem) -> Steps[FoundFrames]:
        rough: Any = [parse_frame(text, problem.data, problem.tables) for text in self.rough]
        found, seconds = yield from timed(find_frames_steps(problem.data, start=rough or None))
        return FoundFrames(found.as_text(problem.data, placed=True), found.notes, seconds)

    def so_far(self, problem: Problem, update: Update, final: bool) -> FoundFrames | None:
        found = Found(update.shifts)
        return FoundFrames(found.as_text(problem.data, placed=True)) if update.shifts else None

    @property
    def worth_keeping(self) -> bool:
        return True


@dataclass(frozen=True)
class PlacePaths(Task):
    """Where each frame's path begins on the picture."""

    formulas: tuple[str, ...]

    def steps(self, problem: Problem) -> Steps[Array]:
        yield Update(0.0, "Placing the paths")
        frames = [parse_frame(text, problem.data, problem.tables) for text in self.formulas]
        return starting_places(problem.data, frames)

    @property
    def worth_keeping(self) -> bool:
        return True


@dataclass(frozen=True)
class PodSpectrum(Task):
    def steps(self, problem: Problem) -> Steps[Array]:
        yield Update(0.0, "Measuring")
        return pod_spectrum(problem.data)

    @property
    def worth_keeping(self) -> bool:
        return True


@dataclass(frozen=True)
class Analyse(Task):
    result: DetachedResult

    def steps(self, problem: Problem) -> Steps[Analysis]:
        return analysis_steps(self.result.on(problem.data))


@dataclass(frozen=True)
class Measure(Task):
    """The summary of a result that was loaded from a file."""

    result: DetachedResult

    def steps(self, problem: Problem) -> Steps[RunAnswer]:
        yield Update(0.0, "Loading")
        return RunAnswer(self.result, summary_of(self.result.on(problem.data), problem.clean))


@dataclass(frozen=True)
class Export(Task):
    portable = False

    result: DetachedResult
    path: Path
    title: str
    earlier: Stages
    view: Mapping[str, Any] = field(compare=False)

    def steps(self, problem: Problem) -> Steps[None]:
        result = self.result.on(problem.data)

        def write(progress: Callable[[float], None]) -> None:
            if self.path.suffix == ".html":
                write_report(result, self.path, self.title, problem.clean, self.earlier)
            elif self.path.suffix == ".gif":
                write_gif(result, self.path, **self.view)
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
