"""Which workers of a Dask cluster can be counted on, and how much memory each has."""

import math
import threading
import time
from typing import Any, NamedTuple

from spodcore.errors import SpodError

# Dask starts to spill at 0.6 to 0.7 of a worker's limit, and pauses it at 0.8.
_USABLE = 0.6
# What a worker holds with this library loaded, before it has any work.
_IDLE_BYTES = 350_000_000
_WAIT_SECONDS = 60.0


class WorkerState(NamedTuple):
    """`room` is the memory that work may take there; infinite if the worker has no limit."""

    room: float
    is_paused: bool


class Attendance:
    """A worker that is paused or silent for `patience` seconds is absent."""

    def __init__(self, client: Any, patience: float = 30.0) -> None:
        self._client, self._patience = client, patience
        self._heard: dict[str, tuple[float, float]] = {}
        self._lock = threading.Lock()

    def present(self) -> dict[str, WorkerState]:
        workers, found = self._client.scheduler_info(n_workers=-1).get("workers", {}), {}
        with self._lock:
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
