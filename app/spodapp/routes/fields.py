"""Blocks of the fields that a visitor's pages show.

    GET spod/fields/NAME?t=FIRST,STRIDE,COUNT&x=…&y=…

gives each field in turn as half-precision numbers, in the order (t, x, y). The header `X-Fields`
lists the fields; a number n stands for the value `centre + unit * n`.
"""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from tornado.web import HTTPError, RequestHandler

from spodapp.services import shared_services
from spodapp.state.fields import FieldSource
from spodapp.store.visitors import COOKIE, valid_token
from spodcore.support import Array, time_blocks

_MOST_VALUES = 1 << 21
_KEEP_SECONDS = 3600
# Where the largest value is put. Half precision then has three digits down to a part in 10⁸ of it.
_TOP = 30_000.0
_SAMPLE = 4001

_pool = ThreadPoolExecutor(2, thread_name_prefix="spod-fields")


class FieldsHandler(RequestHandler):
    """Each visitor has their own names, so nobody can ask for another's fields."""

    async def get(self, name: str) -> None:
        visitor = shared_services().store.visitor(valid_token(self.get_cookie(COOKIE)))
        if (source := visitor.fields.get(name)) is None:
            raise HTTPError(404)
        data = source.data
        sizes = {"t": len(data.t), "y": 1} | {axis.name: axis.size for axis in data.axes}
        t, x, y = (self._indices(axis, sizes[axis]) for axis in "txy")
        if len(t) * len(x) * len(y) > _MOST_VALUES:
            raise HTTPError(400, reason=f"A block has {_MOST_VALUES} values at most")
        listed, body = await asyncio.wrap_future(_pool.submit(block_of, source, t, x, y))
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("X-Fields", json.dumps(listed))
        self.set_header("Vary", "Cookie")
        lasting = f"private, max-age={_KEEP_SECONDS}, immutable"
        self.set_header("Cache-Control", lasting if source.lasting else "no-store")
        self.write(body)

    def compute_etag(self) -> None:
        """Hashing a block would cost about as much as making it."""

    def _indices(self, axis: str, size: int) -> range:
        try:
            first, stride, count = map(int, self.get_query_argument(axis).split(","))
        except ValueError:
            raise HTTPError(400, reason=f"{axis} must be FIRST,STRIDE,COUNT") from None
        if first < 0 or min(stride, count) < 1 or first + stride * (count - 1) >= size:
            raise HTTPError(400, reason=f"{axis} has the indices 0 to {size - 1}")
        return range(first, first + stride * count, stride)


def block_of(source: FieldSource, t: range, x: range, y: range) -> tuple[list[Any], bytes]:
    """The list of fields, and their numbers. Large data is built a few snapshots at a time."""
    kept = tuple(
        slice(each.start, each.stop, each.step) for each in (x, y)[: len(source.data.axes)]
    )
    pieces: dict[str, list[Array]] = {}
    for some in time_blocks(len(t), source.data.stack[0].size, least=2):
        for name, field in source.at(np.array(t[some])).items():
            pieces.setdefault(name, []).append(np.moveaxis(field[kept], -1, 0).copy())
    listed, numbers = [], []
    for name, parts in pieces.items():
        values = np.concatenate(parts).reshape(-1)
        sample = values[:: len(values) // _SAMPLE | 1]
        known = sample[np.isfinite(sample)]
        centre = float(np.median(known)) if known.size else 0.0
        values -= centre
        peak = float(np.fmax.reduce(np.abs(values)))
        unit = peak / _TOP if np.finfo(values.dtype).tiny < peak / _TOP < np.inf else 1.0
        listed.append({"name": name, "centre": centre, "unit": unit})
        numbers.append((values / unit).astype("<f2"))
    return listed, b"".join(numbers)
