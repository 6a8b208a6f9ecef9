"""What a page starts with: a link's settings, the visitor's saved ones, or the first case."""

from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qs

from spodapp.state import link, unfinished
from spodapp.state.controls import Controls
from spodapp.store.dataset import Dataset, is_ready
from spodapp.store.recipe import Recipe
from spodcore import SpodError

if TYPE_CHECKING:
    from spodapp.state.workbench import Workbench

FIRST_CASE = Recipe(case="multilinear")
_DAMAGE = (SpodError, OSError, LookupError, TypeError, ValueError)


def settings_of(bench: "Workbench") -> dict[str, Any]:
    """All that a later page needs, besides the runs, to look like this one."""
    current = bench.runs.current
    return {
        "recipe": asdict(bench.dataset.recipe),
        "controls": bench.controls.to_dict(),
        "link": link.encode(bench.dataset, bench.controls),
        "place": bench.course.place,
        "current": current.id if current and current.finished else None,
        "live": bench.live,
        "unfinished": bench.interrupted or unfinished.described(bench),
    }


def start(bench: "Workbench", query: link.Query) -> None:
    if failed := bench.runs.restore():
        bench.notify(f"{failed} of your saved runs could not be opened.")
    saved = bench.visitor.read("settings.json") or {}
    settings = {key: query[key] for key in query if key not in ("theme", *link.PLACE_KEYS)}
    try:
        bench.course.take_place(query)
        bench.tab = link.tab_in(query)
    except SpodError as error:
        bench.notify(error)
    lesson, left_at = bench.course.lesson, parse_qs(saved.get("place", ""))
    # After a reload the address is the one that this visitor's own page wrote.
    same_step = all(query.get(key) == left_at.get(key) for key in ("lesson", "step"))
    if saved and (settings == parse_qs(saved["link"]) if settings else same_step or not lesson):
        with suppress(*_DAMAGE):
            _resume(bench, saved)
    if bench.source.dataset is None and lesson and not settings:
        settings = dict(bench.course.start)
        bench.tab = bench.tab if "tab" in query else link.tab_in(settings)
    if bench.source.dataset is None:
        bench.comoving = settings.get("view") == ["co-moving"]
        _follow(bench, settings)


def greet(bench: "Workbench", query: link.Query) -> None:
    """Begin the first run, once the browser shows the page. A newcomer's is slowed to watch."""
    interrupted, bench.interrupted = bench.interrupted, None
    if interrupted:
        with suppress(*_DAMAGE):
            unfinished.start_again(bench, interrupted)
            return
    if bench.live and bench.runs.current is None and bench.source.pending is None:
        bench.run(slow=not ("data" in query or bench.course.lesson or any(bench.runs)))


def _resume(bench: "Workbench", saved: dict[str, Any]) -> None:
    recipe, controls = Recipe.from_dict(saved["recipe"]), Controls.from_dict(saved["controls"])

    def on_open(dataset: Dataset) -> None:
        bench.take_presets(dataset)
        bench.controls, bench.live = controls, saved["live"]
        bench.runs.current = bench.runs.find(saved["current"])
        bench.interrupted = saved.get("unfinished")

    if is_ready(recipe, bench.visitor.data_folder(recipe)):
        bench.source.open(recipe, on_open)


def _follow(bench: "Workbench", query: link.Query) -> None:
    problems: list[str] = []
    waited = False

    def on_open(dataset: Dataset) -> None:
        bench.take_presets(dataset)
        problems.extend(link.apply(query, bench.controls, dataset))
        if problems:
            bench.notify(f"The preset stands in for a bad part of the link. {' '.join(problems)}")
        if waited:
            bench.run()

    # The page needs some data to show while the link's own is simulated or read.
    bench.source.open(FIRST_CASE, bench.take_presets)
    recipe = None
    try:
        recipe = link.recipe_in(query)
        bench.source.open(recipe or FIRST_CASE, on_open)
    except SpodError as error:
        problems.append(str(error))
        # Frames and settings that were meant for other data would only mislead.
        query = query if recipe else {"method": ["alm"]}
        with bench.reporting():
            bench.source.open(recipe.with_options({}) if recipe else FIRST_CASE, on_open)
    waited, bench.awaited = True, bench.source.pending
