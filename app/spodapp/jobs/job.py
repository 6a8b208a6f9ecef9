"""A task in the scheduler's care, and the tickets by which pages follow it."""

import itertools
import time
from dataclasses import dataclass, field
from typing import Any

from spodapp.jobs.protocol import JobState, Start, Task
from spodapp.store.dataset import Dataset
from spodcore import SpodError

_numbers = itertools.count(1)


@dataclass(eq=False)
class Job(JobState):
    """A task and its state, which pages only read. `revision` rises with each change.

    Attributes:
        memory: the bytes that it takes while it is in progress.
        pace: the least time between steps, for slow motion.
        home: the worker's place that holds it, once it has begun.
    """

    task: Task
    dataset: Dataset | None
    memory: int = 0
    pace: float = 0.0

    number: int = field(default_factory=_numbers.__next__)
    tickets: list["Ticket"] = field(default_factory=list)
    home: object | None = None
    last_turn: float = field(default_factory=time.monotonic)
    turn_seconds: float = 0.0
    losses: int = 0
    revision: int = 0

    @property
    def key(self) -> tuple[object, ...]:
        return self.task, self.dataset and self.dataset.recipe.key, self.pace

    @property
    def start(self) -> Start:
        dataset = self.dataset
        return Start(self.task, *((dataset.recipe, dataset.folder) if dataset else (None, None)))

    @property
    def background(self) -> bool:
        return all(ticket.background for ticket in self.tickets)

    def take(self, reply: JobState) -> None:
        self.records += reply.records
        self.method = reply.method or self.method
        if reply.done:
            self.answer, self.error, self.preview = reply.answer, reply.error, None
            self.done = True
        else:
            self.share, self.message = reply.share, reply.message
            self.preview = reply.preview or self.preview
        self.revision += 1

    def rewind(self) -> None:
        """Its worker is gone, so it must begin again."""
        self.home, self.records, self.share, self.message = None, [], 0.0, ""
        self.revision += 1


@dataclass(eq=False)
class Ticket:
    """One visitor's claim on a job. Stopping it leaves the job to any others who want it.

    Attributes:
        background: whether the visitor's other jobs go first, and no previews are wanted.
        stopped: whether it ended early, with the answer so far in `kept`.
    """

    job: Job
    visitor: str
    background: bool = False
    stopping: bool = False
    stopped: bool = False
    kept: Any = None

    @property
    def done(self) -> bool:
        return self.stopped or self.job.done

    @property
    def answer(self) -> Any:
        return self.kept if self.stopped else self.job.answer

    @property
    def error(self) -> SpodError | None:
        return None if self.stopped else self.job.error

    def outcome(self) -> Any:
        """The answer once it is done. If the job failed, its error is raised."""
        if self.error:
            raise self.error
        return self.answer
