"""The loop that keeps one page drawn."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress

from bokeh.document import Document
from panel.io.state import set_curdoc
from tornado.websocket import WebSocketClosedError

from spodapp.internals import release_as_one_message, send_without_delay

log = logging.getLogger(__name__)
# Panel leaves a traceback in the log whenever a page is closed while it is being sent something.
logging.getLogger("asyncio").addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
)


class DrawLoop:
    """Calls `poll` after each `pause`, and `draw` once after any number of `wake` calls.

    Both run under the document's lock, the only place where Bokeh's models may be touched.
    A pause of None lasts until the next `wake`, so an idle page costs nothing.
    """

    def __init__(
        self,
        document: Document,
        pause: Callable[[], float | None],
        poll: Callable[[], None],
        draw: Callable[[], None],
    ) -> None:
        self._document, self._pause, self._poll, self._draw = document, pause, poll, draw
        self._woken = asyncio.Event()
        self._polled = 0.0
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        send_without_delay(self._document)
        self._task = self._task or asyncio.create_task(self._beat())
        self.wake()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _until_poll(self) -> float | None:
        pause = self._pause()
        return None if pause is None else max(0.0, self._polled + pause - time.monotonic())

    async def _beat(self) -> None:
        context = self._document.session_context
        while context is not None:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), self._until_poll())
            try:
                await context.with_locked_document(self._step)
            except Exception:
                log.exception("Drawing a page failed")

    async def _step(self, document: Document) -> None:
        with set_curdoc(document):
            # A drag wakes the page many times a second; it must not redraw the run as often.
            if self._until_poll() == 0:
                self._polled = time.monotonic()
                self._poll()
            if not self._woken.is_set():
                return
            self._woken.clear()
            document.hold("combine")
            try:
                self._draw()
            finally:
                sending = release_as_one_message(document)
        await asyncio.gather(*sending)
