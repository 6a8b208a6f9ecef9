"""What a visitor has done in all lessons. Their open pages share it, so none undoes another's."""

from copy import deepcopy
from typing import Any
from weakref import WeakKeyDictionary

from spodapp.lessons.lesson import Lesson, Step
from spodapp.state.setup import Setup
from spodapp.store.visitors import Visitor

_FILE = "lessons.json"

# What was done in one step: its "prediction", the "help" taken, when it was "done", and the "run".
Entry = dict[str, Any]
# By the lesson's name and then the step's title, so that steps may be reordered.
Entries = dict[str, dict[str, Entry]]

_shared: WeakKeyDictionary[Visitor, Entries] = WeakKeyDictionary()


class Progress:
    """`erased` is what this page's last reset took away."""

    def __init__(self, bench: Setup) -> None:
        self._bench, visitor = bench, bench.visitor
        self.entries = _shared.setdefault(visitor, (visitor.read(_FILE) or {}).get("lessons", {}))
        self.erased: Entries = {}

    def entry(self, lesson: Lesson, step: Step) -> Entry:
        return self.entries.get(lesson.name, {}).get(step.title, {})

    def ticks(self, lesson: Lesson) -> list[bool]:
        return ["done" in self.entry(lesson, step) for step in lesson.steps]

    def note(self, lesson: Lesson, step: Step, **news: Any) -> None:
        self.entries.setdefault(lesson.name, {})[step.title] = self.entry(lesson, step) | news
        self._save()

    def erase(self, names: list[str]) -> None:
        self.erased = {name: self.entries.pop(name) for name in names if name in self.entries}
        self._save()

    def restore(self) -> None:
        for name, steps in self.erased.items():
            self.entries.setdefault(name, {}).update(steps)
        self.erased = {}
        self._save()

    def _save(self) -> None:
        visitor, content = self._bench.visitor, {"lessons": deepcopy(self.entries)}
        self._bench.on_disk(lambda: visitor.write(content, _FILE))
