"""One page's state, and the actions that change it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import param

from spodapp.glossary import in_page_words
from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import FindShifts, FoundFrames
from spodapp.services import Services
from spodapp.state import restoring
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.columns import Column
from spodapp.state.controls import Controls
from spodapp.state.course import Course
from spodapp.state.derived import Derived
from spodapp.state.launcher import Launcher
from spodapp.state.live_runs import LiveRuns
from spodapp.state.polling import JobPoller
from spodapp.state.run import Run
from spodapp.state.run_list import RunList
from spodapp.state.source import DataSource
from spodapp.state.sweep import Sweep
from spodapp.store.dataset import SAVED_RESULT, Dataset
from spodapp.store.recipe import Recipe
from spodapp.store.result_files import read_result
from spodapp.store.visitors import names_on_disk
from spodcore import InputError, SpodError
from spodcore.plot import Scale, Section
from spodcore.transforms.text import parse_frame
from spodcore.tuning import refit_method


class Workbench(param.Parameterized):
    """Views call actions inside `reporting`, and redraw when `changed` fires."""

    changed = param.Event()
    notice = param.String(doc="The latest message for the user.")
    live = param.Boolean(True, doc="Whether each change of the controls starts a run.")
    slow = param.Boolean(False, doc="Whether runs are slowed down, to be watched.")
    tab = param.String("Decompose", doc="The tab on show.")
    comoving = param.Boolean(False, doc="Whether frames are shown as they see themselves.")

    def __init__(self, services: Services, token: str) -> None:
        super().__init__()
        self.config, self.visitor = services.config, services.store.visitor(token)
        self.jobs = JobPoller(services.scheduler, self.visitor.name)
        self.source = DataSource(self.visitor, self.jobs)
        self.controls = Controls()
        self.runs = RunList(self.visitor, self.config, self._on_disk, self._compared)
        self.launcher = Launcher(self.runs, self.jobs, self.config)
        self.live_runs = LiveRuns(self)
        self.derived = Derived(self.jobs)
        self.sweep: Sweep | None = None
        self.search: Ticket | None = None
        self.search_purpose = ""
        # What an earlier page had in progress, until this one is on show and starts it again.
        self.interrupted: dict[str, Any] | None = None
        # The data that a link names, while a placeholder is on show in its stead.
        self.awaited: Recipe | None = None
        self._preset_for: Dataset | None = None
        self._section: tuple[Dataset, Section] | None = None
        self._writes: list[Future[object]] = []
        self._saved: dict[str, Any] = {}
        self.course = Course(self, self._on_disk)
        self.visitor.pages[self] = Workbench._needed_on_disk

    @property
    def dataset(self) -> Dataset:
        assert self.source.dataset is not None
        return self.source.dataset

    @property
    def section(self) -> Section:
        """The field and the plane that pictures show."""
        if self._section is None or self._section[0] is not self.dataset:
            self._section = self.dataset, Section.of(self.dataset.data)
        return self._section[1]

    @property
    def scale(self) -> Scale:
        return self.dataset.scale_in(self.section)

    @property
    def busy(self) -> bool:
        """Whether `poll` has anything to wait for."""
        return self.jobs.busy or bool(self._writes)

    @property
    def comparing(self) -> bool:
        return self.tab == "Compare"

    @property
    def provisional(self) -> bool:
        """Whether the page shows only a placeholder, which must not be saved or linked to."""
        return self.awaited is not None and self.awaited is self.source.pending

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """An error inside becomes the notice, and either way the views hear of the change."""
        try:
            yield
        except SpodError as error:
            self.notify(error)
        self._after_change()

    def notify(self, message: object) -> None:
        self.notice = in_page_words(message)

    def poll(self) -> None:
        notice = self.notice
        for write in [write for write in self._writes if write.done()]:
            self._writes.remove(write)
            if error := write.exception():
                self.notify(f"Your work stays on this page, but a reload would lose some. {error}")
        if self.jobs.poll(self.notify) or notice != self.notice:
            self._after_change()

    def close(self) -> None:
        self.jobs.cancel_all()
        self.source.abandon_upload()
        self.visitor.pages.pop(self, None)

    # Data

    def open(self, recipe: Recipe) -> None:
        self.source.open(recipe, self.on_new_data)

    def set_data_options(self, changes: Mapping[str, Any]) -> None:
        if recipe := self.source.recipe:
            self.source.open(recipe.with_options({**recipe.options, **changes}), self.on_new_data)

    def look_at(self, **changes: Any) -> None:
        self._section = self.dataset, replace(self.section, **changes)

    def on_new_data(self, dataset: Dataset) -> None:
        earlier, typed = self._preset_for, self.controls
        self.take_presets(dataset)
        self._on_disk(self.visitor.discard_unused)
        finished = [run for run in self.runs.on(dataset) if run.finished]
        if earlier and dataset.recipe.same_source(earlier.recipe):
            self.controls.carry_over(typed, earlier.problem, dataset.problem)
        elif dataset.recipe.uploads and finished:
            self.load(finished[-1])
            return
        elif dataset.recipe.uploads and dataset.data.notes:
            self.notify("Some things about your file were guessed. The Data tab lists them.")
        if dataset.folder and (saved := dataset.folder / SAVED_RESULT).exists():
            result = read_result(saved, dataset.data)
            run = Run(dataset, self.controls.formulas, result.method.name, result.method)
            self.launcher.adopt(run, result)
        else:
            self.rerun()

    def take_presets(self, dataset: Dataset) -> None:
        self.launcher.cancel_unpinned()
        self._cancel_search()
        self.cancel_sweep()
        problem, self._preset_for = dataset.problem, dataset
        self.controls = self.controls.preset(problem.formulas, problem.presets)
        self.runs.current = self.sweep = None
        self.live_runs.forget()

    # Controls

    def set_formulas(self, formulas: Sequence[str], removed: int | None = None) -> None:
        for text in formulas:
            parse_frame(text, self.dataset.data, self.dataset.problem.tables)
        self.controls.set_formulas(formulas, removed)
        self._cancel_search()
        self.rerun()

    def choose(self, algorithm: str) -> None:
        self.controls.choose(algorithm)
        self.rerun()

    def tune(self, **settings: Any) -> None:
        self.controls.tune(**settings)
        self.rerun()

    def adjust(self, column: Column | None, settings: Mapping[str, Any], held: bool) -> None:
        """Tune a column, or the sidebar, by a slider that may still be `held`."""
        controls = self.controls
        if held and not self.live_runs.quick:
            return
        controls.tune_column(column, **settings) if column else controls.tune(**settings)
        sidebar = column is None or (column.shares and column.algorithm == controls.algorithm)
        if held:
            self.live_runs.drag(sidebar)
        elif self.live:
            self.live_runs.follow(sidebar)

    def reset(self) -> None:
        """Frames and settings go back to the preset, or where there is none, to a suggestion."""
        problem, controls = self.dataset.problem, self.controls
        formulas = problem.formulas or controls.formulas
        self.controls = controls.preset(formulas, problem.presets)
        self.rerun()

    def load(self, run: Run) -> None:
        """Show a run, with its data, frames and settings in the controls."""
        if run.dataset.recipe != self.dataset.recipe:
            self.source.use(run.dataset)
            self.take_presets(run.dataset)
        self._cancel_search()
        self.controls.set_formulas(run.formulas)
        method = run.earlier[0] if run.earlier else run.method
        if method is not None and method.name in ALGORITHMS:
            self.controls.adopt(method)
            self.controls.choose(method.name)
        self.runs.current = run

    # Runs

    def run(self, slow: bool = False) -> None:
        self.live_runs.run(slow)

    def rerun(self) -> None:
        if self.live:
            self.live_runs.follow()

    def suggest(self) -> None:
        self.controls.methods.pop(self.controls.algorithm, None)
        self.run()

    def refit(self) -> None:
        run = self.finished_run("refit")
        assert run.result is not None
        formulas = ("0",) if run.kind == "pod" else run.formulas
        refitted = Run(run.dataset, formulas, "refit", refit_method(run.result), earlier=run.recipe)
        self.launcher.launch([refitted], lambda run: None, self.slow, run.result, self._compared())
        self.runs.current = refitted

    def find_shifts(
        self, refine: bool = False, then: Callable[[FoundFrames], None] | None = None
    ) -> None:
        def listen(ticket: Ticket) -> None:
            if not ticket.done:
                return
            self.search = None
            if ticket.error:
                raise ticket.error
            found: FoundFrames | None = ticket.answer
            if found is not None:
                self.notify(" ".join(found.notes))
                self.controls.set_formulas(found.formulas)
                if not ticket.stopped:
                    then(found) if then else self.rerun()

        self._cancel_search()
        self.launcher.cancel_unpinned()
        task = FindShifts(self.controls.formulas if refine else ())
        self.search_purpose = "auto" if then else "refine" if refine else "find"
        self.search = self.jobs.submit(task, self.dataset, listen)

    def auto(self) -> None:
        def solve(found: FoundFrames) -> None:
            def on_change(run: Run) -> None:
                if run.earlier and run.earlier[0] and run.formulas == self.controls.formulas:
                    self.controls.methods["bfb"] = run.earlier[0]
                    self.controls.suggested.add("bfb")

            self.controls.choose("bfb")
            run = Run(self.dataset, found.formulas, "refit", None, automatic=found.seconds)
            self.launcher.launch([run], on_change, slow=False)
            self.runs.current = run

        self.find_shifts(then=solve)

    def start_sweep(self, ranges: Mapping[str, Sequence[float]]) -> None:
        self.cancel_sweep()
        formulas, method = self.controls.formulas, self.controls.method()
        limit = self.config.visitor_memory
        self.sweep = Sweep(self.jobs, self.dataset, formulas, method, ranges, limit)

    def cancel_sweep(self) -> None:
        if self.sweep is not None:
            self.sweep.cancel()

    def delete(self, run: Run) -> None:
        self.launcher.delete(run)
        self._on_disk(self.visitor.discard_unused)

    def stop(self) -> None:
        self.launcher.stop()
        self.jobs.stop(self.search)
        if self.source.ticket:
            self.source.cancel()

    def finished_run(self, purpose: str) -> Run:
        if (run := self.runs.current) is None or not run.finished:
            raise InputError(f"There is no finished run to {purpose}. Let one end, or stop it.")
        return run

    def _compared(self) -> list[Run | None]:
        return [self.live_runs.of(column) for column in self.controls.columns]

    def _after_change(self) -> None:
        try:
            self.live_runs.keep_up()
        except SpodError as error:
            self.notify(error)
        self.course.tick()
        self._remember()
        self.param.trigger("changed")

    def _cancel_search(self) -> None:
        self.jobs.cancel(self.search)
        self.search = None

    def _remember(self) -> None:
        if self.source.dataset is None or self.provisional:
            return
        if (settings := restoring.settings_of(self)) != self._saved:
            self._saved = settings
            self._on_disk(lambda: self.visitor.write(settings, "settings.json"))

    def _on_disk(self, work: Callable[[], object]) -> None:
        self._writes.append(self.visitor.later(work))

    def _needed_on_disk(self) -> Iterator[str]:
        yield from self.source.needed_on_disk()
        for run in self.runs:
            yield from names_on_disk(run.dataset.recipe)
