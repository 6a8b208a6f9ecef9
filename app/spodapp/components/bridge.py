"""The page's link to its browser."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param

from spodapp.components.component import Component, Message

_CHUNK = 3 << 20


class Bridge(Component):
    """Cookie, address bar, notices, help and downloads. Its `spec` is what plots share."""

    token = param.String()
    keep_seconds = param.Integer()
    query = param.String(None, allow_None=True)
    beat = param.Integer(0, doc="Echoed as {beat} once the browser has painted up to here.")
    notice = param.String()
    glossary = param.String()
    pointed = param.List(doc="The names that a lesson points at.")

    def __init__(self, listener: Callable[[Message], None], **params: Any) -> None:
        super().__init__("bridge", listener, width=0, height=0, **params)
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
            chunk = stream.read(_CHUNK)
        last = len(chunk) < _CHUNK
        self.tell(name=name, chunk=base64.b64encode(chunk).decode(), last=last)
        if last:
            self._downloads.pop(0)[0].unlink()
            if self._downloads:
                self._send_chunk(0)
