"""One pool of workers for all visitors, shared out in short turns.

A worker holds several paused jobs. Each turn goes to the visitor who has had the least of that
worker's time, so a sweep or a large run slows the others by one visitor's share at most.
"""

import logging
import pickle
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field

from spodapp.jobs.job import Job, Ticket
from spodapp.jobs.protocol import JobState, Request, Task, Worker, WorkerLostError
from spodapp.store.dataset import Dataset
from spodcore import SpodError

_TURN_SECONDS = 0.04
# How long a new job waits for the least busy worker before any other may take it.
_PATIENCE_SECONDS = 0.1
_JOBS_PER_WORKER = 40
_JOBS_PER_VISITOR = 8
_KEPT_BYTES = 100 * 10**6

LOST = "The worker process died, perhaps for lack of memory. Other runs go on; try this one again."

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Place:
    """A worker, with the seconds that each waiting visitor has had of it."""

    worker: Worker
    used: dict[str, float] = field(default_factory=dict)
    dropped: list[int] = field(default_factory=list)


class Scheduler:
    def __init__(self, memory: int, visitor_memory: int, cores: int) -> None:
        self._memory, self._visitor_memory, self._cores = memory, visitor_memory, cores
        self._changed = threading.Condition()
        self._places: list[_Place] = []
        self._jobs: dict[tuple[object, ...], Job] = {}
        self._kept: OrderedDict[tuple[object, ...], tuple[Job, int]] = OrderedDict()
        self._closed = False

    @property
    def workers(self) -> list[Worker]:
        return [place.worker for place in self._places]

    @property
    def jobs(self) -> list[Job]:
        """Those that are waiting or in progress."""
        with self._changed:
            return list(self._jobs.values())

    def add_worker(self, worker: Worker) -> None:
        place = _Place(worker)
        with self._changed:
            self._places.append(place)
        threading.Thread(target=self._dispatch, args=(place,), daemon=True).start()

    def submit(
        self,
        visitor: str,
        task: Task,
        dataset: Dataset | None,
        *,
        memory: int = 0,
        pace: float = 0.0,
        background: bool = False,
        anew: bool = False,
    ) -> Ticket:
        job = Job(task, dataset, memory, pace)
        with self._changed:
            if job.key in self._kept and not anew:
                self._kept.move_to_end(job.key)
                return Ticket(self._kept[job.key][0], visitor)
            job = self._jobs.setdefault(job.key, job)
            ticket = Ticket(job, visitor, background)
            job.tickets.append(ticket)
            self._changed.notify_all()
            return ticket

    def stop(self, ticket: Ticket) -> None:
        """End the ticket soon, with the answer so far."""
        with self._changed:
            if ticket.done:
                return
            ticket.stopping = True
            if ticket.job.home is None:
                self._settle(ticket, None)
            self._changed.notify_all()

    def release(self, ticket: Ticket) -> None:
        """The answer is no longer wanted. A job that nobody wants is dropped."""
        with self._changed:
            job = ticket.job
            if ticket not in job.tickets:
                return
            job.tickets.remove(ticket)
            if not job.tickets:
                del self._jobs[job.key]
                if isinstance(job.home, _Place):
                    job.home.dropped.append(job.number)
                self._changed.notify_all()

    def place_in_queue(self, ticket: Ticket) -> int:
        """From 1, while the job has not begun; otherwise 0."""
        with self._changed:
            waiting = [job for job in self._jobs.values() if job.home is None]
            waiting.sort(key=lambda job: job.background)
            return waiting.index(ticket.job) + 1 if ticket.job in waiting else 0

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for worker in self.workers:
            worker.close()

    def _dispatch(self, place: _Place) -> None:
        while not self._closed:
            job = None
            try:
                # A worker that died between turns is no job's fault.
                if not place.worker.is_alive():
                    raise WorkerLostError
                with self._changed:
                    job, request = self._next_turn(place)
                    if request is None:
                        self._changed.wait(0.01 if self._jobs else 1.0)
                        continue
                self._take_turn(place, job, request)
            except Exception as error:
                if not isinstance(error, WorkerLostError):
                    log.exception("A turn failed")
                if not self._recover(place, job):
                    return

    def _next_turn(self, place: _Place) -> tuple[Job | None, Request | None]:
        now, dropped = time.monotonic(), tuple(place.dropped)
        place.dropped.clear()
        begun = [job for job in self._jobs.values() if job.home is not None]
        own = [job for job in begun if job.home is place]
        new = [j for j in self._jobs.values() if j.home is None and self._admits(place, j, begun)]
        # A newcomer starts level with the visitor who has had the least.
        floor = min(place.used.values(), default=0.0)
        visitors = {ticket.visitor for job in own + new for ticket in job.tickets}
        place.used = {visitor: place.used.get(visitor, floor) for visitor in visitors}

        def urgency(job: Job) -> tuple[object, ...]:
            stopping = any(ticket.stopping for ticket in job.tickets)
            had = min(place.used[ticket.visitor] for ticket in job.tickets)
            return not stopping, had, job.background, job.home is not None, job.last_turn

        ready = [job for job in own if now >= job.last_turn + job.pace] + new
        if not ready:
            return None, Request(dropped) if dropped else None
        job = min(ready, key=urgency)
        start, job.home, job.last_turn = None if job.home else job.start, place, now
        busy = {other.home for other in begun} | {place}
        return job, Request(
            dropped,
            job.number,
            start,
            seconds=0.0 if job.pace else _TURN_SECONDS,
            threads=None if place.worker.remote else max(1, self._cores // len(busy)),
            watched=not job.background,
            stop=any(ticket.stopping for ticket in job.tickets),
        )

    def _admits(self, place: _Place, job: Job, begun: list[Job]) -> bool:
        """Whether a waiting job may begin on this worker now."""
        able = [other for other in self._places if _can_hold(other.worker, job)]
        remote = any(other.worker.remote for other in able)
        peers = [other for other in able if other.worker.remote == remote]
        if place not in peers:
            return False
        here = [other for other in begun if other.home is place]
        # A job with slow iterations keeps a newcomer waiting as long as several quick ones do.
        loads = [
            sum(max(other.turn_seconds, _TURN_SECONDS) for other in begun if other.home is peer)
            for peer in peers
        ]
        is_busier = loads[peers.index(place)] > min(loads) + _TURN_SECONDS / 2
        waited = time.monotonic() - job.last_turn
        if len(here) >= _JOBS_PER_WORKER or (is_busier and waited < _PATIENCE_SECONDS):
            return False
        visitor = job.tickets[0].visitor
        theirs = [other for other in begun if other.tickets[0].visitor == visitor]
        if job.background:
            if any(other.background and other.home is place for other in theirs):
                return False
        elif sum(not other.background for other in theirs) >= _JOBS_PER_VISITOR:
            return False
        local = [other for other in begun if other.home in peers]
        nearby, room = (here, place.worker.room) if remote else (local, self._memory)
        return all(
            not others or job.memory + sum(other.memory for other in others) <= limit
            for others, limit in (
                (nearby, room),
                ([other for other in theirs if other in nearby], self._visitor_memory),
            )
        )

    def _take_turn(self, place: _Place, job: Job | None, request: Request) -> None:
        began = time.monotonic()
        reply = place.worker.call(request, job.dataset.problem if job and job.dataset else None)
        if job is None:
            return
        keep = reply.done and not reply.error and job.task.worth_keeping and not job.pace
        size = _size_of(reply.answer) if keep else None
        with self._changed:
            job.turn_seconds = time.monotonic() - began
            for visitor in {ticket.visitor for ticket in job.tickets} & set(place.used):
                place.used[visitor] += job.turn_seconds
            if request.stop and not reply.done:
                for ticket in [ticket for ticket in job.tickets if ticket.stopping]:
                    self._settle(ticket, reply.answer)
            else:
                self._report(job, reply, size)

    def _report(self, job: Job, reply: JobState, size: int | None = None) -> None:
        job.take(reply)
        if not job.done:
            return
        if job.tickets:
            job.tickets.clear()
            del self._jobs[job.key]
        # Only what any visitor could ask for is kept; uploads must be free to be forgotten.
        if size is not None and job.dataset and not job.dataset.recipe.uploads:
            self._kept[job.key] = job, size
            while sum(size for _, size in self._kept.values()) > _KEPT_BYTES:
                self._kept.popitem(last=False)
        self._changed.notify_all()

    def _settle(self, ticket: Ticket, answer: object) -> None:
        ticket.kept, ticket.stopped = answer, True
        self.release(ticket)

    def _recover(self, place: _Place, victim: Job | None) -> bool:
        """Fail the job whose turn it was, queue the paused ones again, and replace the worker."""
        with self._changed:
            if self._closed:
                return False
            place.dropped.clear()
            for job in [job for job in self._jobs.values() if job.home is place]:
                job.losses += job is victim
                # Nobody watches a point of a sweep, so it gets a second try. So does any job on
                # a cluster, whose workers come and go for reasons of their own.
                if job is victim and job.losses > (job.background or place.worker.remote):
                    self._report(job, JobState(done=True, error=SpodError(LOST)))
                    continue
                job.rewind()
                for ticket in [ticket for ticket in job.tickets if ticket.stopping]:
                    self._settle(ticket, None)
            self._changed.notify_all()
        # The pause keeps a worker that cannot start from being relaunched without rest.
        time.sleep(0.2)
        with self._changed:
            if not self._closed and place.worker.restart():
                return True
            self._places.remove(place)
            self._changed.notify_all()
            return False


def _can_hold(worker: Worker, job: Job) -> bool:
    if worker.remote and not job.task.portable:
        return False
    data = job.dataset.data.stack.nbytes if job.dataset else 0
    return job.memory <= worker.room and data <= worker.data_room


def _size_of(answer: object) -> int:
    """Roughly the bytes that an answer holds, without copying its arrays."""
    buffers: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(answer, pickle.HIGHEST_PROTOCOL, buffer_callback=buffers.append)
    return 20_000 + 5 * len(rest) + sum(memoryview(buffer).nbytes for buffer in buffers)
