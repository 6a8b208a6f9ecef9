"""What a newcomer waits for.

    python -m benchmarks.first_use [visit] [command] [--beside CHECKOUT]

visit:   Auto on `crossing-waves`, pressed half a minute after the page opens: with an empty Numba
         cache, and after a restart on what the first server left there. For both ways to serve.
command: the whole of `spod run multilinear`, in turns with the other checkout's.
"""

import argparse
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import psutil
from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.beside import HERE, environment_of
from tests.browser.dashboard import Dashboard, launch
from tests.browser.server import SPOD, Server, wait_until

_READING_SECONDS = 30
_PATIENCE_SECONDS = 300
_TURNS = 7


def _auto_seconds(browser: Browser, server: Server) -> float:
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        dashboard = Dashboard(context, server).open("data=crossing-waves")
        opened = time.perf_counter()
        dashboard.finished()
        time.sleep(max(0.0, opened + _READING_SECONDS - time.perf_counter()))
        pressed = time.perf_counter()
        dashboard.button("Auto").first.click()
        dashboard.finished("Auto", "(1, 1)")
        return time.perf_counter() - pressed


def _cold_and_warm(browser: Browser, command: list[str] | None) -> tuple[float, float]:
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, NUMBA_CACHE_DIR=str(Path(folder, "numba"))),
    ):
        with Server(folder, command) as server:
            cold, process = _auto_seconds(browser, server), psutil.Process(server.process.pid)
            wait_until(lambda: process.children() == server.workers(), _PATIENCE_SECONDS)
        with Server(folder, command) as server:
            return cold, _auto_seconds(browser, server)


def visit() -> None:
    expect.set_options(timeout=1000 * _PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for name, command in (("spod serve", SPOD), ("panel serve app", None)):
            cold, warm = _cold_and_warm(browser, command)
            print(f"{name}: {cold:.1f} s cold, {warm:.1f} s warm, {cold / warm:.2f}×", flush=True)


def _command_seconds(checkout: Path) -> tuple[float, float]:
    """By the clock, and of CPU time."""

    def clocks() -> tuple[float, float]:
        return time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    line, before = [*SPOD, "run", "multilinear"], clocks()
    subprocess.run(
        line, cwd=checkout, env=environment_of(checkout), capture_output=True, check=True
    )
    after = clocks()
    return after[0] - before[0], after[1] - before[1]


def command(other: Path) -> None:
    turns = [(*_command_seconds(HERE), *_command_seconds(other)) for _ in range(_TURNS)]
    ours, our_cpu, theirs, their_cpu = map(min, zip(*turns, strict=True))
    print(f"spod run multilinear: {ours:.2f} s against {theirs:.2f} s, {ours / theirs:.2f}×")
    print(f"  CPU time: {our_cpu:.2f} s against {their_cpu:.2f} s, {our_cpu / their_cpu:.2f}×")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["visit", "command"])
    parser.add_argument("--beside", type=Path)
    given = parser.parse_args()
    if "command" in given.parts:
        command(given.beside or parser.error("The command needs --beside."))
    if "visit" in given.parts:
        visit()


if __name__ == "__main__":
    main()
