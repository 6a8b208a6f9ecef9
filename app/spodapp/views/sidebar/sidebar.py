"""The sidebar, in the order of the work: data, frames, algorithm, parameters, run."""

import itertools
from pathlib import Path

from spodapp.components import Component
from spodapp.glossary import GLOSSARY
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.workbench import Workbench
from spodapp.store.case_options import opening_options
from spodapp.store.recipe import Recipe
from spodapp.views.form import (
    Button,
    Choice,
    Form,
    Heading,
    Note,
    Select,
    Switch,
)
from spodapp.views.layout import column
from spodapp.views.settings import SettingsForm
from spodapp.views.sidebar.frame_list import frame_rows
from spodapp.views.uploads import drop_zone
from spodapp.views.view import View, setter
from spodcore import InputError
from spodcore.datasets import CASES
from spodcore.io import list_problems


class SidebarView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._files = {str(entry.path): entry for entry in list_problems()}
        self._uploads: dict[str, Recipe] = {}
        self._data, self._choices, self._actions = (Form(self, stretched=True) for _ in range(3))
        self._form = SettingsForm(bench)
        self._settings = Component("settings", self.act(self._form.hear))
        self.layout = column(
            self._data.pane,
            drop_zone(self, "Drop or choose your own files"),
            self._choices.pane,
            self._settings,
            self._actions.pane,
            gap=7,
            margin=(12, 14, 4, 14),
            stylesheets=[":host { padding-bottom: var(--notice, 0) }"],
        )

    def draw(self) -> None:
        bench, controls, run = self.bench, self.bench.controls, self.bench.runs.current
        self._data.show([self._picker()])
        names = {name.upper(): name for name in ALGORITHMS}
        self._choices.show(
            [Heading("Frames")],
            *frame_rows(bench),
            [Heading("Algorithm")],
            [Choice("Algorithm", names, controls.algorithm, bench.choose)],
            [Note(GLOSSARY[controls.algorithm.upper()].partition(". ")[0].partition(":")[0])],
            version=(id(controls), controls.formulas),
        )
        self._settings.draw(**self._form.spec(controls.method()))
        working = bench.search or bench.source.ticket or any(run.active for run in bench.runs)
        self._actions.show(
            [
                Button("Run", bench.run, "filled", "play_arrow"),
                Button("Stop", bench.stop, icon="stop", disabled=not working),
            ],
            [
                Button("Auto", bench.auto, icon="auto_awesome"),
                Button("Suggest", bench.suggest),
                Button("Refit", bench.refit, disabled=not (run and run.finished)),
            ],
            [
                Switch("Run on change", bench.live, setter(bench, "live")),
                Switch("Slow motion", bench.slow, setter(bench, "slow")),
            ],
            [Button("Reset to preset", bench.reset, "plain", "restart_alt")],
        )

    def _picker(self) -> Select:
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
        return Select("Data", options, _identity(chosen), self._pick)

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
