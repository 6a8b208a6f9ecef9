"""Which workers of a Dask cluster can be counted on, and how much memory each has."""

import math
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from spodcore.errors import SpodError
from spodcore.support import unless

# Dask starts to spill at 0.6 to 0.7 of a worker's limit, and pauses it at 0.8.
_USABLE = 0.6
# What a worker holds with this library loaded, before it has any work.
_IDLE_BYTES = 350_000_000
_WAIT_SECONDS = 60.0
_SILENT_SECONDS = 30.0

# For each client and worker, the scheduler's time of its last heartbeat and ours. A worker that one
# run has waited for in vain is not waited for by the next.
_heartbeats: WeakKeyDictionary[Any, dict[str, tuple[float, float]]] = WeakKeyDictionary()
_lock = threading.Lock()


class WorkerState(NamedTuple):
    """`room` is the memory that work may take there; infinite if the worker has no limit."""

    room: float
    is_paused: bool


class Attendance:
    """A worker that is paused or silent for `patience` seconds is absent."""

    def __init__(self, client: Any, patience: float | None = None) -> None:
        self._client, self._patience = client, patience or _SILENT_SECONDS
        self._heard = _heartbeats.setdefault(client, {})

    def present(self) -> dict[str, WorkerState]:
        workers, found = self._workers(), {}
        with _lock:
            for address, worker in sorted(workers.items()):
                is_paused, now = worker["status"] != "running", time.monotonic()
                # The scheduler has another clock, so only a change of its time counts.
                stamp, heard = self._heard.setdefault(address, (worker["last_seen"], now))
                if worker["last_seen"] != stamp and not is_paused:
                    self._heard[address] = worker["last_seen"], (heard := now)
                if now - heard <= self._patience:
                    limit = worker["memory_limit"] or math.inf
                    found[address] = WorkerState(max(_USABLE * limit - _IDLE_BYTES, 0), is_paused)
        return found

    def _workers(self) -> dict[str, Any]:
        """As the scheduler lists them. Without one, Dask gives its last list or never answers."""
        client, deadline = self._client, time.monotonic() + _WAIT_SECONDS

        def is_lost() -> bool:
            return client.status != "running" or time.monotonic() > deadline

        with suppress(OSError):
            info = {} if is_lost() else unless(is_lost, lambda: client.scheduler_info(n_workers=-1))
            if not is_lost():
                return dict(info.get("workers", {}))
        raise SpodError(
            "The Dask scheduler no longer answers, or the client was closed. Start it again, and "
            "connect anew. A run with checkpoints then goes on from its last."
        )

    def ready(self) -> dict[str, WorkerState]:
        """Those that would take work now."""
        return {address: own for address, own in self.present().items() if not own.is_paused}

    def awaited(self) -> dict[str, WorkerState]:
        """The same, as soon as there are any."""
        deadline = time.monotonic() + _WAIT_SECONDS
        while not (workers := self.ready()):
            if time.monotonic() > deadline:
                raise SpodError(
                    f"The Dask cluster has had no running worker for {_WAIT_SECONDS:.0f} s. Start "
                    "one, or raise the memory limit of those that are paused."
                )
            time.sleep(0.2)
        return workers
