"""What a run may use, and where its arrays go therefore."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from spodcore.data import Snapshots
from spodcore.errors import InputError, TooLargeError
from spodcore.support import available_bytes, byte_count, describe_bytes
from spodcore.support.machine import return_freed_memory, used_bytes
from spodcore.support.scratch import require_disk
from spodcore.tiles.attendance import Attendance
from spodcore.tiles.cluster import ClusterStore
from spodcore.tiles.cutting import Cutting
from spodcore.tiles.demand import Demand
from spodcore.tiles.store import LocalStore, Store
from spodcore.tiles.survey import survey

# Runs this small are never refused, which spares them the look at the machine.
_ALWAYS_FITS = 50_000_000
# Nor are factors this small watched while they grow.
_UNWATCHED = 4_000_000


class OutgrownError(TooLargeError):
    """The ranks have grown so far that the next step would pass the bound on memory."""


@dataclass(frozen=True)
class Resources:
    """As `decompose` takes them.

    Attributes:
        kept: if this is a list, runs that end leave their checkpoints, and note the folders in it.
    """

    client: Any = None
    memory: int | float | str | None = None
    checkpoint: str | os.PathLike[str] | None = None
    kept: list[Path] | None = None

    def __post_init__(self) -> None:
        if self.client is not None and not hasattr(self.client, "scheduler_info"):
            raise InputError(
                f"client must be a dask.distributed.Client, not {type(self.client).__name__}."
            )
        if self.memory is not None:
            object.__setattr__(self, "memory", byte_count(self.memory, "memory"))

    def survey(self, data: object) -> None:
        """Have any workers find the data's norm and the like, so that it is not read here."""
        if self.client is not None and isinstance(data, Snapshots):
            survey(self.client, data)

    def plan(self, demand: Demand) -> "Plan":
        """Refuse what cannot be done, before any work."""
        if self.client is None and self._fits(demand):
            return Plan(demand, demand.cutting, self)
        if not demand.is_lean:
            return self.plan(replace(demand, is_lean=True))
        if demand.full_svd:
            if self.client is None:
                raise demand.refusal(demand.in_memory, self._room())
            raise InputError('svd="full" needs the whole matrix in one place, so not a cluster.')
        if self.client is not None:
            workers = Attendance(self.client).awaited()
            room = min(worker.room for worker in workers.values())
            cutting = demand.cut_for(room, max(2, len(workers)))
            return Plan(demand, cutting, self._attainable(demand.factor_bytes))
        cutting = demand.cut_for(self._room(), 2)
        if (needed := demand.least_bytes(cutting)) > (free := available_bytes()):
            raise demand.refusal(needed, free)
        require_disk((demand.arrays + 1) * demand.array_bytes, "This run")
        return Plan(demand, cutting, self._attainable(needed), on_disk=True)

    def reserve(self, store: Store, size: int) -> None:
        """Make room for so many more bytes, by moving the store to disk if need be."""
        if size <= _UNWATCHED or size <= self._room():
            return
        store.move_to_disk()
        return_freed_memory()
        if size > (room := self._room()):
            most = self.memory if isinstance(self.memory, int) else used_bytes() + room
            raise OutgrownError(f"The modes no longer fit in {describe_bytes(most)} of memory.")

    def _attainable(self, needed: int) -> "Resources":
        """A bound that is too low from the start is met as nearly as can be; 0 asks for that."""
        if not isinstance(self.memory, int) or needed <= self._room():
            return self
        if self.memory:
            warnings.warn(
                f"This run cannot keep to {describe_bytes(self.memory)} of memory: with all that "
                f"the process holds, it needs {describe_bytes(used_bytes() + needed)} at least. "
                "It takes as little as it can.",
                stacklevel=1,
            )
        return replace(self, memory=None)

    def _fits(self, demand: Demand) -> bool:
        needed = demand.in_memory
        if self.memory is not None:
            return needed <= self._room()
        # Values that were left on disk are not brought into memory unasked.
        if demand.geometry.data.is_lazy and not (demand.is_small or demand.full_svd):
            return False
        return needed < _ALWAYS_FITS or needed <= self._room()

    def _room(self) -> int:
        if isinstance(self.memory, int):
            return max(0, min(self.memory - used_bytes(), available_bytes()))
        return available_bytes()


@dataclass(frozen=True)
class Plan:
    demand: Demand
    cutting: Cutting
    resources: Resources
    on_disk: bool = False

    def opened(self) -> Store:
        """The store, with the data in it."""
        client = self.resources.client
        store = self._local() if client is None else ClusterStore(client, self.demand, self.cutting)
        store.data_norm = self.demand.geometry.data.norm
        return store

    def _local(self) -> Store:
        demand, geometry = self.demand, self.demand.geometry
        store = LocalStore(
            geometry,
            demand.dtype,
            self.cutting,
            writes_out=demand.writes_out and not self.on_disk,
            on_disk=self.on_disk,
            has_gaps=geometry.has_gaps,
            cached=() if self.on_disk else demand.cached,
        )
        store.load(geometry)
        return store
