"""The worker's side: several paused jobs, of which one is advanced at a time."""

import logging
import time
from contextlib import nullcontext
from typing import Any

from spodapp.jobs.protocol import JobState, Request, Start, Task
from spodapp.store.dataset import open_dataset
from spodcore import Problem, SpodError, TooLargeError
from spodcore.result import Record, Update
from spodcore.support import limited_threads

_PREVIEW_SECONDS = 0.12
# A preview may take this share of a job's time at most.
_PREVIEW_SHARE = 0.12

log = logging.getLogger(__name__)


class Runner:
    """`received` are data sets that came over the network, by their keys. Others are on disk."""

    def __init__(self) -> None:
        self.received: dict[str, Problem] = {}
        self._jobs: dict[int, _Paused] = {}

    def serve(self, request: Request) -> JobState:
        for number in request.dropped:
            self._jobs.pop(number, None)
        if request.job is None:
            return JobState()
        try:
            with limited_threads(request.threads) if request.threads else nullcontext():
                if start := request.start:
                    self._jobs[request.job] = _Paused(start.task, self._problem_for(start))
                job = self._jobs[request.job]
                reply = job.standing() if request.stop else job.advance(request)
        except Exception as error:
            reply = JobState(done=True, error=_for_users(error))
        if reply.done:
            self._jobs.pop(request.job, None)
        return reply

    def _problem_for(self, start: Start) -> Any:
        if (recipe := start.recipe) is None:
            return None
        return self.received.get(recipe.key) or open_dataset(recipe, start.folder).problem


class _Paused:
    def __init__(self, task: Task, problem: Problem) -> None:
        self._task, self._problem = task, problem
        self._steps = task.steps(problem)
        self._update = Update(0.0, "")
        self._next_preview = 0.0

    def advance(self, request: Request) -> JobState:
        reply, end = JobState(), time.monotonic() + request.seconds
        while not reply.done:
            try:
                self._update = update = next(self._steps)
            except StopIteration as stop:
                reply.done, reply.answer = True, stop.value
                break
            reply.share, reply.message, reply.method = update.share, update.message, update.method
            if (step := update.progress) is not None and request.watched:
                reply.records.append(Record(step.error, step.objective, step.ranks, step.seconds))
            # A curve's first point does not wait for the end of the turn.
            if time.monotonic() >= end or (reply.records and request.start):
                break
        if request.watched and not reply.done and (began := time.monotonic()) > self._next_preview:
            reply.preview = self._task.so_far(self._problem, self._update, final=False)
            cost = time.monotonic() - began
            self._next_preview = began + max(_PREVIEW_SECONDS, cost / _PREVIEW_SHARE)
        return reply

    def standing(self) -> JobState:
        return JobState(answer=self._task.so_far(self._problem, self._update, final=True))


def _for_users(error: Exception) -> SpodError:
    if isinstance(error, SpodError):
        return error
    if isinstance(error, MemoryError):
        return TooLargeError(
            "The server ran out of memory. Use float32, or stride or crop the data."
        )
    if isinstance(error, OSError):
        return SpodError(
            f"The server could not use its disk: {error.strerror or 'it may be full'}."
        )
    log.error("A job failed", exc_info=error)
    return SpodError(
        f"An unexpected {type(error).__name__} ended the work; the server's log has more."
    )
