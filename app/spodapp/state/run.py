"""One decomposition, as a page lists and draws it."""

import secrets
import time
from dataclasses import dataclass, field, replace
from typing import Any

from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import Outcome
from spodapp.store.dataset import Dataset
from spodcore.history import History
from spodcore.result import Result
from spodcore.solvers import Method


@dataclass(eq=False)
class Run:
    """`revision` rises whenever the history or the result changes.

    Attributes:
        kind: the method's name; `method` itself is None while it is being suggested.
        earlier: the methods whose result this run started from.
        partner: the same run on the other velocity component.
        figures: what `figures_of` gives, once the run has ended.
    """

    dataset: Dataset
    formulas: tuple[str, ...]
    kind: str
    method: Method | None
    name: str = ""
    colour: int = 0
    earlier: tuple[Method, ...] = ()
    pinned: bool = False
    hidden: bool = False
    partner: "Run | None" = None
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    created: float = field(default_factory=time.time)

    ticket: Ticket | None = None
    history: History | None = None
    result: Result | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    failure: str = ""
    revision: int = 0

    @property
    def active(self) -> bool:
        return self.ticket is not None

    @property
    def finished(self) -> bool:
        return bool(self.figures)

    @property
    def recipe(self) -> tuple[Method, ...]:
        """The methods that, run in turn, give this very result again."""
        assert self.method is not None
        if self.figures.get("stop_reason") == "stopped":
            iterations: dict[str, Any] = {"max_iter": self.figures["iterations"]}
            return *self.earlier, replace(self.method, **iterations)
        return *self.earlier, self.method

    @property
    def size(self) -> int:
        """The bytes that its result holds."""
        if self.result is None:
            return 0
        solution = self.result._solution
        noise = 0 if solution.noise is None else solution.noise.nbytes
        return noise + sum(field.space.nbytes + field.time.nbytes for field in solution.fields)

    def follow(self, ticket: Ticket) -> None:
        """Take over what the job has so far, or has ended with."""
        job = ticket.job
        self.method = self.method or job.method
        outcome: Outcome | None = ticket.answer if ticket.done else job.preview
        if records := job.records[:]:
            self.history = History.of(records)
        if outcome is not None and outcome.result is not None:
            if self.result is None or self.result._solution is not outcome.result.solution:
                self.result = outcome.result.on(self.dataset.data)
            self.method, self.figures = self.result.method, outcome.figures
            if ticket.done:
                self.history = self.result.history
        if ticket.done:
            self.ticket, self.failure = None, str(ticket.error or "")
        self.revision += 1
