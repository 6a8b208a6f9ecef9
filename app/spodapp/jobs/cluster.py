"""Workers on a Dask cluster. Each is given turns just like a local one."""

import logging
import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from spodapp.jobs.protocol import JobState, Request, Start, Worker, WorkerLostError
from spodapp.jobs.runner import Runner
from spodcore import Problem, SpodError

try:
    from distributed import Client
except ImportError:
    raise SpodError(
        'SPOD_SCHEDULER is set, but Dask is not installed. Run: pip install ".[dask]"'
    ) from None

_LOOK_SECONDS = 0.5
_DATA_SETS_PER_WORKER = 8

log = logging.getLogger(__name__)


class Cluster:
    """Keeps looking at the scheduler, and hands over each worker that joins it."""

    def __init__(self, address: str, on_worker: Callable[[Worker], None]) -> None:
        self._address, self._on_worker = address, on_worker
        self._workers: dict[str, DaskWorker] = {}
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(5)

    def _watch(self) -> None:
        warned = False
        while not self._closed.is_set():
            try:
                with Client(self._address, timeout=3, set_as_default=False) as client:
                    warned = False
                    while not self._closed.wait(_LOOK_SECONDS):
                        self._reconcile(client, set(client.nthreads()))
            except Exception as error:
                if not warned:
                    log.warning("Runs stay on this machine until Dask answers: %s", error)
                warned = True
            self._reconcile(None, set())
            self._closed.wait(2)

    def _reconcile(self, client: Any, present: set[str]) -> None:
        for address, worker in list(self._workers.items()):
            if address not in present or not worker.is_alive():
                self._workers.pop(address).lost.set()
        for address in present - set(self._workers):
            self._workers[address] = DaskWorker(client, address)
            self._on_worker(self._workers[address])


class DaskWorker:
    remote = True

    def __init__(self, client: Any, address: str) -> None:
        self._client, self.address = client, address
        self._runner = secrets.token_hex(8)
        self._sent: OrderedDict[str, None] = OrderedDict()
        self.lost = threading.Event()

    def call(self, request: Request, problem: Problem | None) -> JobState:
        try:
            if request.start and request.start.recipe and problem:
                self._send(request.start.recipe.key, problem)
            return self._run(_serve, request)
        except Exception as error:
            self.lost.set()
            raise WorkerLostError from error

    def is_alive(self) -> bool:
        return not self.lost.is_set()

    def restart(self) -> bool:
        return False

    def close(self) -> None:
        with suppress(Exception):
            self._run(_clear)
        self.lost.set()

    def _send(self, key: str, problem: Problem) -> None:
        """Each data set crosses the network once, and stays until newer ones push it out."""
        known = key in self._sent
        self._sent[key] = None
        self._sent.move_to_end(key)
        if not known:
            if len(self._sent) > _DATA_SETS_PER_WORKER:
                self._sent.popitem(last=False)
            # In a list, so that Dask takes the problem as one object.
            (sent,) = self._client.scatter([_Parcel(problem)], workers=[self.address], hash=False)
            self._run(_receive, key, sent, _Parcel(tuple(self._sent)))

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        packed = [_Parcel(one) if isinstance(one, Request) else one for one in arguments]
        future = self._client.submit(
            function, self._runner, *packed, workers=[self.address], pure=False
        )
        try:
            while not self.lost.is_set():
                with suppress(TimeoutError):
                    return future.result(_LOOK_SECONDS)
            raise WorkerLostError
        finally:
            future.release()


class _Parcel:
    """Keeps Dask from taking dataclasses and tuples apart in search of futures."""

    def __init__(self, content: Any) -> None:
        self.content = content


class _RemoteRunner(Runner):
    def __init__(self) -> None:
        super().__init__(self._received)
        self.problems: dict[str, Problem] = {}

    def _received(self, start: Start) -> Problem:
        assert start.recipe is not None
        return self.problems[start.recipe.key]


# In a Dask worker's process: one runner for each dashboard that uses it.
_runners: dict[str, _RemoteRunner] = {}


def _receive(runner: str, key: str, problem: _Parcel, kept: _Parcel) -> None:
    own = _runners.setdefault(runner, _RemoteRunner())
    own.problems[key] = problem.content
    own.problems = {name: own.problems[name] for name in kept.content}


def _serve(runner: str, request: _Parcel) -> JobState:
    return _runners.setdefault(runner, _RemoteRunner()).serve(request.content)


def _clear(runner: str) -> None:
    _runners.pop(runner, None)
