"""A page's sweep: many runs in the background, of which only the summaries are kept."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import param

from spodapp.glossary import named
from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import Solve
from spodapp.state.launcher import checked_memory
from spodapp.state.polling import JobPoller
from spodapp.state.run import Run
from spodapp.state.settings import ABOVE_0, useful_range
from spodapp.store.dataset import Dataset
from spodcore import InputError
from spodcore.result import Method
from spodcore.tuning import SweepPoint, method_grid

MOST_POINTS = 225


@dataclass(eq=False)
class Point:
    values: dict[str, float]
    method: Method
    summary: dict[str, Any] = field(default_factory=dict)
    failure: str = ""
    ticket: Ticket | None = None

    def end(self, ticket: Ticket) -> None:
        self.ticket, self.failure = None, str(ticket.error or "")
        self.summary = ticket.answer.summary if ticket.answer else {}


class Range(param.Parameterized):
    """The values of one setting, at equal ratios."""

    setting: Any = param.Selector(**named("Vary"))
    low = param.Number(1, **ABOVE_0, **named("From"))
    high = param.Number(1, **ABOVE_0, **named("To"))
    count = param.Integer(9, bounds=(2, MOST_POINTS), **named("Points"))

    def centre_on(self, method: Method, dataset: Dataset) -> None:
        low, high = useful_range(self.setting, method.name, dataset)
        value = np.ravel(getattr(method, self.setting))[0] or math.sqrt(low * high)
        self.low, self.high = (float(f"{value * factor:.2g}") for factor in (1 / 30, 30))

    def values(self) -> list[float]:
        if (low := self.low) >= (high := self.high):
            raise InputError(f"A range must rise, but this one goes from {low:g} to {high:g}.")
        return sorted({float(f"{value:.4g}") for value in np.geomspace(low, high, self.count)})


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
        self.algorithm = method.name
        self.points = [Point(*point) for point in method_grid(method, ranges)]
        memory = checked_memory(dataset, formulas, self.points[-1].method, memory_limit)
        for point in self.points:
            task = Solve(formulas, point.method, summary_only=True)
            point.ticket = jobs.submit(task, dataset, point.end, memory=memory, background=True)

    @property
    def active(self) -> bool:
        return any(point.ticket for point in self.points)

    @property
    def ended(self) -> list[SweepPoint]:
        known = ({**vars(point), **point.summary} for point in self.points if point.summary)
        return [SweepPoint(*(each[field.name] for field in fields(SweepPoint))) for each in known]

    def point_of(self, run: Run | None) -> Point | None:
        """The one that computes the same."""
        if run is None or run.formulas != self.formulas or run.earlier or run.cut_short:
            return None
        return next((point for point in self.points if point.method == run.method), None)

    def cancel(self) -> None:
        """The points that have ended stay."""
        for point in self.points:
            self._jobs.cancel(point.ticket)
            point.ticket = None
