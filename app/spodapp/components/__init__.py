"""The few controls that Panel does not have. Each shows users' words as text, never as HTML."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

_HERE = Path(__file__).parent
_STYLE = (_HERE / "components.css").read_text(encoding="utf-8")


def _script(name: str) -> str:
    return (_HERE / f"{name}.js").read_text(encoding="utf-8")


class Component(JSComponent):
    """Hands each message from the browser to `listener`."""

    _stylesheets: ClassVar[list[str]] = [_STYLE]

    def __init__(self, listener: Callable[[dict[str, Any]], None], **params: Any) -> None:
        super().__init__(**params)
        self._listener = listener

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, dict):
            self._listener(data)


class Dial(Component):
    """A logarithmic slider with a typed value. Sends {text} on release and on Enter."""

    label = param.String()
    subscript = param.String(doc="Shown under the label's first letter, in place of the rest.")
    help = param.String()
    text = param.String()
    low = param.Number(1.0)
    high = param.Number(10.0)
    can_be_off = param.Boolean(False, doc="Whether the left end stands for 0.")
    whole = param.Boolean(False)
    refusals = param.Integer(0, doc="Each rise puts `text` back in place of what was typed.")

    _esm = _script("dial")


class Chooser(Component):
    """A drop-down list. Material's own cannot be opened with the keyboard.

    Only the labels go to the browser; `options` and `value` stay on the server.
    """

    label = param.String()
    labels = param.List()
    index = param.Integer(-1)
    options = param.Dict({})
    value = param.Parameter()

    _esm = _script("chooser")
    _rename: ClassVar[dict[str, str | None]] = {"options": None, "value": None}

    def __init__(self, options: dict[str, Any], **params: Any) -> None:
        first = next(iter(options.values()), None)
        super().__init__(self._chosen, options=options, value=first, **params)
        self._show()

    def _chosen(self, message: dict[str, Any]) -> None:
        self.value = dict(enumerate(self.options.values())).get(message["index"], self.value)

    @param.depends("options", "value", watch=True)
    def _show(self) -> None:
        values = list(self.options.values())
        index = values.index(self.value) if self.value in values else -1
        self.param.update(labels=list(self.options), index=index)


class Scrubber(Component):
    """A slider over indices that can play. Sends {index}, but never again before `acknowledge`.

    So a slow server or network drops stale positions instead of piling them up.
    """

    label = param.String()
    caption = param.String()
    count = param.Integer(1)
    index = param.Integer(0)
    playable = param.Boolean(True)
    answered = param.Integer(0)

    _esm = _script("scrubber")

    def __init__(self, on_move: Callable[[int], None], **params: Any) -> None:
        super().__init__(self._moved, **params)
        self._on_move, self._asked = on_move, 0

    def _moved(self, message: dict[str, Any]) -> None:
        self._asked = int(message["number"])
        self._on_move(min(max(int(message["index"]), 0), self.count - 1))

    def acknowledge(self, index: int, count: int, caption: str) -> None:
        self.param.update(index=index, count=count, caption=caption, answered=self._asked)


class Uploader(Component):
    """Sends {files}, then {index, chunk} for each piece, then {end}, each after a `reply`."""

    label = param.String()
    tall = param.Boolean(False)

    _esm = _script("uploader")

    def reply(self, go_on: bool) -> None:
        self._send_msg({"go_on": go_on})


class RunTable(Component):
    """Sends {action, id} and, for "rename", {name}."""

    columns = param.List()
    rows = param.List()

    _esm = _script("run_table")


class Bridge(Component):
    """The page's link to its browser: cookie, address bar, size, notices and downloads."""

    token = param.String()
    keep_seconds = param.Integer()
    query = param.String(None, allow_None=True)
    beat = param.Integer(0, doc="Echoed as {beat} once the browser has painted up to here.")
    notice = param.String()

    _esm = _script("bridge")
    _CHUNK = 3 << 20

    def __init__(self, listener: Callable[[dict[str, Any]], None], **params: Any) -> None:
        super().__init__(listener, **params)
        self._downloads: list[tuple[Path, str]] = []

    def download(self, path: Path, name: str) -> None:
        """Send the file in chunks, at the browser's pace, and delete it afterwards."""
        self._downloads.append((path, name))
        if len(self._downloads) == 1:
            self._send_chunk(0)

    def drop_downloads(self) -> None:
        while self._downloads:
            self._downloads.pop()[0].unlink(missing_ok=True)

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, dict) and "received" in data and self._downloads:
            self._send_chunk(int(data["received"]))
        else:
            super()._handle_msg(data)

    def _send_chunk(self, offset: int) -> None:
        path, name = self._downloads[0]
        with path.open("rb") as stream:
            stream.seek(offset)
            chunk = stream.read(self._CHUNK)
        last = len(chunk) < self._CHUNK
        self._send_msg({"name": name, "chunk": base64.b64encode(chunk).decode(), "last": last})
        if last:
            self._downloads.pop(0)[0].unlink()
            if self._downloads:
                self._send_chunk(0)
