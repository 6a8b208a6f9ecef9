"""Blocks of fields as half-precision numbers, made on threads and kept for the next visitor."""

import asyncio
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from spodapp.state.fields import FieldSource
from spodcore.support import Array, time_blocks

# The fields, each with its name, centre and unit; and all their numbers.
Block = tuple[list[dict[str, Any]], bytes]

_KEPT_BYTES = 200 * 10**6
# Where the largest value is put. Half precision then has three digits down to a part in 10⁸ of it.
_TOP = 30_000.0
_SMALLEST = float(np.finfo(np.float16).smallest_normal)
_SAMPLE = 4001


class Blocks:
    """Only for the server's event loop. What is fetched ahead never holds up what is on show."""

    def __init__(self) -> None:
        # BLAS's idle threads would spin, on the cores that the workers need.
        self._pools = {
            ahead: ThreadPoolExecutor(1, "spod-blocks", threadpool_limits, (1,))
            for ahead in (False, True)
        }
        self._kept: OrderedDict[tuple[object, ...], Block] = OrderedDict()
        self._bytes = 0

    async def get(self, source: FieldSource, indices: tuple[range, ...], ahead: bool) -> Block:
        key = source.name, *indices

        def made() -> Block:
            # Another visitor's request may have been served while this one waited.
            return self._kept.get(key) or block_of(source, *indices)

        if (block := self._kept.get(key)) is None:
            block = await asyncio.wrap_future(self._pools[ahead].submit(made))
        if source.lasting:
            self._keep(key, block)
        return block

    def _keep(self, key: tuple[object, ...], block: Block) -> None:
        if key not in self._kept:
            self._kept[key] = block
            self._bytes += len(block[1])
        self._kept.move_to_end(key)
        while self._bytes > _KEPT_BYTES:
            self._bytes -= len(self._kept.popitem(last=False)[1][1])


def block_of(source: FieldSource, t: range, x: range, y: range) -> Block:
    """Large data is built a few snapshots at a time."""
    axes = (x, y)[: len(source.data.axes)]
    kept = tuple(slice(each.start, each.stop, each.step) for each in axes)
    pieces: dict[str, list[Array]] = {}
    for some in time_blocks(len(t), source.data.snapshot_size, least=2):
        for name, field in source.at(np.array(t[some])).items():
            pieces.setdefault(name, []).append(np.moveaxis(field[kept], -1, 0).copy())
    halved = {name: _halved(np.concatenate(parts).reshape(-1)) for name, parts in pieces.items()}
    listed = [{"name": name, **scaling} for name, (scaling, _) in halved.items()]
    return listed, b"".join(numbers.tobytes() for _, numbers in halved.values())


def _halved(values: Array) -> tuple[dict[str, float], Array]:
    sample = values[:: len(values) // _SAMPLE | 1]
    known = sample[np.isfinite(sample)]
    centre = float(np.median(known)) if known.size else 0.0
    sizes = np.abs(np.subtract(values, centre, out=values))
    unit = float(np.fmax.reduce(sizes)) / _TOP
    unit = unit if np.finfo(values.dtype).tiny < unit < np.inf else 1.0
    # NumPy takes ten times as long over numbers that underflow.
    values *= sizes >= _SMALLEST * unit
    return {"centre": centre, "unit": unit}, (values / unit).astype("<f2")
