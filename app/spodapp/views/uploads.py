"""The drop zone, wired to the state."""

import base64
import binascii
from typing import Any

from spodapp.components import Component
from spodapp.views.view import View
from spodcore import InputError, SpodError


def drop_zone(view: View, label: str, adding: bool = False, tall: bool = False) -> Component:
    """With `adding`, the files join those that were uploaded before."""
    bench = view.bench

    def handle(message: dict[str, Any]) -> None:
        try:
            if "chunk" in message:
                bench.source.receive(int(message["index"]), base64.b64decode(message["chunk"]))
            elif "files" in message:
                bench.begin_upload(message["files"])
            elif "end" in message:
                view.act(bench.source.end_upload)(adding, bench.on_new_data)
            else:
                raise InputError("The browser could not read the file. Send a folder as a zip.")
        except (SpodError, binascii.Error, KeyError, TypeError, ValueError) as error:
            with bench.reporting():
                bench.source.abandon_upload()
                bench.notify(error if isinstance(error, SpodError) else "The upload was garbled.")
            zone.tell(go_on=False)
        else:
            zone.tell(go_on=True)

    zone = Component("uploader", handle)
    zone.draw(label=label, tall=tall)
    return zone
