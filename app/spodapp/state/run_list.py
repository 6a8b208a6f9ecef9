"""A page's runs: which is shown, how many are kept, and their copies on disk."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import Any
from zipfile import BadZipFile

from spodapp.config import Config
from spodapp.state.run import Run
from spodapp.store.dataset import Dataset, is_ready, open_dataset
from spodapp.store.recipe import Recipe
from spodapp.store.result_files import read_result, write_result
from spodapp.store.visitors import Visitor
from spodcore import InputError, SpodError
from spodcore.export import Stop
from spodcore.result import Method
from spodcore.solvers import changed_settings, make_method

_MOST_NAME = 60
_GIVEN_NAME = re.compile(r"(JFB|BFB|ALM|POD|J2|J3|Refit|Auto) \d+")
_SAVED_FIELDS = ("name", "pinned", "created")


class RunList:
    """A run replaces its equal. Unpinned ones give way, oldest first, at the visitor's limits.

    Attributes:
        previous: the finished run on the same data that was on show before the current one.
    """

    def __init__(
        self,
        visitor: Visitor,
        config: Config,
        keep: Callable[[Any], None],
        compared: Callable[[], Collection[Run | None]],
    ) -> None:
        self._visitor, self._config, self._keep, self._compared = visitor, config, keep, compared
        self._runs: list[Run] = []
        self._count = 0
        self._current: Run | None = None
        self.previous: Run | None = None

    def __iter__(self) -> Iterator[Run]:
        return iter(list(self._runs))

    def find(self, run_id: object) -> Run | None:
        return next((run for run in self._runs if run.id == run_id), None)

    def on(self, dataset: Dataset | None) -> list[Run]:
        """The runs on this data, oldest first."""
        return [run for run in self._runs if dataset and run.dataset.recipe == dataset.recipe]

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

    def equal_to(self, run: Run) -> Run | None:
        """The run itself while it is listed, or else the latest that computes the same."""
        equal = (r for r in reversed(self._runs) if r.key == run.key and not r.cut_short)
        return run if run in self._runs else next(equal, None)

    def require_room(self, count: int) -> None:
        held = sum((run.pinned or run.active) and not run.passing for run in self._runs)
        if held + count > self._config.visitor_runs:
            raise InputError(
                f"You can keep {self._config.visitor_runs} runs (SPOD_VISITOR_RUNS), and {held} "
                "are pinned or running. Unpin or delete some in Compare's history."
            )

    def add(self, run: Run) -> None:
        self._runs.append(run)
        self._name(run)

    def adopt(self, run: Run) -> None:
        """Keep a run that was passing."""
        if run.passing:
            run.passing = False
            self._name(run)
            if run.finished:
                self.finish(run)

    def remove(self, run: Run) -> None:
        self._runs.remove(run)
        if self.previous is run:
            self.previous = None
        if self._current is run:
            finished = (r for r in reversed(self.on(run.dataset)) if r.finished and not r.passing)
            self._current = self.equal_to(run) or self.previous or next(finished, None)
            self.current = self._current
        if not run.passing:
            self._count -= run.name.endswith(f" {self._count}") and not run.finished
            self._keep(lambda: self._erase(run.id))

    def change(self, run: Run, **changes: Any) -> None:
        if "name" in changes:
            changes["name"] = " ".join(str(changes["name"]).split())[:_MOST_NAME] or run.name
        for name, value in changes.items():
            setattr(run, name, value)
        if run.finished:
            self._save(run)

    def finish(self, run: Run) -> None:
        """Save a run that has ended with a result, and make room for it."""
        if run.passing:
            return
        for twin in self:
            if twin is not run and twin.finished and twin.key == run.key and not run.cut_short:
                self._replace(twin, run)
        self._trim(spare=run)
        self._save(run)

    def restore(self) -> int:
        """Bring back the saved runs. Gives how many of them could not be opened."""
        failed = 0
        for path in self._visitor.folder.glob("runs/*.json"):
            try:
                self._runs.append(self._restored(path.stem))
            except (SpodError, OSError, ValueError, LookupError, TypeError, BadZipFile):
                failed += 1
        self._runs.sort(key=lambda run: run.created)
        numbers = (run.name.rpartition(" ")[2] for run in self._runs)
        self._count = max((int(number) for number in numbers if number.isdecimal()), default=0)
        return failed

    def _name(self, run: Run) -> None:
        kind = {"refit": "Refit"}.get(run.kind, run.kind.upper())
        self._count += not run.passing
        number = "" if run.passing else f" {self._count}"
        run.name = (kind if run.automatic is None else "Auto") + number

    def _replace(self, twin: Run, run: Run) -> None:
        """What the visitor gave the earlier run goes to the new one. A pinned stop is no twin."""
        if twin.pinned and twin.cut_short:
            return
        run.pinned |= twin.pinned
        if twin.pinned or not _GIVEN_NAME.fullmatch(twin.name):
            run.name = twin.name
        self.remove(twin)

    def _save(self, run: Run) -> None:
        result, card, size = run.result, _card(run), run.size
        assert result is not None

        def save() -> None:
            # It may also be missing because another of the visitor's pages let it go.
            if not (path := self._visitor.place("runs", f"{run.id}.npz")).exists():
                self._visitor.require_room(size, f"The run {card['name']}")
                write_result(result, path)
            self._visitor.write(card, "runs", f"{run.id}.json")

        self._keep(save)

    def _saved_card(self, run_id: str) -> dict[str, Any]:
        return self._visitor.read("runs", f"{run_id}.json") or {}

    def _restored(self, run_id: str) -> Run:
        card = self._saved_card(run_id)
        recipe = Recipe.from_dict(card["recipe"])
        if not is_ready(recipe, folder := self._visitor.data_folder(recipe)):
            raise FileNotFoundError
        dataset = open_dataset(recipe, folder)
        result = read_result(self._visitor.folder / "runs" / f"{run_id}.npz", dataset.data)
        return Run(
            dataset,
            tuple(card["formulas"]),
            result.method.name,
            result.method,
            earlier=tuple(stage and _stage(*stage) for stage in card["earlier"]),
            id=run_id,
            history=result.history,
            result=result,
            summary=card["figures"],
            automatic=card.get("automatic"),
            **{name: card[name] for name in _SAVED_FIELDS},
        )

    def _trim(self, spare: Run) -> None:
        def over() -> bool:
            too_large = sum(run.size for run in self._runs) > self._config.visitor_memory
            return too_large or sum(not run.passing for run in self) > self._config.visitor_runs

        shown = spare, self.current, *self._compared()
        for run in self:
            needed = run.pinned or run.active or run.passing or run in shown
            if not needed and over():
                # Another of the visitor's pages may have pinned it.
                run.pinned = bool(self._saved_card(run.id).get("pinned"))
                if not run.pinned:
                    self.remove(run)

    def _erase(self, run_id: str) -> None:
        for ending in ("json", "npz"):
            with suppress(OSError):
                (self._visitor.folder / "runs" / f"{run_id}.{ending}").unlink()


def _stage(name: str, settings: dict[str, Any]) -> Method | Stop:
    return Stop(**settings) if name == "stop" else make_method(name, settings)


def _described(stage: Method | Stop) -> tuple[str, dict[str, Any]]:
    if isinstance(stage, Stop):
        return "stop", asdict(stage)
    return stage.name, changed_settings(stage)


def _card(run: Run) -> dict[str, Any]:
    return {
        "recipe": asdict(run.dataset.recipe),
        "formulas": run.formulas,
        "earlier": [stage and _described(stage) for stage in run.earlier],
        "figures": run.summary,
        "automatic": run.automatic,
        **{name: getattr(run, name) for name in _SAVED_FIELDS},
    }
