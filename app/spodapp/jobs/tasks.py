"""The kinds of work that pages ask for."""

import math
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from spodapp.jobs.blocking import in_turns
from spodapp.jobs.protocol import Task
from spodapp.store.dataset import prepare
from spodapp.store.recipe import Recipe
from spodcore import InputError, Problem
from spodcore.export import summary_of, write_report
from spodcore.io import open_source
from spodcore.result import (
    DetachedResult,
    Method,
    Progress,
    Result,
    Steps,
    Truncations,
    Update,
    concluding,
    pod_spectrum,
    truncation_steps,
)
from spodcore.shifts import Found, as_motion, find_frames_steps, starting_places
from spodcore.solvers import Refit, checked_geometry, solver_steps
from spodcore.support import Array, timed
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
        data, method = problem.data, self.method
        frames = [parse_frame(text, data, problem.tables) for text in self.formulas]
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
        frames = [parse_frame(text, problem.data, problem.tables) for text in self.formulas]
        run = yield from auto_steps(problem.data, frames)
        answer = self._answer(concluding(run.result, self.seconds), problem, final=True)
        return replace(answer, suggested=run.suggested)


@dataclass(frozen=True)
class Recall(Task):
    """A run as it stood after one iteration, at which it had this `error`.

    `methods` are run in turn, and None is the automatic run.
    """

    formulas: tuple[str, ...]
    methods: tuple[Method | None, ...]
    iteration: int
    error: float

    def steps(self, problem: Problem) -> Steps[DetachedResult]:
        if not isinstance(self.methods[0], Refit):
            for update in self._repeated(problem):
                yield Update(update.share, "Going back")
                step = update.progress
                if step and step.iteration == self.iteration and self._is_own(step):
                    return DetachedResult.of(step.result())
        raise InputError("This run began elsewhere, so its earlier iterations cannot be shown.")

    def _repeated(self, problem: Problem) -> Iterator[Update]:
        data, result = problem.data, None
        frames = [parse_frame(text, data, problem.tables) for text in self.formulas]
        for method in self.methods:
            if method is None:
                result = (yield from auto_steps(data, frames)).result
                continue
            for progress in solver_steps(checked_geometry(data, frames, method), method, result):
                yield Update(min(progress.iteration / self.iteration, 1), "", progress=progress)
            result = progress.result()

    def _is_own(self, step: Progress) -> bool:
        # Rounding differs with the number of threads.
        return math.isclose(step.error, self.error, rel_tol=0.02, abs_tol=1e-13)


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
        found = Found([as_motion(shift, problem.data) for shift in update.shifts])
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
class Analysis:
    truncations: Truncations
    best_splits: list[tuple[int, ...]]
    pod_spectrum: Array


@dataclass(frozen=True)
class Analyse(Task):
    result: DetachedResult

    def steps(self, problem: Problem) -> Steps[Analysis]:
        truncations = yield from truncation_steps(self.result.on(problem.data))
        return Analysis(truncations, truncations.best_splits(), pod_spectrum(problem.data))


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
    earlier: tuple[Method | None, ...]

    def steps(self, problem: Problem) -> Steps[None]:
        result = self.result.on(problem.data)

        def write(progress: Callable[[float], None]) -> None:
            if self.path.suffix == ".html":
                write_report(result, self.path, self.title, problem.clean, self.earlier)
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
