"""The drop zone, wired to the state."""

import base64
import binascii
from typing import Any

from spodapp.components import Component
from spodapp.views.view import View
from spodcore import InputError, SpodError
from spodcore.io import is_clutter


def drop_zone(
    view: View, label: str, adding: bool = False, tall: bool = False, as_runs: bool = False
) -> Component:
    """With `adding`, the files join those that were uploaded before. `as_runs`, each is alone."""
    bench = view.bench

    def handle(message: dict[str, Any]) -> None:
        answer = {}
        try:
            if "chunk" in message:
                bench.source.receive(int(message["index"]), base64.b64decode(message["chunk"]))
            elif "files" in message:
                answer["wanted"] = wanted = _data_among([name for name, _ in message["files"]])
                bench.begin_upload([message["files"][place] for place in wanted])
            elif "end" in message and as_runs:
                view.act(bench.source.end_upload_of_runs)()
            elif "end" in message:
                view.act(bench.source.end_upload)(adding, bench.on_new_data)
            else:
                raise InputError("The browser could not read a file. Was it moved or changed?")
        except (SpodError, binascii.Error, KeyError, TypeError, ValueError) as error:
            with bench.reporting():
                bench.source.abandon_upload()
                bench.notify(error if isinstance(error, SpodError) else "The upload was garbled.")
            zone.tell(go_on=False)
        else:
            zone.tell(go_on=True, **answer)

    zone = Component("uploader", handle)
    zone.draw(label=label, tall=tall)
    return zone


def _data_among(names: list[str]) -> list[int]:
    """Of a folder's files, those are left out that are also left out of a zip."""
    wanted = [i for i, name in enumerate(names) if not is_clutter(str(name).partition("/")[2])]
    if not wanted:
        raise InputError("The folder holds no data files.")
    return wanted
