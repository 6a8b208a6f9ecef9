"""The jobs that one page is waiting for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spodapp.jobs.job import Job, Ticket
from spodapp.jobs.protocol import Task
from spodapp.jobs.scheduler import Scheduler
from spodapp.store.dataset import Dataset
from spodcore import SpodError


@dataclass
class _Listeners:
    on_end: Callable[[Ticket], object]
    on_progress: Callable[[Job], object] | None
    seen: object = None


class JobPoller:
    """Workers never call into a page. The page polls, and its listeners run on its own thread."""

    def __init__(self, scheduler: Scheduler, visitor: str) -> None:
        self._scheduler, self._visitor = scheduler, visitor
        self._followed: dict[Ticket, _Listeners] = {}

    @property
    def busy(self) -> bool:
        return bool(self._followed)

    def tickets_of(self, *kinds: type[Task]) -> list[Ticket]:
        return [ticket for ticket in self._followed if isinstance(ticket.job.task, kinds)]

    def waiting_visitors(self) -> int:
        """How many visitors of the whole server have work in progress."""
        return len({ticket.visitor for job in self._scheduler.jobs for ticket in job.tickets[:]})

    def submit(
        self,
        task: Task,
        dataset: Dataset | None,
        on_end: Callable[[Ticket], object],
        on_progress: Callable[[Job], object] | None = None,
        **how: Any,
    ) -> Ticket:
        ticket = self._scheduler.submit(self._visitor, task, dataset, **how)
        self._followed[ticket] = _Listeners(on_end, on_progress)
        return ticket

    def stop(self, ticket: Ticket | None) -> None:
        if ticket is not None:
            self._scheduler.stop(ticket)

    def cancel(self, ticket: Ticket | None) -> None:
        """Its listeners hear no more."""
        if ticket is not None and ticket in self._followed:
            del self._followed[ticket]
            self._scheduler.release(ticket)

    def cancel_all(self) -> None:
        for ticket in list(self._followed):
            self.cancel(ticket)

    def activity(self, ticket: Ticket) -> str:
        """What is happening to an unfinished job, in words."""
        if place := self._scheduler.place_in_queue(ticket):
            return f"Queued, place {place}"
        return "Stopping" if ticket.stopping else ticket.job.message or "Starting"

    def poll(self, on_error: Callable[[SpodError], None]) -> bool:
        """Tell the listeners what has changed. Says whether anything had."""
        changed = False
        for ticket, listeners in list(self._followed.items()):
            # The job may end meanwhile, so this is read only once.
            done = ticket.done
            waiting = ticket.job.home is None and not done
            now = done, ticket.job.revision, waiting and self._scheduler.place_in_queue(ticket)
            if now == listeners.seen or ticket not in self._followed:
                continue
            listeners.seen, changed = now, True
            try:
                if done:
                    del self._followed[ticket]
                    listeners.on_end(ticket)
                elif listeners.on_progress:
                    listeners.on_progress(ticket.job)
            except SpodError as error:
                on_error(error)
        return changed
