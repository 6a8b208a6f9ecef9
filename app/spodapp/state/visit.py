"""A page from its address to its address: what it starts with, and what it leaves for the next."""

import secrets
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlencode

from spodapp.state import address, link, unfinished
from spodapp.state.controls import Controls
from spodapp.state.course import Course
from spodapp.state.scene import tab_in
from spodapp.state.workbench import FIRST_CASE, Workbench
from spodapp.store.dataset import Dataset, is_ready
from spodapp.store.recipe import Recipe
from spodapp.store.visitors import Visitor
from spodcore import SpodError

# So many pages find their own settings again after a reload.
_MOST_PAGES = 16
_DAMAGE = (SpodError, OSError, LookupError, TypeError, ValueError)


class Visit:
    """It starts with a link's settings, the visitor's saved ones, or the first case.

    Attributes:
        lacks: what is on show since the last change, and would not be at its `address`.
    """

    def __init__(self, bench: Workbench, query: link.Query) -> None:
        self.bench, self.course, self._query = bench, Course(bench), query
        # What an earlier page had in progress, until this one is on show and starts it again.
        self.interrupted: dict[str, Any] | None = None
        # The data that a link names, while a placeholder is on show in its stead.
        self._awaited: Recipe | None = None
        self._saved: dict[str, Any] = {}
        self._id = secrets.token_hex(4)
        self.lacks: list[str] = []
        self._link = ""
        bench.param.watch(self._keep_track, "changed")
        with bench.reporting():
            self._start(query)

    @property
    def provisional(self) -> bool:
        """Whether the page shows only a placeholder, which must not be saved or linked to."""
        return self._awaited is not None and self._awaited is self.bench.source.pending

    @property
    def address(self) -> str:
        view = self.bench.scene.pairs() + self.bench.predictor.pairs()
        view += [("without", each) for each in self.lacks]
        return "&".join(filter(None, (self.course.place, self._link, urlencode(view, safe=","))))

    def greet(self) -> None:
        """Begin the first run, once the browser shows the page. A newcomer's is slowed to watch."""
        bench, interrupted, self.interrupted = self.bench, self.interrupted, None
        if interrupted:
            with suppress(*_DAMAGE):
                unfinished.start_again(bench, interrupted)
                return
        if bench.live and bench.runs.current is None and bench.source.pending is None:
            known = "data" in self._query or self.course.lesson or any(bench.runs)
            bench.run_as_linked(self._query, slow=not known)

    def _start(self, query: link.Query) -> None:
        bench = self.bench
        if failed := bench.runs.saved.unopened:
            bench.notify(f"{failed} of your saved runs could not be opened.")
        settings = {key: query[key] for key in query if key not in address.VIEW_KEYS}
        pages = _pages_in(bench.visitor.read("settings.json"))
        own = settings, query.get("without", [])
        left = (page for page in pages if (parse_qs(page["link"]), page.get("without")) == own)
        saved = next(left, pages[0] if pages else {})
        bench.scene.theme = "dark" if query.get("theme") == ["dark"] else "light"
        try:
            self.course.take_place(query)
            bench.scene.tab = tab_in(query)
            bench.predictor.take(query)
        except SpodError as error:
            bench.notify(error)
        lesson, left_at = self.course.lesson, parse_qs(saved.get("place", ""))
        # After a reload the address is the one that this visitor's own page wrote.
        same_step = all(query.get(key) == left_at.get(key) for key in ("lesson", "step"))
        if saved and (settings == parse_qs(saved["link"]) if settings else same_step or not lesson):
            with suppress(*_DAMAGE):
                self._resume(saved)
        if bench.source.dataset is None and lesson and not settings:
            self._query = query = {**self.course.start, **query}
            with suppress(SpodError):
                bench.scene.tab = tab_in(query)
        if bench.source.dataset is None:
            self._follow(query)

    def _resume(self, saved: dict[str, Any]) -> None:
        bench = self.bench
        recipe, controls = Recipe.from_dict(saved["recipe"]), Controls.from_dict(saved["controls"])

        def on_open(dataset: Dataset) -> None:
            bench.take_presets(dataset)
            bench.controls, bench.live = controls, saved["live"]
            bench.runs.current = bench.runs.find(saved["current"])
            self.interrupted = saved.get("unfinished")
            self._take_view([])
            if names := saved.get("running"):
                bench.notify(f"{', '.join(names)} had not ended when you left, and was not saved.")
            if asked := saved.get("asked"):
                bench.open(Recipe.from_dict(asked))
            elif (corrected := recipe.as_it_is_now()) != recipe:
                bench.notify(f"{recipe.title} has changed since. This is its new version.")
                self.interrupted = None
                bench.open(corrected)

        if is_ready(recipe, bench.visitor.data_folder(recipe)):
            bench.source.open(recipe, on_open)

    def _follow(self, query: link.Query) -> None:
        bench, problems, waited = self.bench, list[str](), False

        def on_open(dataset: Dataset) -> None:
            bench.take_presets(dataset)
            self._take_view(problems + link.apply(query, bench.controls, dataset))
            if waited:
                bench.run_as_linked(query)

        # The page needs some data to show while the link's own is simulated or read.
        bench.source.open(FIRST_CASE, bench.take_presets)
        recipe = None
        try:
            recipe = link.recipe_in(query)
            bench.source.open(recipe or FIRST_CASE, on_open)
        except SpodError as error:
            problems.append(str(error))
            # Frames and settings that were meant for other data would only mislead.
            self._query = query = query if recipe else {"data": [], "method": ["alm"]}
            with bench.reporting():
                bench.source.open(recipe.with_options({}) if recipe else FIRST_CASE, on_open)
        waited, self._awaited = True, bench.source.pending

    def _take_view(self, problems: list[str]) -> None:
        """The link's scene, with a word on whatever is not as its sender saw it."""
        bench, words = self.bench, []
        lost = set(self._query.get("without", ())) - set(address.lacks(bench))
        if not any(each.startswith(("files", "paths")) for each in lost):
            problems = problems + bench.scene.take(self._query)
        if left_out := address.in_words(sorted(lost)):
            words.append(f"The page that this link came from showed more: {left_out}.")
        if problems:
            words.append(f"The preset stands in for a bad part of the link. {' '.join(problems)}")
        if words:
            bench.notify(" ".join(words))

    def _keep_track(self, event: object) -> None:
        """Save all that a later page needs, besides the runs, to look like this one."""
        bench, current = self.bench, self.bench.runs.current
        if bench.source.dataset is None:
            return
        self.course.tick()
        self._link, self.lacks = address.settings_of(bench), address.lacks(bench)
        if self.provisional:
            return
        asked = bench.source.recipe if bench.source.recipe != bench.dataset.recipe else None
        settings = {
            "recipe": asdict(bench.dataset.recipe),
            "controls": bench.controls.to_dict(),
            "link": self._link,
            "place": self.course.place,
            "current": current.id if current and current.finished else None,
            "live": bench.live,
            "page": self._id,
            "without": self.lacks,
            "asked": asdict(asked) if asked and asked.uploads else None,
            "running": [run.name for run in bench.runs if run.kept and run.active],
            "unfinished": self.interrupted or unfinished.described(bench),
        }
        if settings != self._saved:
            self._saved = settings
            bench.on_disk(partial(_save, bench.visitor, settings))


def _pages_in(saved: dict[str, Any] | None) -> list[dict[str, Any]]:
    """The settings of the page that changed last, and then those of others."""
    return [saved, *saved.pop("others", [])] if saved else []


def _save(visitor: Visitor, settings: dict[str, Any]) -> None:
    pages = _pages_in(visitor.read("settings.json"))
    others = [page for page in pages if page.get("page") != settings["page"]]
    visitor.write(settings | {"others": others[: _MOST_PAGES - 1]}, "settings.json")
