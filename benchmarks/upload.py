"""A 500 MB upload through Chromium, with the peak memory of the server and of its workers.

python -m benchmarks.upload
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

from tests.browser.dashboard import Dashboard, launch
from tests.browser.server import Server

_SHAPE = (500, 500, 250)


def peak_megabytes(pid: int) -> float:
    lines = dict(line.split(":") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(lines["VmHWM"].split()[0]) * 1024 / 1e6


def write_blob(path: Path) -> None:
    values = np.lib.format.open_memmap(path, "w+", np.float64, _SHAPE)
    y, t = np.arange(_SHAPE[1])[:, None], np.arange(_SHAPE[2])
    for x in range(_SHAPE[0]):
        values[x] = np.exp(-((x - 100 - t) ** 2 + (y - 250) ** 2) / 400)
    values.flush()


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        sync_playwright() as tool,
    ):
        write_blob(path := Path(folder) / "blob.npy")
        dashboard = (
            Dashboard(launch(tool).new_context(), server).open("data=multilinear").finished()
        )
        dashboard.switch("Run on change")
        before, began = peak_megabytes(server.process.pid), time.perf_counter()
        dashboard.upload(path)
        expect(dashboard.status).to_contain_text("blob.npy", timeout=300_000)
        sent, receiving = time.perf_counter() - began, peak_megabytes(server.process.pid)
        expect(dashboard.status).to_contain_text("Press Run", timeout=300_000)
        shown, size = time.perf_counter() - began, path.stat().st_size / 1e6
        print(f"{size:.0f} MB sent in {sent:.1f} s, on show after {shown:.1f} s")
        print(f"server's peak: {before:.0f} MB before, {receiving:.0f} MB while receiving")
        print(
            f"reading worker's peak: {max(peak_megabytes(w.pid) for w in server.workers()):.0f} MB"
        )
        print(f"script errors: {len(dashboard.faults)}")


if __name__ == "__main__":
    main()
