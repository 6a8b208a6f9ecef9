"""A page's runs: its own in progress, the visitor's finished ones, and which is shown."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

from spodapp.config import Config
from spodapp.state.run import Run
from spodapp.state.saved_runs import SavedRuns
from spodapp.store.dataset import Dataset
from spodapp.store.visitors import Visitor
from spodcore import InputError

_MOST_NAME = 60


class RunList:
    """A run replaces its equal. At the visitor's limits, those that are not `kept` give way.

    Attributes:
        previous: the finished run on the same data that was on show before the current one.
    """

    def __init__(
        self,
        visitor: Visitor,
        config: Config,
        on_disk: Callable[[Any], None],
        compared: Callable[[], Collection[Run | None]],
    ) -> None:
        self._visitor, self._config = visitor, config
        self._on_disk, self._compared = on_disk, compared
        self._own: list[Run] = []
        self._current: Run | None = None
        self.previous: Run | None = None
        self.saved = SavedRuns.of(visitor)
        self.saved.readers.add(self)

    def __iter__(self) -> Iterator[Run]:
        return iter(sorted([*self.saved.runs, *self._own], key=lambda run: run.created))

    def close(self) -> None:
        self.saved.readers.discard(self)

    def find(self, run_id: object) -> Run | None:
        return next((run for run in self if run.id == run_id), None)

    def on(self, dataset: Dataset | None) -> list[Run]:
        """The runs on this data, oldest first."""
        return [run for run in self if dataset and run.dataset.recipe == dataset.recipe]

    @property
    def current(self) -> Run | None:
        """The run that the tabs show."""
        return self._current

    @current.setter
    def current(self, run: Run | None) -> None:
        was, self._current = self._current, run
        if was and was is not run and was.finished and not was.passing:
            self.previous = was
        if self.previous is run or self.previous not in self.on(run.dataset if run else None):
            self.previous = None

    def on_show(self) -> list[Run | None]:
        return [self._current, *self._compared()]

    def equal_to(self, run: Run) -> Run | None:
        """The run itself while it is listed, or else the latest that computes the same."""
        runs = list(self)
        equal = (own for own in reversed(runs) if own.key == run.key and not own.cut_short)
        return run if run in runs else next(equal, None)

    def require_room(self, count: int) -> None:
        held = sum((run.kept or run.active) and not run.passing for run in self)
        if held + count > self._config.visitor_runs:
            raise InputError(
                f"You can keep {self._config.visitor_runs} runs (SPOD_VISITOR_RUNS), and {held} "
                "are named, pinned or running. Unpin or delete some in Compare's history."
            )

    def add(self, run: Run) -> None:
        self._own.append(run)
        self._name(run)

    def adopt(self, run: Run) -> None:
        """Keep a run that was passing."""
        if run.passing:
            run.passing = False
            self._name(run)
            if run.finished:
                self.finish(run)

    def remove(self, run: Run) -> None:
        if run in self._own:
            self._own.remove(run)
            self.saved.count -= run.name.endswith(f" {self.saved.count}") and not run.finished
        else:
            self.saved.runs.remove(run)
            self._on_disk(partial(self._visitor.erase_run, run.id))
        for reader in self.saved.readers:
            reader.forget(run, None)

    def bring_back(self, run: Run) -> None:
        """One that had finished, and was removed."""
        self.saved.runs.append(run)
        self._on_disk(self.saved.saving(run, anew=True))

    def forget(self, run: Run, successor: Run | None) -> None:
        """A run has left the list, perhaps by another page's doing."""
        if self.previous is run:
            self.previous = None
        if self._current is run:
            finished = (r for r in reversed(self.on(run.dataset)) if r.finished and not r.passing)
            self._current = successor or self.equal_to(run) or self.previous or next(finished, None)
            self.current = self._current

    def change(self, run: Run, name: str | None = None, pinned: bool | None = None) -> None:
        if text := " ".join((name or "").split())[:_MOST_NAME]:
            run.name, run.named = text, run.named or text != run.name
        run.pinned = run.pinned if pinned is None else pinned
        if run in self.saved.runs:
            self._on_disk(self.saved.saving(run, anew=False))

    def finish(self, run: Run) -> None:
        """Save a run that has ended with a result, and make room for it."""
        if run not in self._own or run.passing:
            return
        self._own.remove(run)
        twins = [own for own in self.saved.runs if own.key == run.key and not run.cut_short]
        self.saved.runs.append(run)
        for twin in twins:
            self._replace(twin, run)
        self._trim(spare=run)
        self._on_disk(self.saved.saving(run, anew=True))

    def _name(self, run: Run) -> None:
        kind = {"refit": "Refit"}.get(run.kind, run.kind.upper())
        self.saved.count += not run.passing
        number = "" if run.passing else f" {self.saved.count}"
        run.name = (kind if run.automatic is None else "Auto") + number

    def _replace(self, twin: Run, run: Run) -> None:
        """The new run becomes the earlier one, with its id and what the visitor gave it."""
        if twin.kept and (twin.cut_short or run.kept):
            return
        if run.kept:
            self._on_disk(partial(self._visitor.erase_run, twin.id))
        else:
            run.id, run.pinned, run.named = twin.id, twin.pinned, twin.named
            run.name = twin.name if twin.kept else run.name
        self.saved.runs.remove(twin)
        for reader in self.saved.readers:
            reader.forget(twin, run)

    def _trim(self, spare: Run) -> None:
        def over() -> bool:
            too_large = sum(run.size for run in self) > self._config.visitor_memory
            return too_large or sum(not run.passing for run in self) > self._config.visitor_runs

        shown = [spare, *(run for reader in self.saved.readers for run in reader.on_show())]
        for run in self:
            if not (run.kept or run.active or run.passing or run in shown) and over():
                self.remove(run)
