"""What passes between the server and a worker."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol

from spodapp.store.recipe import Recipe
from spodcore import Problem, SpodError
from spodcore.result import Method, Record, Steps, Update


@dataclass(frozen=True)
class Task(ABC):
    """Work on one problem that can be paused after each step. Equal tasks are computed once."""

    # Whether a worker on another machine can do it, without this one's disk.
    portable: ClassVar[bool] = True

    @abstractmethod
    def steps(self, problem: Problem) -> Steps[Any]:
        """Yield often, and return the answer."""

    def so_far(self, problem: Problem, update: Update, final: bool) -> Any:
        """The answer as it stands, to show meanwhile, or as the `final` one after a stop."""
        return None

    @property
    def worth_keeping(self) -> bool:
        """Whether the answer may serve an equal task later on."""
        return False


@dataclass(frozen=True)
class Start:
    """A task with where its data lies. `recipe` is None for a task that needs none."""

    task: Task
    recipe: Recipe | None
    folder: Path | None


@dataclass(frozen=True)
class Request:
    """One turn: forget the `dropped` jobs, then advance `job`, or if `stop` give what it has."""

    dropped: tuple[int, ...] = ()
    job: int | None = None
    start: Start | None = None
    seconds: float = 0.0
    threads: int | None = None
    watched: bool = True
    stop: bool = False


@dataclass(eq=False, kw_only=True)
class JobState:
    """How far a job has come. From a worker, `records` are only those of the turn."""

    share: float = 0.0
    message: str = ""
    method: Method | None = None
    records: list[Record] = field(default_factory=list)
    preview: Any = None
    done: bool = False
    answer: Any = None
    error: SpodError | None = None


class WorkerLostError(Exception):
    """The worker died, with all its paused jobs."""


class Worker(Protocol):
    """`room` is the memory that its jobs may take, and `data_room` that for their data."""

    remote: bool
    room: float
    data_room: float

    def call(self, request: Request, problem: Problem | None) -> JobState:
        """Serve one turn. `problem` is for a worker that cannot find it on this machine's disk."""

    def is_alive(self) -> bool: ...

    def restart(self) -> bool:
        """Replace a lost worker in place. False if that is up to someone else."""

    def close(self) -> None: ...
