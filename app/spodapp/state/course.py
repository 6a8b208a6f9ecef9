"""The lesson that a page has open, and what its visitor has done in all lessons."""

import time
from typing import Any
from urllib.parse import urlencode

from spodapp.lessons import Lesson, Step
from spodapp.state import link
from spodapp.state.controls import Controls
from spodapp.state.lesson_list import BUTTONS, lesson_called, start_of
from spodapp.state.run import Run
from spodapp.state.scene import KEYS, TABS, tab_in
from spodapp.state.workbench import Workbench
from spodapp.store.dataset import Dataset
from spodcore import InputError
from spodcore.solvers import changed_settings

_FILE = "lessons.json"

# What was done in one step: its "prediction", the "help" taken, when it was "done", and the "run".
Entry = dict[str, Any]


class Course:
    """`entries` are by the lesson's name and then the step's title, so steps may be reordered."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self.lesson: Lesson | None = None
        self.index = 0
        self.entries: dict[str, dict[str, Entry]] = self._saved()

    @property
    def step(self) -> Step:
        assert self.lesson is not None
        return self.lesson.steps[self.index]

    @property
    def place(self) -> str:
        """The tab, the lesson and the step, as a part of the address."""
        shown = self._bench.scene.tab
        tab = {"tab": shown.lower()} if shown != TABS[0] else {}
        lesson = {"lesson": self.lesson.name, "step": self.index + 1} if self.lesson else {}
        return urlencode(tab | lesson)

    def entry(self, lesson: Lesson, step: Step) -> Entry:
        return self.entries.get(lesson.name, {}).get(step.title, {})

    def ticks(self, lesson: Lesson) -> list[bool]:
        return ["done" in self.entry(lesson, step) for step in lesson.steps]

    def take_place(self, query: link.Query) -> None:
        """The lesson and the step that an address names. Nothing is set up."""
        self.lesson = None
        if "lesson" in query:
            lesson, number = lesson_called(query["lesson"][-1]), query.get("step", ["1"])[-1]
            index = int(number) - 1 if number.isdecimal() and len(number) < 9 else 0
            self.lesson, self.index = lesson, min(max(index, 0), len(lesson.steps) - 1)

    def return_to(self, query: link.Query) -> None:
        """After Back or Forward."""
        before = self._start()
        self.take_place(query)
        if self.lesson and self._start() != before:
            self.set_up()
        self._bench.scene.tab = tab_in(query)

    def open(self, name: str) -> None:
        """At its first step that is not done."""
        self.lesson = lesson_called(name)
        self.index = next((i for i, done in enumerate(self.ticks(self.lesson)) if not done), 0)
        self.set_up()

    def go_to(self, index: int) -> None:
        if self.lesson and index in range(len(self.lesson.steps)):
            before, self.index = self._start(), index
            if self._start() != before:
                self.set_up()

    def close(self) -> None:
        self.lesson = None

    def set_up(self) -> None:
        bench, query = self._bench, self.start

        def on_open(dataset: Dataset) -> None:
            bench.controls = Controls()
            bench.take_presets(dataset)
            bench.scene.reset([key for key in KEYS if key not in ("tab", "theme")])
            self._apply(query)
            bench.run_as_linked(query)

        recipe = link.recipe_in(query)
        assert recipe is not None
        bench.scene.tab, bench.live = tab_in(query), True
        bench.source.open(recipe, on_open)

    @property
    def start(self) -> link.Query:
        assert self.lesson is not None
        return start_of(self.lesson, self.index)

    def predict(self, choice: int) -> None:
        """A prediction can be changed until the step is done."""
        assert self.lesson is not None
        settled = "done" in self.entry(self.lesson, self.step)
        if choice in range(len(self.step.choices)) and not settled:
            self._note(prediction=self.step.choices[choice])

    def ask_for_hint(self) -> None:
        self._note(help="hint")

    def solve(self) -> None:
        if (solution := self.step.solution) is None:
            return
        self._note(help="solution")
        bench, query = self._bench, solution.query
        bench.scene.tab = tab_in(query) if "tab" in query else bench.scene.tab
        self._apply(query)
        if "press" in query:
            getattr(bench, BUTTONS[query["press"][-1]])()
        else:
            bench.live_runs.follow()

    def tick(self) -> None:
        """Call it after anything has happened."""
        if self.lesson is None or self._bench.source.pending:
            return
        step, entry = self.step, self.entry(self.lesson, self.step)
        if "done" in entry:
            return
        if step.until is None:
            if not step.predict or "prediction" in entry:
                self._note(done=time.time())
        elif met := [run for run in self._on_screen() if step.until.holds(self._facts(run))]:
            self._note(done=time.time(), run=_described(met[0]))

    def _start(self) -> object:
        return self.lesson and (self.lesson.name, self.lesson.start_for(self.index))

    def _apply(self, query: link.Query) -> None:
        """The theme is the student's own affair."""
        bench, view = self._bench, {key: query[key] for key in query if key != "theme"}
        if faults := link.apply(query, bench.controls, bench.dataset) + bench.scene.take(view):
            raise InputError(f"The lesson has a bad setting. {' '.join(faults)}")

    def _on_screen(self) -> list[Run]:
        return [run for run in self._bench.on_show if run and run.finished and not run.passing]

    def _facts(self, run: Run) -> dict[str, Any]:
        return {
            **vars(run.method),
            **run.summary,
            "algorithm": run.kind if run.automatic is None else "auto",
            "modes": sum(run.summary["ranks"]),
            "frames": len(run.summary["ranks"]),
            "moving_frames": run.moving_frames,
            "tab": self._bench.scene.tab.lower(),
            "view": self._bench.scene.view,
        }

    def _saved(self) -> dict[str, dict[str, Entry]]:
        return (self._bench.visitor.read(_FILE) or {}).get("lessons", {})

    def _note(self, **news: Any) -> None:
        assert self.lesson is not None
        name, title = self.lesson.name, self.step.title
        entry = self.entry(self.lesson, self.step) | news
        self.entries.setdefault(name, {})[title] = entry

        def save() -> None:
            # Another of the visitor's pages may have added to the file.
            lessons = self._saved()
            lessons.setdefault(name, {})[title] = entry
            self._bench.visitor.write({"lessons": lessons}, _FILE)

        self._bench.on_disk(save)


def _described(run: Run) -> dict[str, Any]:
    assert run.method is not None
    return {
        "data": run.dataset.title,
        "formulas": run.formulas,
        "method": (run.kind, changed_settings(run.method)),
        "figures": run.summary,
    }
