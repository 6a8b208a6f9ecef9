"""A lesson, and how it sets up its experiment."""

from dataclasses import dataclass

from spodapp.state.workbench import Workbench
from spodapp.store.dataset import Dataset
from spodapp.store.recipe import Recipe
from spodcore.result import Method


@dataclass(frozen=True)
class Lesson:
    """`formulas` and `method` stand in for the case's own where they are given."""

    title: str
    paragraphs: tuple[str, ...]
    equation: str
    question: str
    answer: str
    case: str
    formulas: tuple[str, ...] | None = None
    method: Method | None = None

    def set_up(self, bench: Workbench) -> None:
        def on_open(dataset: Dataset) -> None:
            bench.take_presets(dataset)
            bench.controls.set_formulas(self.formulas or bench.controls.formulas)
            bench.controls.choose(self.method.name if self.method else "alm")
            bench.controls.adopt(self.method or bench.controls.method())
            bench.run()

        bench.comoving, bench.tab = False, "Decompose"
        bench.source.open(Recipe(case=self.case), on_open)
