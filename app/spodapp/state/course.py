"""The lesson that a page has open: its steps, their set-ups, and when they are done."""

import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

from spodapp.lessons.conditions import Condition
from spodapp.lessons.lesson import Lesson, Step
from spodapp.state import link
from spodapp.state.controls import Controls
from spodapp.state.lesson_list import BUTTONS, lesson_called, start_of
from spodapp.state.progress import Entry, Progress
from spodapp.state.run import Run
from spodapp.state.scene import KEYS, TABS, tab_in
from spodapp.state.workbench import Workbench
from spodapp.store.dataset import Dataset
from spodcore import InputError
from spodcore.solvers import changed_settings


class Course:
    def __init__(self, bench: Workbench) -> None:
        self._bench, self.progress = bench, Progress(bench)
        self.lesson: Lesson | None = None
        self.index = 0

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

    @property
    def entry(self) -> Entry:
        assert self.lesson is not None
        return self.progress.entry(self.lesson, self.step)

    @property
    def awaits_prediction(self) -> bool:
        return bool(self.step.predict) and "prediction" not in self.entry

    @property
    def has_own_data(self) -> bool:
        """Whether the data in use is the step's. A corrected problem file is still that."""
        used = self._bench.dataset.recipe
        with suppress(InputError):
            own = link.recipe_in(self.start)
            return own is not None and own.same_source(used) and own.options == used.options
        return False

    def take_place(self, query: link.Query) -> None:
        """The lesson and the step that an address names. Nothing is set up."""
        self.lesson = None
        if "lesson" in query:
            lesson, number = lesson_called(query["lesson"][-1]), query.get("step", ["1"])[-1]
            index = int(number) - 1 if number.isdecimal() and len(number) < 9 else 0
            self.lesson, self.index = lesson, min(max(index, 0), len(lesson.steps) - 1)

    def return_to(self, query: link.Query) -> None:
        """After Back or Forward."""
        before = self.lesson, self.index
        self.take_place(query)
        if self.lesson and not self._goes_on_from(*before):
            self.set_up()
        self._bench.scene.tab = tab_in(query)

    def open(self, name: str) -> None:
        """At its first step that is not done."""
        self.lesson = lesson_called(name)
        ticks = self.progress.ticks(self.lesson)
        self.index = next((i for i, done in enumerate(ticks) if not done), 0)
        self.set_up()

    def go_to(self, index: int) -> None:
        if self.lesson and index in range(len(self.lesson.steps)):
            before, self.index = self.index, index
            if not self._goes_on_from(self.lesson, before):
                self.set_up()

    def start_over(self) -> None:
        if self.lesson:
            self.progress.erase([self.lesson.name])
            self.open(self.lesson.name)

    def reset_all(self) -> None:
        self.close()
        self.progress.erase(list(self.progress.entries))

    def close(self) -> None:
        self.lesson = None

    def set_up(self) -> None:
        """As the step begins: its start, with the solutions of the steps done since."""
        assert self.lesson is not None
        bench, query, lesson = self._bench, self.start, self.lesson
        solved = [
            step.solution.query
            for step in lesson.leading_to(self.index)
            if step.solution and "done" in self.progress.entry(lesson, step)
        ]

        def on_open(dataset: Dataset) -> None:
            bench.controls = Controls()
            bench.take_presets(dataset)
            bench.scene.reset([key for key in KEYS if key not in ("tab", "theme")])
            for each in (query, *solved):
                self._apply(each)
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
        settled = "done" in self.entry and not self.awaits_prediction
        if choice in range(len(self.step.choices)) and not settled:
            self._note(prediction=self.step.choices[choice])

    def ask_for_hint(self) -> None:
        self._note(help="hint")

    def solve(self) -> None:
        if (solution := self.step.solution) is None:
            return
        self._note(help="solution")
        bench, query = self._bench, solution.query
        self._apply(query)
        if "press" in query:
            getattr(bench, BUTTONS[query["press"][-1]])()
        else:
            bench.live_runs.follow()

    def tick(self) -> None:
        """Call it after anything has happened."""
        if self.lesson is None or self._bench.source.pending:
            return
        if "done" in self.entry or self.awaits_prediction or not self.has_own_data:
            return
        if self.step.until is None:
            self._note(done=time.time())
        elif run := self._meeting(self.step.until):
            self._note(done=time.time(), run=_described(run))

    def _goes_on_from(self, lesson: Lesson | None, index: int) -> bool:
        """Whether what is on screen, as that step left it, suits this one."""
        if lesson is None or lesson != self.lesson or self.index not in (index, index + 1):
            return False
        until = lesson.steps[index].until
        reached = self.has_own_data and (until is None or self._meeting(until) is not None)
        return self.index == index or (reached and not self.step.start)

    def _apply(self, query: link.Query) -> None:
        """The theme is the student's own affair."""
        bench, view = self._bench, {key: query[key] for key in query if key != "theme"}
        bench.scene.tab = tab_in(query) if "tab" in query else bench.scene.tab
        if faults := link.apply(query, bench.controls, bench.dataset) + bench.scene.take(view):
            raise InputError(f"The lesson has a bad setting. {' '.join(faults)}")

    def _meeting(self, until: Condition) -> Run | None:
        """A finished run on screen that meets it."""
        ended = (run for run in self._bench.on_show if run and run.finished and not run.passing)
        return next((run for run in ended if until.holds(self._facts(run))), None)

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

    def _note(self, **news: Any) -> None:
        assert self.lesson is not None
        self.progress.note(self.lesson, self.step, **news)


def _described(run: Run) -> dict[str, Any]:
    assert run.method is not None
    return {
        "data": run.dataset.title,
        "formulas": run.formulas,
        "method": (run.kind, changed_settings(run.method)),
        "figures": run.summary,
    }
