"""A visitor with no browser: the page's own HTTP requests and WebSocket, and Bokeh's protocol."""

import asyncio
import base64
import html
import itertools
import json
import math
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from spodapp.components import SCRIPTS, SCRIPTS_VERSION
from spodapp.store.visitors import COOKIE

_PATIENCE_SECONDS = 300
_SOON_SNAPSHOTS = 30
_ASSET = re.compile(r'(?:src|href)="(?:\./)?((?:static|components)/[^"]+)"')
_SCRIPTS = [f"spod/js/{SCRIPTS_VERSION}/{p.relative_to(SCRIPTS)}" for p in SCRIPTS.rglob("*.js")]
_FIGURE = re.compile(r"<b>([^<]*)</b><small>([^<]*)</small>")


class Visitor:
    """`status` is the page's status line, as (value, name) pairs."""

    def __init__(self, url: str) -> None:
        self._url, self._numbers = url, itertools.count(1)
        self._news = asyncio.Event()
        self.status: list[tuple[str, str]] = []
        self._pictured: list[dict[str, Any]] = []
        self._fetched: set[str] = set()
        self._cookie = ""
        self.dropped = False

    async def open(self, query: str) -> None:
        page = await self._get(f"?{query}")
        token = re.findall(r'"token":"([^"]+)"', page.decode())[0]
        await asyncio.gather(*map(self._get, {*_ASSET.findall(page.decode()), *_SCRIPTS}))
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
        self._components = {
            data["attributes"]["kind"]: (model["id"], data["id"], data["attributes"])
            for model in _objects(reply["doc"])
            if isinstance(data := model.get("attributes", {}).get("data"), dict)
            and "kind" in data.get("attributes", ())
        }
        self._boxes = {
            model["attributes"]["title"]: model["id"]
            for model in _objects(reply["doc"])
            if model["name"].endswith("TextInput")
        }
        bridge = self._components["bridge"][2]
        self._viewing = json.loads(bridge["spec"])
        self._cookie, self._grid = f"{COOKIE}={bridge['token']}", self._viewing["grid"]
        self._snapshots = len(base64.b64decode(self._grid["t"]["float64"])) // 8
        self._tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._look())]
        self._event("document_ready", {})

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        self._socket.close()

    def tell(self, kind: str, **message: object) -> None:
        """Send what the page's component of this kind would send."""
        data = _as_map(message)
        self._event("data_event", {"model": {"id": self._components[kind][0]}, "data": data})

    def type(self, label: str, text: str) -> None:
        """Into a box, key by key, and then Enter."""
        box = {"id": self._boxes[label]}
        typed = [("value_input", text[: count + 1]) for count in range(len(text))]
        for name, value in [*typed, ("value", text)]:
            change = {"kind": "ModelChanged", "model": box, "attr": name, "new": value}
            self._send("PATCH-DOC", {"events": [change]})
        self._event("enter-pressed", {"model": box, "value_input": text})

    def rest_at(self, moment: int) -> None:
        """What the browser reports once scrubbing has ended."""
        kept = {name: self._viewing[name] for name in ("map", "contrast", "along", "cutX", "cutY")}
        viewing = _as_map(kept | {"moment": moment})
        self.tell("bridge", viewing=viewing, edition=self._viewing["edition"])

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

    async def fetch_ahead(self) -> None:
        """All snapshots, as a browser does once the time slider has been touched."""
        for moment in range(self._snapshots):
            began = time.perf_counter()
            await self._fetch_fields(moment, {"X-Ahead": "1"})
            await asyncio.sleep((time.perf_counter() - began) * (moment > _SOON_SNAPSHOTS))

    def has_ended(self, name: str = "") -> bool:
        title, state = self.status[0] if self.status else ("", "")
        return title.startswith(name) and state.startswith(("Converged", "Reached"))

    async def _look(self) -> None:
        while True:
            pictured = self._pictured
            await self._fetch_fields(0, {})
            await self.until(lambda seen=pictured: self._pictured != seen)

    async def _fetch_fields(self, moment: int, headers: dict[str, str]) -> None:
        wanted = {f"{s['name']}?{self._span(s['lasting'], moment)}" for s in self._pictured}
        new, self._fetched = wanted - self._fetched, wanted | self._fetched
        await asyncio.gather(*(self._get(f"spod/fields/{address}", headers) for address in new))

    def _span(self, lasting: bool, moment: int) -> str:
        """As feed.js asks."""

        def strided(size: int, most: int) -> tuple[int, int, int]:
            stride = math.ceil(size / most)
            return 0, stride, (size - 1) // stride + 1

        if self._grid["y"]:
            x, y = (strided(self._grid[axis]["size"], 256) for axis in "xy")
            length = min(2**18 // (x[2] * y[2]), 16) if lasting else 1
            first = moment - moment % length
            t = first, 1, min(length, self._snapshots - first)
        else:
            most_x, most_t = (2048, 1024) if lasting else (256, 128)
            x, y = strided(self._grid["x"]["size"], most_x), (0, 1, 1)
            t = strided(self._snapshots, most_t)
        return "&".join(f"{n}={a},{b},{c}" for n, (a, b, c) in zip("txy", (t, x, y), strict=True))

    async def _get(self, address: str, headers: dict[str, str] | None = None) -> bytes:
        response = await AsyncHTTPClient(max_clients=200).fetch(
            self._url + address,
            headers={"Cookie": self._cookie, **(headers or {})},
            connect_timeout=_PATIENCE_SECONDS,
            request_timeout=_PATIENCE_SECONDS,
            raise_error=False,
        )
        return response.body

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
        if model == self._components["pictures"][1] and event.get("attr") == "spec":
            self._pictured = json.loads(new)["sources"]
        elif event.get("attr") == "beat":
            self.tell("bridge", beat=new)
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
        event = {"type": "event", "name": name, "values": _as_map(values)}
        self._send(
            "PATCH-DOC",
            {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]},
        )

    def _send(self, kind: str, content: dict[str, object]) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))


def _as_map(values: dict[str, Any]) -> dict[str, Any]:
    return {"type": "map", "entries": list(values.items())}


def _objects(value: object) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and value.get("type") == "object":
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _objects(item)
