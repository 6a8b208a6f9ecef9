"""Long work as generators: they yield an `Update` often, and return their answer at the end."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import TypeVar

from spodcore.solvers import Method
from spodcore.solvers.driver import Progress
from spodcore.transforms import Shift

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Update:
    """How far the work has come.

    Attributes:
        share: of the work done, from 0 to 1. It never falls.
        message: a few words for the user.
        shifts: the paths found so far, if paths are being looked for or were found.
        method: while solving or refitting, the method that is running.
        progress: while solving or refitting, the latest iteration.
    """

    share: float
    message: str
    shifts: tuple[Shift, ...] = ()
    method: Method | None = None
    progress: Progress | None = None


Steps = Generator[Update, None, Answer]


def finish(steps: Generator[object, None, Answer]) -> Answer:
    """Run a generator to its end, and give what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def within(
    steps: Steps[Answer], first: float, last: float, shifts: tuple[Shift, ...] = ()
) -> Steps[Answer]:
    """The steps as a part of larger work, which they take from one share to another."""
    while True:
        try:
            update = next(steps)
        except StopIteration as end:
            return end.value
        share = first + update.share * (last - first)
        yield replace(update, share=share, shifts=update.shifts or shifts)
