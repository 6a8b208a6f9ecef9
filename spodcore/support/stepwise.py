"""Long work as generators, which yield often and return their answer at the end."""

import time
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


def timed(steps: Generator[Before, None, Answer]) -> Generator[Before, None, tuple[Answer, float]]:
    """The same work, ending with its answer and its seconds. The caller's own do not count."""
    seconds, began = 0.0, time.perf_counter()
    try:
        while True:
            yielded = next(steps)
            seconds += time.perf_counter() - began
            yield yielded
            began = time.perf_counter()
    except StopIteration as end:
        return end.value, seconds + time.perf_counter() - began
