"""Workers on a Dask cluster. Each is given turns just like a local one."""

import logging
import secrets
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from spodapp.jobs.protocol import JobState, Request, Worker, WorkerLostError
from spodapp.jobs.runner import Runner
from spodcore import Problem, SpodError
from spodcore.support import unless
from spodcore.tiles import Attendance, WorkerState

try:
    from distributed import Client, fire_and_forget
except ImportError:
    raise SpodError(
        'SPOD_SCHEDULER is set, but Dask is not installed. Run: pip install ".[dask]"'
    ) from None

_LOOK_SECONDS = 0.5
_SILENT_SECONDS = 8.0
_DATA_SETS_PER_WORKER = 8

log = logging.getLogger(__name__)


class Cluster:
    """Keeps looking at the scheduler, and hands over each worker that joins it.

    One that is paused or silent counts as gone, and as a new one when it comes back.
    """

    def __init__(self, address: str, on_worker: Callable[[Worker], None]) -> None:
        self._address, self._on_worker = address, on_worker
        self._workers: dict[str, DaskWorker] = {}
        self._runner = secrets.token_hex(8)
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
                    attendance = Attendance(client, _SILENT_SECONDS)
                    while not self._closed.wait(_LOOK_SECONDS):
                        self._reconcile(client, attendance.ready())
            except Exception as error:
                if not warned:
                    log.warning("Runs stay on this machine until Dask answers: %s", error)
                warned = True
            self._reconcile(None, {})
            self._closed.wait(2)

    def _reconcile(self, client: Any, present: dict[str, WorkerState]) -> None:
        for address, worker in list(self._workers.items()):
            if address not in present or not worker.is_alive():
                self._workers.pop(address).lost.set()
        for address in set(present) - set(self._workers):
            worker = DaskWorker(client, address, self._runner, present[address].room)
            self._workers[address] = worker
            self._on_worker(worker)


class DaskWorker:
    remote = True

    def __init__(self, client: Any, address: str, runner: str, room: float) -> None:
        self._client, self.address, self._runner = client, address, runner
        # A third is for the data sets that it holds, and the rest for its jobs.
        self.data_room, self.room = room / 3, 2 * room / 3
        self._sent: OrderedDict[str, int] = OrderedDict()
        self._is_new = True
        self.lost = threading.Event()

    def call(self, request: Request, problem: Problem | None) -> JobState:
        try:
            if self._is_new:
                # It may be back from a pause, with jobs that have gone on elsewhere.
                self._run(_clear)
                self._is_new = False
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
            fire_and_forget(self._submit(_clear))
        self.lost.set()

    def _send(self, key: str, problem: Problem) -> None:
        """Each data set crosses the network once, and stays until newer ones push it out."""
        known = key in self._sent
        self._sent[key] = problem.data.stack.nbytes
        self._sent.move_to_end(key)
        if not known:
            while len(self._sent) > _DATA_SETS_PER_WORKER or (
                len(self._sent) > 1 and sum(self._sent.values()) > self.data_room
            ):
                self._sent.popitem(last=False)
            # In a list, so that Dask takes the problem as one object.
            scatter = partial(self._client.scatter, [_Parcel(problem)], [self.address], hash=False)
            (sent,) = unless(self.lost.is_set, scatter)
            self._run(_receive, key, sent, _Parcel(tuple(self._sent)))

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        packed = [_Parcel(one) if isinstance(one, Request) else one for one in arguments]
        place = {"workers": [self.address], "pure": False}
        return self._client.submit(function, self._runner, *packed, **place)

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        future = self._submit(function, *arguments)
        try:
            return unless(self.lost.is_set, future.result)
        finally:
            future.release()


class _Parcel:
    """Keeps Dask from taking dataclasses and tuples apart in search of futures."""

    def __init__(self, content: Any) -> None:
        self.content = content


# In a Dask worker's process: one runner for each dashboard that uses it.
_runners = defaultdict[str, Runner](Runner)


def _receive(runner: str, key: str, problem: _Parcel, kept: _Parcel) -> None:
    received = _runners[runner].received | {key: problem.content}
    _runners[runner].received = {name: received[name] for name in kept.content}


def _serve(runner: str, request: _Parcel) -> JobState:
    return _runners[runner].serve(request.content)


def _clear(runner: str) -> None:
    _runners.pop(runner, None)
