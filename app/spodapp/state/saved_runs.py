"""A visitor's finished runs: one list for all open pages, and its copy on disk."""

import re
from dataclasses import asdict
from typing import Any, Protocol
from weakref import WeakSet, WeakValueDictionary
from zipfile import BadZipFile

from spodapp.state.run import Run
from spodapp.store.dataset import is_ready, open_dataset
from spodapp.store.recipe import Recipe
from spodapp.store.result_files import read_result, write_result
from spodapp.store.visitors import Visitor
from spodcore import SpodError
from spodcore.export import Stop
from spodcore.result import Method
from spodcore.solvers import changed_settings, make_method

# Before format version 3, only its name told whether the visitor had named a run.
_GIVEN_NAME = re.compile(r"(JFB|BFB|ALM|POD|J2|J3|Refit|Auto) \d+")
_SAVED_FIELDS = ("name", "pinned", "created")

_open: WeakValueDictionary[Visitor, "SavedRuns"] = WeakValueDictionary()


class Reader(Protocol):
    """A page's side of the list."""

    def on_show(self) -> list[Run | None]: ...
    def forget(self, run: Run, successor: Run | None) -> None: ...


class SavedRuns:
    """Pages change the very same runs, so none can undo what another has done.

    Attributes:
        unopened: how many of those on disk could not be brought back.
        announced: the runs and uploads as all pages were last told of them.
        count: the highest number in a name so far.
    """

    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self.readers = visitor, WeakSet[Reader]()
        self.runs: list[Run] = []
        self.unopened = 0
        self.announced: object = None
        for path in visitor.folder.glob("runs/*.json"):
            try:
                self.runs.append(self._restored(path.stem))
            except (SpodError, OSError, ValueError, LookupError, TypeError, BadZipFile):
                self.unopened += 1
        numbers = (run.name.rpartition(" ")[2] for run in self.runs)
        self.count = max((int(number) for number in numbers if number.isdecimal()), default=0)

    @classmethod
    def of(cls, visitor: Visitor) -> "SavedRuns":
        """That of the open pages, or if there are none, what is on disk."""
        if (known := _open.get(visitor)) is None or not known.readers:
            known = _open[visitor] = cls(visitor)
        return known

    def saving(self, run: Run, anew: bool) -> Any:
        """The work of writing it, for the store's thread. Unless `anew`, a result on disk stays."""
        visitor, result, card, size, name = self._visitor, run.result, _card(run), run.size, run.id
        assert result is not None

        def save() -> None:
            if not (path := visitor.place("runs", f"{name}.npz")).exists():
                visitor.require_room(size, f"The run {card['name']}")
            if anew or not path.exists():
                write_result(result, path)
            visitor.write(card, "runs", f"{name}.json")

        return save

    def _restored(self, run_id: str) -> Run:
        card = self._visitor.read("runs", f"{run_id}.json") or {}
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
            named=card.get("named", not _GIVEN_NAME.fullmatch(card["name"])),
            **{name: card[name] for name in _SAVED_FIELDS},
        )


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
        **{name: getattr(run, name) for name in (*_SAVED_FIELDS, "named")},
    }
