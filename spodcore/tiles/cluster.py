"""A run's tiles spread over the workers of a Dask cluster.

Each worker holds a run of neighbouring tiles. Whatever changes their arrays is noted in a journal,
so the part of a lost worker is built again on another, exactly as it was, and the run never learns.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from spodcore.data import like
from spodcore.errors import SpodError
from spodcore.support import Array, LazyArray, Rows, on_disk, read_blocks
from spodcore.support.threads import dealt
from spodcore.tiles.attendance import Attendance
from spodcore.tiles.cutting import Cutting
from spodcore.tiles.demand import Demand
from spodcore.tiles.journal import Journal
from spodcore.tiles.remote import Link, LostError, Part
from spodcore.tiles.store import Store, Sums, Total
from spodcore.tiles.tile import DATA, Tile

Value = TypeVar("Value")

_MOST_LOSSES = 3
# Dask restarts a worker within seconds, and that one has more room than any other.
_REPLACEMENT_SECONDS = 8.0


class ClusterStore(Store):
    def __init__(self, client: Any, demand: Demand, cutting: Cutting) -> None:
        super().__init__(cutting, demand.dtype)
        self._client, self._demand, self._attendance = client, demand, Attendance(client)
        count = min(len(self._attendance.awaited()), len(cutting.regions))
        shares = dealt(list(cutting.regions), count)
        self._parts = [replace(cutting, regions=tuple(share)) for share in shares]
        self._links: list[Link | None] = [None] * count
        self._addresses, self._placing = [""] * count, threading.Lock()
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="spod-link")
        self._journal = Journal()
        list(self._on_parts(lambda index, link: None))

    @property
    def traffic(self) -> int:
        """The bytes that have gone to and from the present workers."""
        return sum(link.traffic for link in self._links if link)

    def each(self, work: Callable[[Tile], Value]) -> list[Value]:
        return [value for values in self._passed("each", work) for value in values]

    def total(self, work: Callable[[Tile], Sums]) -> Sums:
        total = Total(self.cutting.span)
        for sums, part in zip(self._passed("total", work), self._parts, strict=True):
            total.add(part.span, sums)
        return total.sums

    def rows(self, name: str, rows: range) -> Array:
        def of_part(index: int, link: Link) -> Array | None:
            own = self._parts[index].span.rows
            shared = own.start < rows.stop and rows.start < own.stop
            return link.ask(Part.call, "rows", name, rows)[0] if shared else None

        found = [block for block in self._on_parts(of_part) if block is not None]
        return np.concatenate(found, axis=int(self.cutting.in_slabs))

    def fill(self, name: str, source: Rows) -> None:
        self.passes += 1
        step = partial(self._send, name, on_disk(source))
        list(self._on_parts(step))
        self._journal.steps.append(step)

    def close(self, keeping: str = "") -> None:
        for link in filter(None, self._links):
            link.close()
        self._journal = Journal()
        self._pool.shutdown(wait=False)

    def _passed(self, method: str, work: Callable[[Tile], Any]) -> Iterator[Any]:
        self.passes += 1
        began, arrays = time.monotonic(), dict[str, np.dtype]()
        for answer, changed in self._on_parts(lambda _, link: link.ask(Part.call, method, work)):
            arrays |= changed
            yield answer
        if arrays:
            self._journal.note(method, work, time.monotonic() - began)
            if self._journal.is_long(self._demand.arrays * self._demand.array_bytes):
                self._copy_arrays(arrays)

    def _copy_arrays(self, arrays: dict[str, np.dtype]) -> None:
        """Begin the journal anew, from a copy of the workers' arrays on this machine's disk."""
        began, steps = time.monotonic(), list[Callable[[int, Link], object]]()
        for name, dtype in arrays.items():
            if name != DATA:
                copy = on_disk(LazyArray(self.shape, dtype, partial(self.rows, name)))
                steps.append(partial(self._send, name, copy))
        self._journal = Journal(steps, time.monotonic() - began)

    def _on_parts(self, work: Callable[[int, Link], Value]) -> Iterator[Value]:
        return self._pool.map(partial(self._on_part, work), range(len(self._parts)))

    def _on_part(self, work: Callable[[int, Link], Value], index: int) -> Value:
        for _ in range(_MOST_LOSSES + 1):
            try:
                return work(index, self._links[index] or self._built(index))
            except LostError:
                if link := self._links[index]:
                    link.close()
                self._links[index] = None
        raise SpodError(
            f"{_MOST_LOSSES + 1} workers in a row were lost with the same part of this run, "
            "perhaps for lack of memory. Raise their limit, add workers, or use float32."
        )

    def _built(self, index: int) -> Link:
        demand, part = self._demand, self._parts[index]
        geometry, data = demand.geometry, demand.geometry.data
        address, room = self._place_for(index)
        link = Link(self._client, self._attendance, address, part.span.columns)
        blank = like(data, LazyArray(data.stack.shape, data.stack.dtype, np.asarray))
        bare = replace(demand, geometry=replace(geometry, data=blank))
        link.ask(Part.open, bare, part, geometry.has_gaps, room)
        if not (data.is_lazy and _reads_for_itself(link, geometry)):
            self._push(DATA, geometry.data_within(part.span.columns), part.span.rows, link)
        for step in self._journal.steps:
            step(index, link)
        self._links[index] = link
        return link

    def _place_for(self, index: int) -> tuple[str, float]:
        """The worker with the fewest parts, and the room that is left there."""
        with self._placing:
            lost, deadline = self._addresses[index], time.monotonic() + _REPLACEMENT_SECONDS
            self._addresses[index] = ""
            while True:
                workers, loads = self._attendance.awaited(), Counter(self._addresses)
                address = min(workers, key=lambda own: (own == lost, loads[own]))
                is_free = address != lost and not loads[address]
                if is_free or not lost or time.monotonic() > deadline:
                    break
                time.sleep(0.2)
            self._addresses[index] = address
            return address, 0.0 if loads[address] else workers[address].room

    def _send(self, name: str, whole: Rows, index: int, link: Link) -> None:
        rows, columns = self._parts[index].span
        own = whole.within(1, columns) if isinstance(whole, LazyArray) else whole[:, columns]
        self._push(name, own, rows, link)

    def _push(self, name: str, source: Rows, rows: slice, link: Link) -> None:
        for block in read_blocks(source, rows):
            link.ask(Part.call, "put", name, block.start, np.ascontiguousarray(source[block]))


def _reads_for_itself(link: Link, geometry: object) -> bool:
    """It cannot if it lacks the files. Any fault of the data itself then shows on this side."""
    try:
        link.ask(Part.call, "load", geometry)
    except LostError:
        raise
    except Exception:
        return False
    return True
