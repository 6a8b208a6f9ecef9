"""A page's sweep: many runs in the background, of which only the summaries are kept."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import Solve
from spodapp.state.launcher import checked_memory
from spodapp.state.polling import JobPoller
from spodapp.store.dataset import Dataset
from spodcore import InputError
from spodcore.result import Method
from spodcore.tuning import method_grid

MOST_POINTS = 225


@dataclass(eq=False)
class Point:
    values: dict[str, float]
    method: Method
    summary: dict[str, Any] = field(default_factory=dict)
    failure: str = ""
    ticket: Ticket | None = None


class Sweep:
    def __init__(
        self,
        jobs: JobPoller,
        dataset: Dataset,
        formulas: tuple[str, ...],
        method: Method,
        ranges: Mapping[str, Sequence[float]],
        memory_limit: int,
    ) -> None:
        if (count := math.prod(map(len, ranges.values()))) > MOST_POINTS:
            raise InputError(f"A sweep may have {MOST_POINTS} points, but this one has {count}.")
        self._jobs, self.dataset, self.formulas = jobs, dataset, formulas
        self.algorithm, self.ranges = method.name, ranges
        self.points = [Point(*point) for point in method_grid(method, ranges)]
        self.revision = 0
        memory = checked_memory(dataset, formulas, self.points[-1].method, memory_limit)
        for point in self.points:
            task = Solve(formulas, point.method, summary_only=True)
            listener = partial(self._hear, point)
            point.ticket = jobs.submit(task, dataset, listener, memory=memory, background=True)

    @property
    def active(self) -> bool:
        return any(point.ticket for point in self.points)

    def cancel(self) -> None:
        """The points that have ended stay."""
        for point in self.points:
            self._jobs.cancel(point.ticket)
            point.ticket = None
        self.revision += 1

    def _hear(self, point: Point, ticket: Ticket) -> None:
        if ticket.done:
            point.ticket, point.failure = None, str(ticket.error or "")
            point.summary = ticket.answer.summary if ticket.answer else {}
            self.revision += 1
