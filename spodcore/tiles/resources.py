"""What a run may use, and where its arrays go therefore."""

import os
from dataclasses import dataclass, replace
from typing import Any

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.support import available_bytes, byte_count
from spodcore.support.machine import used_bytes
from spodcore.support.scratch import require_disk
from spodcore.tiles.attendance import Attendance
from spodcore.tiles.cluster import ClusterStore, survey
from spodcore.tiles.cutting import Cutting
from spodcore.tiles.demand import Demand
from spodcore.tiles.store import LocalStore, Store

# Runs this small are never refused, which spares them the look at the machine.
_ALWAYS_FITS = 50_000_000


@dataclass(frozen=True)
class Resources:
    """As `decompose` takes them."""

    client: Any = None
    memory: int | float | str | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.client is not None and not hasattr(self.client, "scheduler_info"):
            raise InputError(
                f"client must be a dask.distributed.Client, not {type(self.client).__name__}."
            )
        if self.memory is not None:
            object.__setattr__(self, "memory", byte_count(self.memory, "memory"))

    def survey(self, data: object) -> None:
        """Have any workers find the data's norm and the like, so that it is not read here."""
        if self.client is not None and isinstance(data, Snapshots) and data.is_lazy:
            survey(self.client, data)

    def plan(self, demand: Demand) -> "Plan":
        """Refuse what cannot be done, before any work."""
        if self.client is None and self._fits(demand):
            return Plan(demand, Cutting.of(demand.geometry))
        if not demand.is_lean:
            return self.plan(replace(demand, is_lean=True))
        if demand.full_svd:
            if self.client is None:
                raise demand.refusal(demand.in_memory, self._room())
            raise InputError('svd="full" needs the whole matrix in one place, so not a cluster.')
        if self.client is not None:
            workers = Attendance(self.client).awaited()
            room = min(worker.room for worker in workers.values())
            return Plan(demand, demand.cut_for(room, max(2, len(workers))), client=self.client)
        cutting = demand.cut_for(self._room(), 2)
        # A budget that is too low is met as nearly as can be. Only the machine's own is a limit.
        if (needed := demand.least_bytes(cutting)) > (free := available_bytes()):
            raise demand.refusal(needed, free)
        require_disk((demand.arrays + 1) * demand.array_bytes, "This run")
        return Plan(demand, cutting, on_disk=True)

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
    on_disk: bool = False
    client: Any = None

    def opened(self) -> Store:
        """The store, with the data in it."""
        demand, geometry = self.demand, self.demand.geometry
        if self.client is not None:
            return ClusterStore(self.client, demand, self.cutting)
        store = LocalStore(
            geometry,
            demand.dtype,
            self.cutting,
            writes_out=demand.writes_out and not self.on_disk,
            on_disk=self.on_disk,
            has_gaps=geometry.has_gaps,
            remembered=() if self.on_disk else demand.remembered,
        )
        store.load(geometry)
        return store
