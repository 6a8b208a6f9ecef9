"""Starting and stopping a page's runs."""

from collections.abc import Callable, Collection

from spodapp.config import Config
from spodapp.jobs.job import Job, Ticket
from spodapp.jobs.tasks import Measure, Solve, SolveAutomatically
from spodapp.state.polling import JobPoller
from spodapp.state.run import Run
from spodapp.state.run_list import RunList
from spodapp.store.dataset import Dataset, frames_of
from spodcore import SpodError
from spodcore.result import DetachedResult, Method, Result, padding_remark
from spodcore.solvers import ALM, checked_geometry, needed_bytes, require_room
from spodcore.transforms import Geometry

# About thirty iterations a second: slow enough to watch.
SLOW_PACE = 0.03


def warning_on(run: Run) -> str:
    """What the visitor should know before waiting for this run."""
    frames = frames_of(run.dataset.problem, run.formulas)
    return "" if run.kind == "pod" else padding_remark(Geometry.of(run.dataset.data, frames))


def checked_memory(
    dataset: Dataset, formulas: tuple[str, ...], method: Method | None, limit: int
) -> int:
    """The bytes that a run needs. Whatever is wrong with it is raised here, before it is queued."""
    # Until a method has been suggested, a hungry one stands in.
    method = method or ALM(lam_noise=1.0)
    geometry = checked_geometry(dataset.data, frames_of(dataset.problem, formulas), method)
    require_room(geometry, method, limit)
    return needed_bytes(geometry, method)


class Launcher:
    """`on_news` hears of each change to a run in progress."""

    def __init__(
        self, runs: RunList, jobs: JobPoller, config: Config, on_news: Callable[[Run], None]
    ) -> None:
        self._runs, self._jobs, self._config, self._on_news = runs, jobs, config, on_news

    def launch(
        self,
        runs: list[Run],
        slow: bool = False,
        start: Result | None = None,
        sparing: Collection[Run | None] = (),
        anew: bool = False,
    ) -> None:
        """Start these runs in place of those in progress that are neither kept nor spared.

        If one of them is not valid, nothing changes. With `anew`, no stored answer will do.
        """
        for run in runs:
            limit = self._config.visitor_memory
            run.memory = checked_memory(run.dataset, run.formulas, run.method, limit)
        self.cancel_unkept(sparing)
        self._runs.require_room(len(runs))
        for run in runs:
            earlier = DetachedResult.of(start) if start else None
            task = Solve(run.formulas, run.method or run.kind, earlier)
            if run.automatic is not None:
                task = SolveAutomatically(run.formulas, run.kind, seconds=run.automatic)
            pace = SLOW_PACE if slow else 0.0
            self._submit(run, task, memory=run.memory, pace=pace, anew=anew)

    def adopt(self, run: Run, result: Result) -> None:
        """Take in a result that was computed elsewhere."""
        self._runs.require_room(1)
        self._submit(run, Measure(DetachedResult.of(result)))
        self._runs.current = run

    def stop(self) -> None:
        for run in self._runs:
            self._jobs.stop(run.ticket)

    def delete(self, run: Run) -> None:
        self._jobs.cancel(run.ticket)
        run.ticket = None
        self._runs.remove(run)

    def cancel_unkept(self, sparing: Collection[Run | None] = ()) -> None:
        for run in reversed(list(self._runs)):
            if not (run.kept or run.finished or run in sparing):
                self.delete(run)

    def _submit(self, run: Run, task: Solve | Measure, **how: float) -> None:
        def on_progress(job: Job) -> None:
            run.follow(job)
            self._on_news(run)

        def on_end(ticket: Ticket) -> None:
            run.end(ticket)
            if run.finished:
                self._runs.finish(run)
            elif not run.failure:
                # Stopped before its first iteration, so there is nothing to keep.
                self._runs.remove(run)
            self._on_news(run)
            if run.failure:
                raise SpodError(f"{run.name} failed. {run.failure}")

        self._runs.add(run)
        run.ticket = self._jobs.submit(task, run.dataset, on_end, on_progress, **how)
