"""A lesson and its steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from spodapp.lessons.conditions import Condition
from spodcore import InputError


class Link(NamedTuple):
    """The query of an address of the dashboard, and the line of the file that gives it."""

    query: Mapping[str, Sequence[str]]
    line: int


@dataclass(frozen=True)
class Step:
    """Predict, try, see. Each part may be left out.

    Attributes:
        start: how the page is set up for this step and those after it.
        answer: the right one of the `choices`, if there is one.
        until: what the run on screen must meet.
        solution: laid over the controls as they are, it meets that.
    """

    title: str
    try_html: str = ""
    see_html: str = ""
    start: Link | None = None
    predict: str = ""
    choices: tuple[str, ...] = ()
    answer: str = ""
    until: Condition | None = None
    hint: str = ""
    solution: Link | None = None
    point_at: tuple[str, ...] = ()


@dataclass(frozen=True)
class Lesson:
    """`name` is what addresses call it."""

    name: str
    title: str
    summary: str
    introduction_html: str
    steps: tuple[Step, ...]

    def start_for(self, index: int) -> Link:
        """The latest set-up at or before a step."""
        return next(step.start for step in self.steps[index::-1] if step.start)

    def leading_to(self, index: int) -> tuple[Step, ...]:
        """The steps from that set-up on, up to but without this one."""
        first = max(i for i, step in enumerate(self.steps[: index + 1]) if step.start)
        return self.steps[first:index]


def fault_at(path: Path, line: int, cause: object) -> InputError:
    return InputError(f"{path.name}, line {line}: {cause}")
