"""Blocks of the fields that a visitor's pages show.

    GET spod/fields/NAME?t=FIRST,STRIDE,COUNT&x=…&y=…

gives each field in turn as half-precision numbers, in the order (t, x, y). The header `X-Fields`
lists the fields; a number n stands for the value `centre + unit * n`. A request with the
header `X-Ahead` gives way to the others.
"""

import json

from tornado.web import HTTPError, RequestHandler

from spodapp.routes.blocks import Blocks
from spodapp.services import shared_services
from spodapp.store.visitors import COOKIE, valid_token

_MOST_VALUES = 1 << 21
_KEEP_SECONDS = 3600

_blocks = Blocks()


class FieldsHandler(RequestHandler):
    """Each visitor has their own names, so nobody can ask for another's fields."""

    async def get(self, name: str) -> None:
        # The page names its visitor itself, since a browser may be set to keep no cookies.
        token = self.request.headers.get("X-Visitor") or self.get_cookie(COOKIE)
        visitor = shared_services().store.visitor(valid_token(token))
        if (source := visitor.fields.get(name)) is None:
            if "X-Visitor" not in self.request.headers:
                raise HTTPError(404)
            # A slow page asks for a state that has been overtaken, which is no fault.
            self.set_status(204)
            return
        data = source.data
        sizes = {"t": len(data.t), "y": 1} | {axis.name: axis.size for axis in data.axes}
        t, x, y = (self._indices(axis, sizes[axis]) for axis in "txy")
        if len(t) * len(x) * len(y) > _MOST_VALUES:
            raise HTTPError(400, reason=f"A block has {_MOST_VALUES} values at most")
        listed, body = await _blocks.get(source, (t, x, y), "X-Ahead" in self.request.headers)
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("X-Fields", json.dumps(listed))
        self.set_header("Vary", "X-Visitor, Cookie")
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
