"""The private parts of Bokeh that the dashboard relies on, on a real server."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from bokeh.models import Div
from bokeh.server.server import Server
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import AsyncHTTPClient
from tornado.routing import PathMatches, Rule
from tornado.web import RequestHandler
from tornado.websocket import websocket_connect

from spodapp import internals


class First(RequestHandler):
    def get(self):
        self.write("first")


async def exchange():
    documents, texts = [], [Div(), Div()]

    def build(document):
        documents.append(document)
        for text in texts:
            document.add_root(text)

    async def change(document):
        document.hold("combine")
        for text in texts:
            text.text = "changed"
        await asyncio.gather(*internals.release_as_one_message(document))

    server = Server({"/": build}, port=0, address="127.0.0.1")
    internals.route_first(server, Rule(PathMatches("/"), First))
    server.start()
    address, token = f"127.0.0.1:{server.port}", generate_jwt_token(generate_session_id())
    page = await AsyncHTTPClient().fetch(f"http://{address}/")
    client = await websocket_connect(f"ws://{address}/ws", subprotocols=["bokeh", token])
    [await client.read_message() for _ in range(3)]
    internals.send_without_delay(documents[0])
    (connection,) = internals._connections(documents[0])
    stream = connection._socket.ws_connection.stream
    no_delay = stream.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    await documents[0].session_context.with_locked_document(change)
    message = [await client.read_message() for _ in range(3)]
    client.close()
    server.stop()
    return page.body, no_delay, message[2]


@pytest.fixture
def exchanged():
    # Playwright may have left a loop running on this thread.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, exchange()).result()


def test_a_route_comes_first_and_changes_go_at_once_as_one_message(exchanged):
    page, no_delay, content = exchanged
    assert (page, bool(no_delay), content.count('"changed"')) == (b"first", True, 2)
