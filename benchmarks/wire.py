"""A visitor with no browser: the page's own HTTP request and WebSocket, and Bokeh's protocol."""

import asyncio
import html
import itertools
import json
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENCE_SECONDS = 300
_FIGURE = re.compile(r"<b>([^<]*)</b><small>([^<]*)</small>")


class Visitor:
    """`status` is the page's status line, as (value, name) pairs."""

    def __init__(self, url: str) -> None:
        self._url, self._numbers = url, itertools.count(1)
        self._news = asyncio.Event()
        self.status: list[tuple[str, str]] = []
        self.answered = 0
        self.dropped = False

    async def open(self, query: str) -> None:
        client = AsyncHTTPClient(max_clients=100)
        page = await client.fetch(f"{self._url}?{query}", request_timeout=_PATIENCE_SECONDS)
        token = re.findall(r'"token":"([^"]+)"', page.body.decode())[0]
        address = self._url.replace("http", "ws", 1).rstrip("/") + "/ws"
        request = HTTPRequest(
            address, connect_timeout=_PATIENCE_SECONDS, request_timeout=_PATIENCE_SECONDS
        )
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)
        await self._message()
        self._send("PULL-DOC-REQ", {})
        while "doc" not in (reply := await self._message()):
            pass
        models = list(_objects(reply["doc"]))
        self._controls = {
            data["attributes"].get("label"): (model["id"], data["id"])
            for model in models
            if isinstance(data := model.get("attributes", {}).get("data"), dict)
            and {"label", "token"} & set(data.get("attributes", ()))
        }
        self._listening = asyncio.create_task(self._listen())
        self._event("document_ready", {})

    def close(self) -> None:
        self._listening.cancel()
        self._socket.close()

    def tell(self, label: str | None, **message: object) -> None:
        """Send what the control with this label would send. The page's bridge has none."""
        data = {"type": "map", "entries": list(message.items())}
        self._event("data_event", {"model": {"id": self._controls[label][0]}, "data": data})

    async def until(self, condition: Callable[[], object]) -> float:
        """The seconds until the condition holds."""
        began = time.perf_counter()
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while not condition():
                if self.dropped:
                    raise ConnectionError("The server dropped the connection.")
                self._news.clear()
                await self._news.wait()
        return time.perf_counter() - began

    async def scrub(self, index: int) -> float:
        number = self.answered + 1
        self.tell("Time", index=index, number=number)
        return await self.until(lambda: self.answered == number)

    def has_ended(self, name: str = "") -> bool:
        title, state = self.status[0] if self.status else ("", "")
        return title.startswith(name) and state.startswith(("Converged", "Reached"))

    async def _listen(self) -> None:
        try:
            while True:
                for event in (await self._message()).get("events", ()):
                    self._take(event)
                self._news.set()
        except ConnectionError:
            self.dropped = True
            self._news.set()

    def _take(self, event: dict[str, Any]) -> None:
        model, new = event.get("model", {}).get("id"), event.get("new", event.get("data"))
        if model == self._controls["Time"][1] and event.get("attr") == "answered":
            self.answered = new
        elif event.get("attr") == "beat":
            self.tell(None, beat=new)
        elif event.get("attr") == "text" and "status" in str(new):
            self.status = _FIGURE.findall(html.unescape(new))

    async def _message(self) -> dict[str, Any]:
        header, _, content = [json.loads(await self._part()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._part()
        return content

    async def _part(self) -> str | bytes:
        if (part := await self._socket.read_message()) is None:
            raise ConnectionError
        return part

    def _event(self, name: str, values: dict[str, object]) -> None:
        event = {
            "type": "event",
            "name": name,
            "values": {"type": "map", "entries": list(values.items())},
        }
        self._send(
            "PATCH-DOC",
            {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]},
        )

    def _send(self, kind: str, content: dict[str, object]) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))


def _objects(value: object) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and value.get("type") == "object":
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _objects(item)
