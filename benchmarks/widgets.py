"""What Panel's own parts cost the server, beside those of ours that stand in for them.

    python -m benchmarks.widgets

These are the reasons for the components in docs/architecture.md. Times are the server's CPU time.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from playwright.sync_api import sync_playwright

from spodapp.components import Bridge
from spodapp.views.plots.chart import LiveChart
from spodcore import plot
from tests.browser.dashboard import launch
from tests.browser.server import free_port

_REPEATS, _STEPS, _FILE_BYTES = 20, 90, 100 * 10**6
_PLAY = """async (slider, steps) => {
    for (let step = 0; step < steps; step++) {
        slider.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}))
        await new Promise(resolve => setTimeout(resolve, 1000 / 30))
    }
}"""


def milliseconds(work: Callable[[], object]) -> float:
    work()
    began = time.process_time()
    for _ in range(_REPEATS):
        work()
    return 1000 * (time.process_time() - began) / _REPEATS


def building() -> None:
    def ten(kind: type) -> float:
        return milliseconds(lambda: pn.Row(*(kind() for _ in range(10))).get_root(Document())) / 10

    print(f"a button: classic {ten(pn.widgets.Button):.1f} ms, Material {ten(pmui.Button):.1f} ms")


def curves() -> None:
    x, live = np.arange(200), LiveChart("error")
    chart = plot.Chart("", "iteration", "error", [plot.Line(x, 0.9**x, plot.GREY)])
    drawn = milliseconds(lambda: pn.pane.HoloViews(plot.figure_of([chart])).get_root(Document()))
    ours = milliseconds(lambda: live.show(chart, "Relative error"))
    print(f"a chart: HoloViews {drawn:.0f} ms, ours {ours:.2f} ms")


def playing() -> None:
    """Our time slider tells the server nothing while it plays."""
    page = {"/": lambda: pmui.Page(main=[pn.widgets.IntSlider(end=_STEPS)], busy_indicator=None)}
    server = pn.serve(
        page,
        port=(port := free_port()),
        address="127.0.0.1",
        websocket_origin=f"127.0.0.1:{port}",
        threaded=True,
        show=False,
        verbose=False,
    )
    with sync_playwright() as playwright:
        tab = launch(playwright).new_page()
        tab.goto(f"http://127.0.0.1:{port}/")
        (slider := tab.get_by_role("slider")).wait_for()
        time.sleep(1)
        began, wall = time.process_time(), time.perf_counter()
        slider.evaluate(_PLAY, _STEPS)
        share = (time.process_time() - began) / (time.perf_counter() - wall)
    server.stop()
    print(f"Panel's slider at 30 steps a second: {100 * share:.0f} % of a core")


def downloading() -> None:
    def peak(send: Callable[[Path], object]) -> float:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "result.nc").write_bytes(bytes(_FILE_BYTES))
            tracemalloc.start()
            send(path)
            most = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return most / 1e6

    theirs = peak(lambda path: pn.widgets.FileDownload(file=path, embed=True))
    ours = peak(lambda path: Bridge(print).download(path, path.name))
    print(f"a download of 100 MB, at its peak: FileDownload {theirs:.0f} MB, ours {ours:.0f} MB")


if __name__ == "__main__":
    for part in (building, curves, playing, downloading):
        part()
