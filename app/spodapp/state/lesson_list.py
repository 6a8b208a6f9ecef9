"""The lessons on offer, with their links checked against the data that they name."""

from functools import lru_cache
from pathlib import Path

from spodapp.lessons.folders import lesson_files
from spodapp.lessons.lesson import Lesson, Link, fault_at
from spodapp.lessons.reading import name_of, read_lesson
from spodapp.state import address, link
from spodapp.state.controls import Controls
from spodapp.store.dataset import is_ready, open_dataset
from spodcore import InputError, SpodError
from spodcore.support import one_of

# The buttons that a solution may press, and the workbench's actions behind them.
BUTTONS = {"Auto": "auto", "Find shifts": "find_shifts", "Refit": "refit", "Suggest": "suggest"}


def all_lessons() -> list[Lesson | SpodError]:
    """A faulty file gives its message. Files are read again once they have changed."""
    return [_lesson_in(path) for path in lesson_files()]


def lesson_called(name: str) -> Lesson:
    path = next((path for path in lesson_files() if name_of(path) == name), None)
    found = _lesson_in(path) if path else InputError(f"There is no lesson called {name[:60]!r}.")
    if isinstance(found, SpodError):
        raise InputError(str(found))
    return found


def start_of(lesson: Lesson, index: int) -> link.Query:
    """How a step is set up. A start that names no data keeps that of the one before."""
    starts = [step.start.query for step in lesson.steps[: index + 1] if step.start]
    named = next(query for query in reversed(starts) if "data" in query)
    return {**{key: named[key] for key in named if key.partition(".")[0] == "data"}, **starts[-1]}


def _lesson_in(path: Path) -> Lesson | SpodError:
    try:
        return _checked(path, path.stat().st_mtime_ns if path.exists() else 0)
    except SpodError as error:
        return error


@lru_cache(maxsize=256)
def _checked(path: Path, changed: int) -> Lesson:
    lesson = read_lesson(path)
    for index, step in enumerate(lesson.steps):
        start = Link(start_of(lesson, index), lesson.start_for(index).line)
        _check(path, [start, step.solution] if step.solution else [start])
    return lesson


def _check(path: Path, links: list[Link]) -> None:
    """Frames and settings can be checked only on data that is at hand. Others are on opening."""
    given, controls = links[0], None
    try:
        recipe = link.recipe_in(given.query)
        assert recipe is not None
        dataset = open_dataset(recipe, None) if recipe.case and is_ready(recipe, None) else None
        for given in links:
            address.check_keys(given.query, also=["press"] * (given is not links[0]))
            for button in given.query.get("press", ()):
                one_of(button, "press", BUTTONS)
            if dataset:
                problem = dataset.problem
                controls = controls or Controls().preset(problem.formulas, problem.presets)
                if faults := link.apply(given.query, controls, dataset):
                    raise InputError(faults[0])
    except SpodError as error:
        raise fault_at(path, given.line, error) from None
