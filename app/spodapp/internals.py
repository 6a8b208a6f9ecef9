"""Every use of Bokeh's and Panel's private parts. They are why their versions are capped."""

from collections.abc import Awaitable
from typing import Any

from bokeh.document.events import DocumentPatchedEvent
from tornado.routing import Rule


def send_without_delay(document: Any) -> None:
    """A message is several small writes, and TCP would hold the last back for 40 ms."""
    for connection in _connections(document):
        connection._socket.set_nodelay(True)


def hear_without_delay(box: Any) -> None:
    """Panel would wait 50 ms for further changes, as suits a slider but not a typed value."""
    box._priority_changes = ["value", "value_input"]


def release_as_one_message(document: Any) -> list[Awaitable[None]]:
    """Bokeh would send each held change by itself, and `pn.io.hold` can strand the last batch."""
    held = document.callbacks._held_events
    changes = [event for event in held if isinstance(event, DocumentPatchedEvent)]
    held[:] = [event for event in held if not isinstance(event, DocumentPatchedEvent)]
    document.unhold()
    connections = _connections(document) if changes else []
    return [
        connection._socket.send_message(connection.protocol.create("PATCH-DOC", changes))
        for connection in connections
    ]


def route_first(server: Any, rule: Rule) -> None:
    """Bokeh lets routes be added only after its own."""
    server._tornado.default_router.rules.insert(0, rule)


def _connections(document: Any) -> list[Any]:
    return list(document.session_context.session._subscribed_connections)
