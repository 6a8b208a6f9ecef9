"""A worker process on this machine."""

import math
import os
import pickle
import sys
from contextlib import suppress

import spodcore
from spodapp.jobs.child import Child
from spodapp.jobs.protocol import JobState, Request, WorkerLostError
from spodapp.jobs.runner import Runner
from spodcore import Problem

# Below the server in priority, so that pages answer however busy the solvers are.
_NICENESS = 10


class ProcessWorker(Child):
    """The pipes carry pickles, but only ever between this server and its own child."""

    remote = False
    # The scheduler shares out this machine's memory among all such workers.
    room = data_room = math.inf

    def __init__(self) -> None:
        super().__init__(__name__)

    def call(self, request: Request, problem: Problem | None) -> JobState:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        try:
            pickle.dump(request, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            return pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            raise WorkerLostError from error

    def restart(self) -> bool:
        self.close()
        self._start()
        return True


def serve() -> None:
    """Answer requests until the server closes the pipe, or dies."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Anything that a library prints must stay out of the replies.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    _warm_up()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    runner = Runner()
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(
                runner.serve(pickle.load(sys.stdin.buffer)), replies, pickle.HIGHEST_PROTOCOL
            )
            replies.flush()
    os._exit(0)


def _warm_up() -> None:
    """Load the tasks and the usual kernels before the first visitor waits for them."""
    import spodapp.jobs.tasks  # noqa: F401

    problem = spodcore.datasets.load("sine-noise")
    spodcore.decompose(problem.data, problem.frames, spodcore.ALM(lam_noise=0.05, max_iter=2))
