"""Long work as generators, which yield often and return their answer at the end."""

from collections.abc import Callable, Generator
from typing import TypeVar

Answer = TypeVar("Answer")
Before = TypeVar("Before")
After = TypeVar("After")


def finish(steps: Generator[object, None, Answer]) -> Answer:
    """Run a generator to its end, and give what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def relayed(
    steps: Generator[Before, None, Answer], change: Callable[[Before], After]
) -> Generator[After, None, Answer]:
    """The same work and answer, with `change` applied to all that it yields."""
    while True:
        try:
            yielded = next(steps)
        except StopIteration as end:
            return end.value
        yield change(yielded)
