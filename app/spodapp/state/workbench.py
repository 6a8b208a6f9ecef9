"""The actions that change one page's state."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import FindShifts, FoundFrames
from spodapp.services import Services
from spodapp.state.algorithms import ALGORITHMS, for_frames
from spodapp.state.columns import Column
from spodapp.state.link import Query
from spodapp.state.live_runs import LiveRuns
from spodapp.state.predictor import Predictor
from spodapp.state.run import Run
from spodapp.state.scene import Scene
from spodapp.state.setup import Setup
from spodapp.state.sweep import Sweep
from spodapp.state.trash import Trash
from spodapp.store.dataset import SAVED_RESULT, Dataset, frames_of
from spodapp.store.recipe import Recipe
from spodapp.store.result_files import read_result
from spodcore import InputError
from spodcore.result import Method
from spodcore.tuning import refit_method

FIRST_CASE = Recipe(case="multilinear")


class Viewed(NamedTuple):
    """What the browser's plots are of. Snapshots from the index `forecast` on are one."""

    dataset: Dataset
    scene: Scene
    forecast: int | None = None


class Workbench(Setup):
    """Views call actions inside `acting`."""

    def __init__(self, services: Services, token: str) -> None:
        super().__init__(services, token)
        self.live_runs = LiveRuns(self)
        self.sweep: Sweep | None = None
        self.search_purpose = ""
        # A run that a link wants refitted as soon as it has ended.
        self.refit_next: Run | None = None
        self.trash = Trash(self)
        self.predictor = Predictor(self)
        self._preset_for: Dataset | None = None
        self.visitor.pages.add(self)

    @property
    def viewed(self) -> Viewed:
        if self.scene.tab == "Predict" and (fitted := self.predictor.fitted):
            return Viewed(fitted.dataset, self.predictor.scene, fitted.outline.known)
        return Viewed(self.dataset, self.scene)

    @property
    def busy(self) -> bool:
        return super().busy or self.predictor.held

    def poll(self) -> None:
        self.predictor.poll()
        super().poll()

    def recipes_in_use(self) -> list[Recipe]:
        """The data whose files must stay on disk for this page."""
        runs = [run.dataset.recipe for run in self.runs] + self.predictor.recipes_in_use()
        return [*self.source.recipes_in_use(), *runs, *self.trash.recipes_in_use()]

    # Data

    def open(self, recipe: Recipe) -> None:
        self.source.open(recipe, self.on_new_data)

    def set_data_options(self, changes: Mapping[str, Any]) -> None:
        if recipe := self.source.recipe:
            self.source.open(recipe.with_options({**recipe.options, **changes}), self.on_new_data)

    def begin_upload(self, files: Sequence[tuple[str, int]]) -> None:
        self.trash.make_room(sum(int(size) for _, size in files))
        self.source.begin_upload(files)

    def delete_upload(self, upload: Recipe | None = None) -> None:
        """By default the files that the Data tab is about."""
        if (upload := upload or self.source.recipe) and upload.uploads:
            if upload.same_source(self.dataset.recipe):
                self.open(FIRST_CASE)
            if self.source.recipe and upload.same_source(self.source.recipe):
                self.source.cancel()
            self.trash.take_upload(upload)

    def on_new_data(self, dataset: Dataset) -> None:
        earlier, typed = self._preset_for, self.controls
        self.take_presets(dataset)
        self.on_disk(self.visitor.discard_unused)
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
            if result.method.name == "refit" and result.method.has_noise_term:
                self.controls.switch_noise_on(dataset.data)
            run = Run(dataset, self.controls.formulas, result.method.name, result.method)
            self.launcher.adopt(run, result)
        else:
            self.rerun()

    def take_presets(self, dataset: Dataset) -> None:
        self.launcher.cancel_unkept()
        self._cancel_search()
        self.cancel_sweep()
        problem, self._preset_for = dataset.problem, dataset
        self.controls = self.controls.preset(problem.formulas, problem.presets)
        self.runs.current = self.sweep = None
        self.scene.fit(dataset.data)
        self.live_runs.forget()

    # Controls

    def set_formulas(self, formulas: Sequence[str], removed: int | None = None) -> None:
        frames_of(self.dataset.problem, formulas)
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
        if isinstance(method := run.first_stage, Method) and method.name in ALGORITHMS:
            self.controls.adopt(method)
            self.controls.choose(method.name)
        self.runs.current = run

    # Runs

    def run(self, slow: bool = False) -> None:
        self.live_runs.run(slow)

    def run_as_linked(self, query: Query, slow: bool = False) -> None:
        how = query.get("run", [""])[-1]
        if how == "auto":
            self.auto(keeps_frames=True)
            return
        self.run(slow)
        self.refit_next = self.runs.current if how == "refit" else None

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
        self.launcher.launch([refitted], self.slow, run.result, self.compared)
        self.runs.current = refitted

    def find_shifts(
        self,
        refine: bool = False,
        then: Callable[[FoundFrames], None] | None = None,
        purpose: str = "",
    ) -> None:
        if pending := self.source.pending:
            raise InputError(f"{pending.title} is not ready yet. Press again once it is on show.")

        def on_end(ticket: Ticket) -> None:
            self.search = None
            found: FoundFrames | None = ticket.outcome()
            if found is not None:
                self.notify(" ".join(found.notes))
                self.controls.set_formulas(found.formulas)
                if not ticket.stopped:
                    then(found) if then else self.rerun()

        self._cancel_search()
        self.launcher.cancel_unkept()
        task = FindShifts(self.controls.formulas if refine else ())
        self.search_purpose = purpose or ("refine" if refine else "find")
        self.search = self.jobs.submit(task, self.dataset, on_end)

    def auto(self, keeps_frames: bool = False) -> None:
        if keeps_frames:
            self._solve_automatically(FoundFrames(self.controls.formulas))
        else:
            self.find_shifts(then=self._solve_automatically, purpose="auto")

    def _solve_automatically(self, found: FoundFrames) -> None:
        self.controls.choose("bfb")
        run = Run(self.dataset, found.formulas, "refit", None, automatic=found.seconds)
        self.launcher.launch([run])
        self.runs.current = run

    def start_sweep(self, ranges: Mapping[str, Sequence[float]]) -> None:
        formulas, method = self.controls.formulas, self.controls.method()
        sweep = Sweep(self.jobs, self.dataset, formulas, method, ranges, self.config.visitor_memory)
        self.cancel_sweep()
        self.sweep = sweep

    def load_point(self, index: int) -> None:
        """Run a point of the sweep. The frames stay as they are, even if they are others now."""
        if self.sweep is not None:
            method = self.sweep.points[index].method
            self.controls.adopt(for_frames(method, len(self.controls.formulas)))
            self.controls.choose(method.name)
            self.run()

    def cancel_sweep(self) -> None:
        if self.sweep is not None:
            self.sweep.cancel()

    def stop(self) -> None:
        self.launcher.stop()
        self.cancel_sweep()
        self.jobs.stop(self.search)
        if self.source.ticket:
            self.source.cancel()

    def remove_column(self, index: int) -> None:
        """Subtract keeps its column, wherever that then stands."""
        columns = self.controls.columns
        base = dict(enumerate(columns, 1)).get(self.scene.subtract)
        self.controls.remove_column(index)
        self.scene.subtract = next((n for n, own in enumerate(columns, 1) if own is base), 0)

    def _after_change(self) -> None:
        with self.quietly():
            self.live_runs.keep_up()
            if (run := self.refit_next) and not (run.active and run is self.runs.current):
                self.refit_next = None
                if run is self.runs.current and not run.cut_short:
                    self.refit()
        super()._after_change()

    def _cancel_search(self) -> None:
        self.jobs.cancel(self.search)
        self.search = None
