"""The sidebar, in the order of the work: data, frames, algorithm, parameters, run."""

import itertools
from pathlib import Path

from spodapp.components import Component
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.workbench import Workbench
from spodapp.store.recipe import Recipe
from spodapp.views.settings import SettingsForm
from spodapp.views.sidebar.frame_list import FrameListView
from spodapp.views.uploads import drop_zone
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, choice, column, offer, row, select, switch
from spodapp.views.words import heading
from spodcore import InputError
from spodcore.datasets import CASES
from spodcore.io import list_problems


class SidebarView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._files = {str(entry.path): entry for entry in list_problems()}
        self._uploads: dict[str, Recipe] = {}
        self._data = self.on_value(select("Data", {}, wide=True), self._pick)
        self._frames, self._form = FrameListView(bench, screen), SettingsForm(bench)
        self._settings = Component("settings", self.act(self._form.hear))
        names = {name.upper(): name for name in ALGORITHMS}
        self._algorithm = self.on_value(choice(names, wide=True), bench.choose)
        self._live = self.on_value(switch("Run on change"), lambda on: bench.param.update(live=on))
        self._slow = self.on_value(switch("Slow motion"), lambda on: bench.param.update(slow=on))
        self._stop = self.on_click(button("Stop", icon="stop", wide=True), bench.stop)
        self._refit = self.on_click(button("Refit", wide=True), bench.refit)
        run = self.on_click(button("Run", "contained", icon="play_arrow", wide=True), bench.run)
        suggest = self.on_click(button("Suggest", wide=True), bench.suggest)
        auto = self.on_click(button("Auto", icon="auto_awesome", wide=True), bench.auto)
        reset = self.on_click(
            button("Reset to preset", "text", icon="restart_alt", wide=True), bench.reset
        )
        self.layout = column(
            self._data,
            drop_zone(self, "Drop or choose your own files"),
            heading("Frames", top=4),
            self._frames.layout,
            heading("Algorithm", top=0),
            self._algorithm,
            self._settings,
            row(run, self._stop),
            row(auto, suggest, self._refit),
            row(self._live, self._slow, gap=14),
            reset,
            gap=6,
            margin=(14, 14, 4, 14),
        )

    def draw(self) -> None:
        bench = self.bench
        self._draw_picker()
        self._frames.draw()
        self._settings.draw(**self._form.spec(bench.controls.method()))
        self._algorithm.value = bench.controls.algorithm
        self._live.value, self._slow.value = bench.live, bench.slow
        working = bench.search or bench.source.ticket or any(run.active for run in bench.runs)
        self._stop.disabled = not working
        self._refit.disabled = not (bench.runs.current and bench.runs.current.finished)

    def _draw_picker(self) -> None:
        bench = self.bench
        chosen = bench.source.pending or bench.dataset.recipe
        recipes = [*(run.dataset.recipe for run in bench.runs), bench.dataset.recipe, chosen]
        self._uploads = {_identity(recipe): recipe for recipe in recipes if recipe.uploads}
        titles = [(case.title, name) for name, case in CASES.items()]
        titles += [(entry.title, path) for path, entry in self._files.items()]
        titles += [(", ".join(dict(r.uploads))[:60], name) for name, r in self._uploads.items()]
        if chosen.problem_file and chosen.problem_file not in self._files:
            titles.append((Path(chosen.problem_file).name, chosen.problem_file))
        options: dict[str, str] = {}
        for title, value in titles:
            numbered = (f"{title} ({number})" for number in itertools.count(2))
            options[next(t for t in itertools.chain([title], numbered) if t not in options)] = value
        offer(self._data, options, _identity(chosen))

    def _pick(self, identity: str) -> None:
        if identity in CASES:
            self.bench.open(Recipe(case=identity))
        elif identity in self._uploads:
            self.bench.open(self._uploads[identity])
        elif (entry := self._files.get(identity)) is not None:
            if entry.error:
                raise InputError(entry.error)
            self.bench.open(Recipe.of_problem_file(entry.path))


def _identity(recipe: Recipe) -> str:
    """The picker's value: the same for all options of one case, or of the same files."""
    return recipe.case or recipe.problem_file or " ".join(stored for _, stored in recipe.uploads)
