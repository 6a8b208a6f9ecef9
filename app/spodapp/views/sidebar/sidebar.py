"""The sidebar, in the order of the work: data, frames, algorithm, parameters, run."""

from typing import Any

import param

from spodapp.glossary import GLOSSARY, named
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.workbench import Workbench
from spodapp.store.case_options import opening_options
from spodapp.store.recipe import Recipe
from spodapp.views.layout import column, row
from spodapp.views.settings import SettingsView
from spodapp.views.sidebar.frame_list import FrameListView
from spodapp.views.uploads import drop_zone
from spodapp.views.view import View
from spodapp.views.widgets import button, checkbox, choice, distinct, offer, select
from spodapp.views.words import heading, words
from spodcore import InputError
from spodcore.datasets import CASES
from spodcore.io import list_problems


class SidebarView(View):
    # The browser gets only the titles of data, since a problem file is known by its path.
    data: Any = param.Selector(**named("Data"))
    algorithm: Any = param.Selector(
        objects={n.upper(): n for n in ALGORITHMS}, **named("Algorithm")
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._files = {str(entry.path): entry for entry in list_problems()}
        self._uploads: dict[str, Recipe] = {}
        self._titled: dict[str, str] = {}
        self._frames, self._settings = FrameListView(bench), SettingsView(bench)
        self._about = words()
        run = button("Run", self.act(bench.run), "wide filled", "play_arrow")
        self._stop = button("Stop", self.act(bench.stop), "wide", "stop")
        self._refit = button("Refit", self.act(bench.refit), "wide")
        auto = button("Auto", self.act(bench.auto), "wide", "auto_awesome")
        self.layout = column(
            select(self.param.data, look="wide"),
            drop_zone(self, "Drop or choose your own files"),
            heading("Frames", 2),
            self._frames.layout,
            self._frames.buttons,
            heading("Algorithm", 2),
            choice(self.param.algorithm, look="wide"),
            self._about,
            self._settings.layout,
            row(run, self._stop, name="line"),
            row(auto, button("Suggest", self.act(bench.suggest), "wide"), self._refit, name="line"),
            row(checkbox(bench.param.live), checkbox(bench.param.slow), name="line halves"),
            button("Reset to preset", self.act(bench.reset), "wide plain", "restart_alt"),
            name="sidebar",
            margin=(12, 14, 4, 14),
        )
        self.on_change("data", lambda title: self._pick(self._titled[title]))
        self.on_change("algorithm", bench.choose)
        bench.on_change(bench, ["live", "slow"])

    def draw(self) -> None:
        bench, run = self.bench, self.bench.runs.current
        self.algorithm = bench.controls.algorithm
        about = GLOSSARY[self.algorithm.upper()].partition(". ")[0].partition(":")[0]
        self._about.object = f'<small class="about">{about}</small>'
        self._list_data()
        self._frames.draw()
        self._settings.draw()
        working = bench.search or bench.source.ticket or any(run.active for run in bench.runs)
        working = working or bool(bench.sweep and bench.sweep.active)
        self._stop.disabled, self._refit.disabled = not working, not (run and run.finished)

    def _list_data(self) -> None:
        bench = self.bench
        chosen = bench.source.pending or bench.dataset.recipe
        recipes = [*bench.visitor.uploaded, bench.dataset.recipe, chosen]
        self._uploads = {_identity(recipe): recipe for recipe in recipes if recipe.uploads}
        titles = [(case.title, name) for name, case in CASES.items()]
        titles += [(entry.title, path) for path, entry in self._files.items()]
        titles += [(recipe.title[:60], name) for name, recipe in self._uploads.items()]
        if chosen.problem_file and chosen.problem_file not in self._files:
            titles.append((chosen.title, chosen.problem_file))
        self._titled = distinct(titles)
        title = next(title for title, own in self._titled.items() if own == _identity(chosen))
        offer(self.param.data, list(self._titled), title)

    def _pick(self, identity: str) -> None:
        if identity in CASES:
            self.bench.open(Recipe(case=identity).with_options(opening_options(identity)))
        elif identity in self._uploads:
            self.bench.open(self._uploads[identity])
        elif (entry := self._files.get(identity)) is not None:
            if entry.error:
                raise InputError(entry.error)
            self.bench.open(Recipe.of_problem_file(entry.path))


def _identity(recipe: Recipe) -> str:
    """The picker's value: the same for all options of one case, or of the same files."""
    return recipe.case or recipe.problem_file or " ".join(stored for _, stored in recipe.uploads)
