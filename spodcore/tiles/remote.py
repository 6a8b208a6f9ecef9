"""One part of a run's tiles on a Dask worker: both ends of the connection.

Calls travel as pickles, as all of Dask's do, between a client and the workers that it has chosen.
Of the modes in a call the worker gets only its own columns, and only once.
"""

import io
import itertools
import math
import pickle
import secrets
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.errors import SpodError
from spodcore.linalg import LowRank
from spodcore.support import Array, available_bytes, limited_threads, own_threads, unless
from spodcore.support.scratch import require_disk
from spodcore.tiles.attendance import Attendance
from spodcore.tiles.cutting import Cutting
from spodcore.tiles.demand import Demand
from spodcore.tiles.store import LocalStore
from spodcore.tiles.tile import Modes

# Larger calls go to the worker as data, and not inside a task.
_INLINE_BYTES = 200_000


class LostError(Exception):
    """The worker is gone, and its part with it."""


class Part:
    """The worker's end."""

    def __init__(self) -> None:
        self.store: LocalStore
        self.modes: dict[int, Array] = {}

    def open(self, demand: Demand, cutting: Cutting, has_gaps: bool, room: float) -> None:
        itemsize = np.dtype(demand.dtype).itemsize
        arrays = (demand.arrays + 1) * math.prod(cutting.span.shape) * itemsize
        on_disk = 1.25 * arrays + demand.buffer_bytes(cutting) > min(room, available_bytes() / 2)
        if on_disk:
            require_disk(arrays, "A worker's part of this run")
        self.store = LocalStore(
            demand.geometry, demand.dtype, cutting, on_disk=on_disk, has_gaps=has_gaps
        )

    def call(self, method: str, *arguments: Any) -> tuple[Any, dict[str, np.dtype]]:
        """One of the store's. If it changed anything, also the names and types of all arrays."""
        answer, tiles = getattr(self.store, method)(*arguments), self.store.tiles
        changed = any(tile.changed for tile in tiles)
        for tile in tiles:
            tile.changed = False
        return answer, {name: a.dtype for name, a in tiles[0].shelf.arrays.items() if changed}


# In a worker's process. Each is owned by an actor, so that it goes when its client does.
_parts: weakref.WeakValueDictionary[str, Part] = weakref.WeakValueDictionary()


class _Owner:
    def __init__(self, key: str) -> None:
        self.part = _parts[key] = Part()


def _serve(key: str, kept: list[int], message: tuple[bytes, list[Array]]) -> Any:
    from distributed import get_worker

    if (part := _parts.get(key)) is None:
        raise LostError
    held = part.modes = {number: modes for number, modes in part.modes.items() if number in kept}

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: tuple[int, Array | None]) -> Array:
            number, modes = reference
            return held[number] if modes is None else held.setdefault(number, modes)

    worker = get_worker()
    try:
        function, arguments = Unpickler(io.BytesIO(message[0]), buffers=message[1]).load()
        with limited_threads(worker.state.nthreads), own_threads():
            return function(part, *arguments)
    except (OSError, KeyError, CancelledError) as error:
        # As they are, they would be taken for Dask's own, which tell of a lost worker.
        raise SpodError(f"The work failed on the worker {worker.address}: {error!r}") from error


class _Columns:
    """Marks modes for the pickler."""

    def __init__(self, space: Array) -> None:
        self.space = space


class Link:
    """The client's end.

    Attributes:
        traffic: the bytes that have gone either way.
    """

    def __init__(self, client: Any, attendance: Attendance, address: str, columns: slice) -> None:
        self._client, self._attendance, self.address = client, attendance, address
        self._columns, self._key = columns, secrets.token_hex(8)
        self._sent: dict[int, weakref.ref[Array]] = {}
        self._numbers, self.traffic = itertools.count(), 0
        self._futures: list[Any] = []

        def settle() -> BaseException | None:
            place = {"workers": [address]}
            self._futures.append(client.submit(_Owner, self._key, actor=True, pure=False, **place))
            return self._futures[0].exception()

        if error := self._patiently(settle):
            raise SpodError(
                f"The worker {address} cannot run sPOD Explorer: {error}. Install this same "
                "version on every worker."
            )

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(part, *arguments)` on the worker."""
        message = self._packed((function, arguments))
        size, kept = len(message[0]) + sum(part.nbytes for part in message[1]), list(self._sent)

        def exchange() -> Any:
            client, place = self._client, {"workers": [self.address]}
            sent = (
                client.scatter([message], hash=False, **place)[0]
                if size > _INLINE_BYTES
                else message
            )
            self._futures.append(client.submit(_serve, self._key, kept, sent, pure=False, **place))
            return self._futures[-1].result()

        answer = self._patiently(exchange)
        self._futures.pop()
        self.traffic += size + _size_of(answer)
        return answer

    def close(self) -> None:
        """Dask drops the work and the part. Unlike cancelling, this waits for no scheduler."""
        for future in self._futures:
            future.release()

    def _patiently(self, work: Callable[[], Any]) -> Any:
        from distributed import KilledWorker

        try:
            return unless(lambda: self.address not in self._attendance.present(), work)
        except (OSError, KeyError, KilledWorker, CancelledError) as error:
            # Those are Dask's ways to tell of a worker that went away.
            raise LostError from error
        except Exception:
            # With a client that has lost its scheduler, any call may fail. Then that is the cause.
            self._attendance.present()
            raise

    def _packed(self, call: object) -> tuple[bytes, list[Array]]:
        import cloudpickle

        self._sent = {number: own for number, own in self._sent.items() if own() is not None}
        link, stream, buffers = self, io.BytesIO(), list[pickle.PickleBuffer]()

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, thing: object) -> object:
                return link._reference(thing.space) if isinstance(thing, _Columns) else None

            def reducer_override(self, thing: Any) -> Any:
                if not isinstance(thing, LowRank | Modes):
                    return super().reducer_override(thing)
                marked = replace(thing, space=_Columns(thing.space))  # type: ignore[arg-type]
                return type(thing), tuple(vars(marked).values())

        Pickler(stream, 5, buffer_callback=buffers.append).dump(call)
        return stream.getvalue(), [np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers]

    def _reference(self, space: Array) -> tuple[int, Array | None]:
        for number, sent in self._sent.items():
            if sent() is space:
                return number, None
        self._sent[number := next(self._numbers)] = weakref.ref(space)
        return number, np.ascontiguousarray(space[:, self._columns])


def _size_of(answer: object) -> int:
    if isinstance(answer, tuple | list):
        return sum(map(_size_of, answer))
    return getattr(answer, "nbytes", 8)
