"""A worker process on this machine.

It is started as a plain module, because multiprocessing would have it import Panel again.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import spodapp
import spodcore
from spodapp.jobs.protocol import JobState, Request, WorkerLostError
from spodapp.jobs.runner import Runner
from spodcore import Problem

# Below the server in priority, so that pages answer however busy the solvers are.
_NICENESS = 10


class ProcessWorker:
    """The pipes carry pickles, but only ever between this server and its own child."""

    remote = False
    # The scheduler shares out this machine's memory among all such workers.
    room = data_room = math.inf

    def __init__(self) -> None:
        self._process = _launch()

    @property
    def pid(self) -> int:
        return self._process.pid

    def call(self, request: Request, problem: Problem | None) -> JobState:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        try:
            pickle.dump(request, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            return pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            raise WorkerLostError from error

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def restart(self) -> bool:
        self.close()
        self._process = _launch()
        return True

    def close(self) -> None:
        self._process.kill()
        # Leaving the block closes the pipes and waits for the end.
        with suppress(OSError), self._process:
            pass


def _launch() -> subprocess.Popen[bytes]:
    # `panel serve app` can find the packages where a plain interpreter would not.
    homes = [str(Path(str(package.__file__)).parents[1]) for package in (spodapp, spodcore)]
    code = f"import sys; sys.path += {homes!r}; from {__name__} import serve; serve()"
    pipe = subprocess.PIPE
    # The server says that itself, once for all its workers.
    quiet = "-Wignore:Compiled kernels cannot be kept on disk"
    # Apple's BLAS can be limited only before it loads. The library's own threads take over from it.
    environment = {"VECLIB_MAXIMUM_THREADS": "1", **os.environ}
    command = [sys.executable, "-P", quiet, "-c", code]
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)


def serve() -> None:
    """Answer requests until the server closes the pipe, or dies."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Anything that a library prints must stay out of the replies.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    signal.signal(signal.SIGINT, signal.SIG_IGN)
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
