"""What the scheduler needs of a worker, near or far."""

from typing import Protocol

from spodapp.jobs.task import Reply, Request
from spodcore.problem import Problem


class WorkerLostError(Exception):
    """The worker died, with all its paused jobs."""


class Worker(Protocol):
    remote: bool

    def call(self, request: Request, problem: Problem | None) -> Reply:
        """Serve one turn. `problem` is for a worker that cannot find it on this machine's disk."""

    def is_alive(self) -> bool: ...

    def restart(self) -> bool:
        """Replace a lost worker in place. False if that is up to someone else."""

    def close(self) -> None: ...
