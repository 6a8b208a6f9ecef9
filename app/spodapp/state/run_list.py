"""A page's runs: which is shown, how many are kept, and their copies on disk."""

from collections import Counter
from collections.abc import Callable, Iterator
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
from spodcore.solvers import changed_settings, make_method

COLOURS = 8
_MOST_NAME = 60
_SAVED_FIELDS = ("name", "colour", "pinned", "hidden", "created")


class RunList:
    """Unpinned runs give way, oldest first, when the visitor's limits are reached.

    Attributes:
        current: the run that the tabs show.
    """

    def __init__(self, visitor: Visitor, config: Config, keep: Callable[[Any], None]) -> None:
        self._visitor, self._config, self._keep = visitor, config, keep
        self._runs: list[Run] = []
        self._count = 0
        self.current: Run | None = None

    def __iter__(self) -> Iterator[Run]:
        return iter(list(self._runs))

    def find(self, run_id: object) -> Run | None:
        return next((run for run in self._runs if run.id == run_id), None)

    def on(self, dataset: Dataset | None) -> list[Run]:
        """The runs on this data, oldest first."""
        return [run for run in self._runs if dataset and run.dataset.recipe == dataset.recipe]

    @property
    def previous(self) -> Run | None:
        """The latest finished run on the same data before the current one."""
        if (current := self.current) is None:
            return None
        earlier = [run for run in self.on(current.dataset) if run.created < current.created]
        return next((run for run in reversed(earlier) if run.finished), None)

    def require_room(self, count: int) -> None:
        held = sum(run.pinned or run.active for run in self._runs)
        if held + count > self._config.visitor_runs:
            raise InputError(
                f"You can keep {self._config.visitor_runs} runs (SPOD_VISITOR_RUNS), and {held} "
                "are pinned or running. Unpin or delete some in Compare."
            )

    def add(self, run: Run) -> None:
        self._count += 1
        kind = {"refit": "Refit"}.get(run.kind, run.kind.upper())
        run.name = run.name or f"{kind if run.automatic is None else 'Auto'} {self._count}"
        # The colour that is least in use, and of those the one that has rested longest.
        peers = [other.colour for other in self.on(run.dataset)]
        uses, last = Counter(peers), {colour: place for place, colour in enumerate(peers)}
        run.colour = min(range(COLOURS), key=lambda colour: (uses[colour], last.get(colour, 0)))
        self._runs.append(run)

    def remove(self, run: Run) -> None:
        self._runs.remove(run)
        for other in self._runs:
            other.partner = None if other.partner is run else other.partner
        if self.current is run:
            self.current = next((r for r in reversed(self.on(run.dataset)) if r.finished), None)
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
        for run in self._runs:
            run.partner = self.find(self._saved_card(run.id).get("partner"))
        numbers = (run.name.rpartition(" ")[2] for run in self._runs)
        self._count = max((int(number) for number in numbers if number.isdecimal()), default=0)
        return failed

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
            earlier=tuple(method and make_method(*method) for method in card["earlier"]),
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
            return too_large or len(self._runs) > self._config.visitor_runs

        for run in self:
            needed = run.pinned or run.active or run in (spare, spare.partner, self.current)
            if not needed and over():
                # Another of the visitor's pages may have pinned it.
                run.pinned = bool(self._saved_card(run.id).get("pinned"))
                if not run.pinned:
                    self.remove(run)

    def _erase(self, run_id: str) -> None:
        for ending in ("json", "npz"):
            with suppress(OSError):
                (self._visitor.folder / "runs" / f"{run_id}.{ending}").unlink()


def _card(run: Run) -> dict[str, Any]:
    return {
        "recipe": asdict(run.dataset.recipe),
        "formulas": run.formulas,
        "earlier": [method and (method.name, changed_settings(method)) for method in run.earlier],
        "figures": run.summary,
        "automatic": run.automatic,
        "partner": run.partner and run.partner.id,
        **{name: getattr(run, name) for name in _SAVED_FIELDS},
    }
