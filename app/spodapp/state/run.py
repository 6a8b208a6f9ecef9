"""One decomposition, as a page lists and draws it."""

import secrets
import time
from dataclasses import dataclass, field, replace
from typing import Any

from spodapp.jobs.job import Job, Ticket
from spodapp.jobs.tasks import RunAnswer
from spodapp.store.dataset import Dataset
from spodapp.store.visitors import is_kept
from spodcore.export import Stages, Stop
from spodcore.result import History, Method, Result


@dataclass(eq=False)
class Run:
    """`revision` rises whenever the history or the result changes.

    Attributes:
        kind: the method's name; `method` itself is None while it is being suggested.
        earlier: the methods whose result this run started from.
        automatic: for the end of an automatic run, the seconds of its search for the frames.
        named: whether the visitor gave it its name.
        passing: whether a slider is only passing these settings, so that the run is not kept.
        memory: the bytes that it takes while it is in progress.
        summary: what `summary_of` gives, once the run has ended.
    """

    dataset: Dataset
    formulas: tuple[str, ...]
    kind: str
    method: Method | None
    name: str = ""
    earlier: Stages = ()
    automatic: float | None = None
    pinned: bool = False
    named: bool = False
    passing: bool = False
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    created: float = field(default_factory=time.time)

    ticket: Ticket | None = None
    history: History | None = None
    result: Result | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    failure: str = ""
    memory: int = 0
    revision: int = 0
    _answer_name: str = ""

    @property
    def active(self) -> bool:
        return self.ticket is not None

    @property
    def kept(self) -> bool:
        return is_kept(vars(self))

    @property
    def finished(self) -> bool:
        return bool(self.summary)

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for runs that compute the same."""
        frames = self.kind != "pod" and self.formulas
        return self.dataset.recipe, frames, self.kind, self.method, self.earlier

    @property
    def first_stage(self) -> Method | Stop | None:
        """Its method, or for a refit that of the run which it began with."""
        return self.earlier[0] if self.earlier else self.method

    @property
    def moving_frames(self) -> int:
        return sum(formula.strip() != "0" for formula in self.formulas)

    @property
    def cut_short(self) -> bool:
        return bool(self.failure) or self.summary.get("stop_reason") == "stopped"

    @property
    def result_name(self) -> str:
        """Tells its `result` from any other, and from the earlier ones under its id."""
        return self._answer_name or f"{self.id}-{round(1000 * self.created)}"

    @property
    def recipe(self) -> Stages:
        """What, run in turn, gives this result again."""
        assert self.method is not None
        if self.summary.get("stop_reason") != "stopped":
            return self._whole
        if self.kind == "refit":
            return self.recipe_until(self.summary["iterations"])
        limit: dict[str, Any] = {"max_iter": self.summary["iterations"]}
        return (replace(self.method, **limit),)

    def recipe_until(self, iteration: int) -> Stages:
        assert self.history is not None
        return *self._whole, Stop(iteration, float(self.history.error[iteration - 1]))

    @property
    def _whole(self) -> Stages:
        return (*self.earlier, self.method) if self.automatic is None else (None,)

    @property
    def size(self) -> int:
        """The bytes that its result holds."""
        return 0 if self.result is None else self.result.nbytes

    def follow(self, job: Job) -> None:
        """Take over what the job has so far."""
        self._take(job, job.preview)

    def end(self, ticket: Ticket) -> None:
        self._take(ticket.job, ticket.answer)
        if ticket.answer is not None and self.result is not None:
            self.history = self.result.history
        self.ticket, self.failure = None, str(ticket.error or "")

    def _take(self, job: Job, answer: RunAnswer | None) -> None:
        self.method = self.method or job.method
        if records := job.records[:]:
            self.history = History.of(records)
        if answer is not None and answer.result is not None:
            if self.result is None or self._answer_name != answer.name:
                self._answer_name, self.result = answer.name, answer.result.on(self.dataset.data)
            self.method, self.summary = self.result.method, answer.summary
            self.earlier = (answer.suggested,) if answer.suggested else self.earlier
        self.revision += 1
