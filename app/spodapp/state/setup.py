"""What one page has: its data, controls, runs and scene. The `Workbench` adds the actions."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial

import param

from spodapp.glossary import named
from spodapp.jobs.job import Ticket
from spodapp.services import Services
from spodapp.state.columns import Column
from spodapp.state.controls import Controls
from spodapp.state.derived import Derived
from spodapp.state.launcher import Launcher
from spodapp.state.notices import Notices
from spodapp.state.polling import JobPoller
from spodapp.state.run import Run
from spodapp.state.run_list import RunList
from spodapp.state.scene import Scene
from spodapp.state.source import DataSource
from spodapp.store.dataset import Dataset
from spodapp.store.recipe import Recipe
from spodcore import InputError
from spodcore.plot import Scale


class Setup(Notices):
    live = param.Boolean(True, **named("Run on change"))
    slow = param.Boolean(False, **named("Slow motion"))

    def __init__(self, services: Services, token: str) -> None:
        super().__init__()
        self.config, self.visitor = services.config, services.store.visitor(token)
        self.jobs = JobPoller(services.scheduler, self.visitor.name)
        self.controls, self.scene = Controls(), Scene()
        self.source = DataSource(self.visitor, self.jobs, self.scene, self.note_upload)
        self.runs = RunList(self.visitor, self.config, self.on_disk, lambda: self.compared)
        self.launcher = Launcher(self.runs, self.jobs, self.config, self._heard_of)
        self.derived = Derived(self.jobs)
        self.search: Ticket | None = None
        self.has_refused_frame = False
        self._writes: list[Future[object]] = []

    @property
    def dataset(self) -> Dataset:
        assert self.source.dataset is not None
        return self.source.dataset

    @property
    def busy(self) -> bool:
        """Whether `poll` has anything to wait for."""
        return self.jobs.busy or bool(self._writes)

    @property
    def scale(self) -> Scale:
        return self.dataset.scale_in(self.scene.section)

    @property
    def comparing(self) -> bool:
        return self.scene.tab == "Compare"

    @property
    def compared(self) -> list[Run | None]:
        return [self.run_in(column) for column in self.controls.columns]

    @property
    def on_show(self) -> list[Run | None]:
        return self.compared if self.comparing else [self.runs.current]

    def run_in(self, column: Column) -> Run | None:
        run = column.run or self.runs.find(column.pinned or column.left_with)
        return run and self.runs.equal_to(run)

    def finished_run(self, purpose: str) -> Run:
        if (run := self.runs.current) is None or not run.finished:
            raise InputError(f"There is no finished run to {purpose}. Let one end, or stop it.")
        return run

    @contextmanager
    def acting(self) -> Iterator[None]:
        """What the scene said of the runs that an action replaces goes."""
        with super().acting():
            before = self.on_show, self.runs.current, self.search
            yield
            if (self.on_show, self.runs.current, self.search) != before:
                self.scene.reset(["iteration", "keep"])

    def poll(self) -> None:
        notice = self.notice
        for write in [write for write in self._writes if write.done()]:
            self._writes.remove(write)
            if error := write.exception():
                self.notify(f"Your work stays on this page, but a reload would lose some. {error}")
        with self.quietly():
            news = self.jobs.poll(self.notify)
        if news or notice != self.notice:
            self._after_change()

    def close(self) -> None:
        self.jobs.cancel_all()
        self.source.abandon_upload()
        self.runs.close()
        self.visitor.pages.discard(self)

    def note_upload(self, recipe: Recipe, deleted: bool = False) -> None:
        uploaded, visitor = self.visitor.uploaded, self.visitor
        before = list(uploaded)
        uploaded.remove(recipe) if deleted else uploaded.note(recipe)
        if list(uploaded) != before:
            listed = {"uploads": [asdict(each) for each in uploaded]}
            self.on_disk(partial(visitor.write, listed, "uploads.json"))

    def on_disk(self, work: Callable[[], object]) -> None:
        self._writes.append(self.visitor.later(work))

    def _after_change(self) -> None:
        """The visitor's other pages list the same runs and uploads."""
        super()._after_change()
        saved = self.runs.saved
        listed = [(run, run.name, run.pinned) for run in saved.runs], [*self.visitor.uploaded]
        if listed != saved.announced:
            saved.announced = listed
            for page in set(self.visitor.pages) - {self}:
                page.param.trigger("changed")

    def _heard_of(self, run: Run) -> None:
        if run.dataset is self.dataset:
            self.controls.take_suggestion(run)
