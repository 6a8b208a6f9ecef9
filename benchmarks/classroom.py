"""Thirty students on one `spod serve`, beside a lone visitor. All traffic stays on loopback.

    python -m benchmarks.classroom [line] [plane] [player] [pages] [--beside CHECKOUT]

The pages that are timed are Chromium's. The others speak the same protocol without a browser, since
thirty browsers would leave the server no core. A student arrives each second, and whoever is done
makes room for a new one, so arrivals and tuning overlap throughout.

line:   each student sets λ three times to values of their own, and scrubs ten steps after each. One
        more visitor runs the cylinders throughout.
plane:  each student opens the fire, and scrubs through all of it.
player: the pictures a second that a lone visitor's player shows.
pages:  memory while 100 pages are opened and closed.

With --beside, another checkout's benchmark runs first, in this environment, and ratios follow.
The variable TIMED_VISITS sets how many pages are timed, alone and in class; by default 5.
"""

import argparse
import asyncio
import io
import itertools
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, expect, sync_playwright

import spodcore as spod
from benchmarks.timed_page import TimedPage, Times
from benchmarks.wire import Visitor
from spodapp.views.status import number
from spodcore.support import plain
from tests.browser.dashboard import launch
from tests.browser.server import SPOD, Server

_STUDENTS, _ARRIVAL_SECONDS = 30, 30
_TIMED_VISITS = int(os.environ.get("TIMED_VISITS", 5))
_TUNINGS, _SCRUBS, _SCRUB_PAUSE, _THINKING = 3, 10, 0.2, 3.0
_CHECKED = 30
# Longer than the server keeps a closed page.
_CLEAN_UP_SECONDS = 32
# On a full machine a run can take longer than the tests' helpers wait.
_PATIENCE_MILLISECONDS = 300_000
_PATIENTLY = f"""
from benchmarks import classroom
from playwright.sync_api import expect
expect.set_options(timeout={_PATIENCE_MILLISECONDS})
classroom._TIMED_VISITS = {_TIMED_VISITS}
classroom.main()
"""
_MEDIANS = re.compile(r"  (.+): median (\d+) ms alone, (\d+) ms in class")

Student = Callable[[Server, np.random.Generator], Awaitable[tuple[float, Visitor]]]


def memory_of(server: Server) -> float:
    """In GB, of the server and its workers, with shared pages counted once."""
    processes = [psutil.Process(server.process.pid), *server.workers()]
    return sum(process.memory_full_info().pss for process in processes) / 1e9


async def opened(server: Server, query: str) -> Visitor:
    page = Visitor(server.url)
    await page.open(query)
    await page.until(page.has_ended)
    return page


async def tuning(server: Server, random: np.random.Generator) -> tuple[float, Visitor]:
    """Gives the last λ, and the page that should show its answer."""
    page = await opened(server, "data=multilinear")
    for run in range(2, 2 + _TUNINGS):
        await asyncio.sleep(_THINKING * random.uniform(0.5, 1.5))
        page.type("λ", str(lam := round(random.uniform(0.5, 3), 4)))
        await asyncio.sleep(_SCRUBS * _SCRUB_PAUSE)
        page.rest_at(run)
        await page.until(lambda run=run: page.has_ended(f"ALM {run}"))
    return lam, page


async def scrubbing(server: Server, random: np.random.Generator) -> tuple[float, Visitor]:
    page = await opened(server, "data=wildland-fire")
    await asyncio.sleep(_THINKING)
    await page.fetch_ahead()
    return 0.0, page


@contextmanager
def in_class(server: Server, student: Student) -> Iterator[list[tuple[float, Visitor]]]:
    """Begins once all have arrived. The list fills with what each finished student gives."""
    done, over = list[tuple[float, Visitor]](), threading.Event()

    async def seat(place: int) -> None:
        random = np.random.default_rng(place)
        await asyncio.sleep(place * _ARRIVAL_SECONDS / _STUDENTS)
        while not over.is_set():
            stay = asyncio.create_task(asyncio.sleep(_ARRIVAL_SECONDS))
            done.append(visit := await student(server, random))
            while not (over.is_set() or stay.done()):
                await asyncio.sleep(0.1)
            visit[1].close()

    async def everyone() -> None:
        await asyncio.gather(*map(seat, range(_STUDENTS)))

    with ThreadPoolExecutor(1) as pool:
        crowd = pool.submit(asyncio.run, everyone())
        time.sleep(_ARRIVAL_SECONDS)
        try:
            yield done
        finally:
            print(f"  {memory_of(server):.2f} GB with the class present")
            over.set()
        crowd.result()


def is_right(lam: float, page: Visitor) -> bool:
    problem = spod.datasets.load("multilinear")
    result = spod.decompose(problem.data, problem.frames, spod.ALM(lam, max_iter=104))
    shown = {name: value for value, name in page.status}
    return (shown["ranks"], shown["error"]) == (plain(result.ranks), number(result.error))


def timed(server: Server, browser: Browser, query: str, tunings: int, seed: int) -> Times:
    times, random = defaultdict(list), np.random.default_rng(seed)
    for _ in range(_TIMED_VISITS):
        with TimedPage(browser, server, query, times) as page:
            for run in range(2, 2 + max(tunings, 1)):
                if tunings:
                    page.tune(round(random.uniform(0.5, 3), 4), f"ALM {run}")
                page.scrub(random.random(_SCRUBS * (1 if tunings else _TUNINGS)), _SCRUB_PAUSE)
                page.dashboard.finished()
    return times


def report(alone: Times, crowd: Times) -> None:
    for name in crowd:
        one, many = (np.percentile(times[name], [50, 95]) for times in (alone, crowd))
        pairs = (
            f"{a:.0f} ms alone, {b:.0f} ms in class ({b / a:.1f}×)"
            for a, b in zip(one, many, strict=True)
        )
        print(f"  {name}: median {next(pairs)}; 95th percentile {next(pairs)}")


def line(server: Server, browser: Browser) -> None:
    async def endless() -> Visitor:
        page = Visitor(server.url)
        await page.open("data=two-cylinders&alm.max_iter=5000&alm.tol=0")
        await asyncio.to_thread(over.wait)
        page.close()
        return page

    over = threading.Event()
    warm_up(server, browser, "data=multilinear")
    alone = timed(server, browser, "data=multilinear", _TUNINGS, seed=100)
    with ThreadPoolExecutor(1) as pool:
        cylinders = pool.submit(asyncio.run, endless())
        try:
            with in_class(server, tuning) as done:
                crowd = timed(server, browser, "data=multilinear", _TUNINGS, seed=101)
        finally:
            over.set()
    right = sum(itertools.starmap(is_right, done[-_CHECKED:]))
    dropped = sum(page.dropped for _, page in done)
    print(f"  {len(done)} visits, {dropped} dropped; of the last {_CHECKED}, {right} right answers")
    print(f"  meanwhile the cylinders had {cylinders.result().status[1][0]} iterations")
    report(alone, crowd)


def plane(server: Server, browser: Browser) -> None:
    warm_up(server, browser, "data=wildland-fire")
    alone = timed(server, browser, "data=wildland-fire", 0, seed=100)
    with in_class(server, scrubbing):
        crowd = timed(server, browser, "data=wildland-fire", 0, seed=101)
    report(alone, crowd)


def warm_up(server: Server, browser: Browser, query: str) -> None:
    """The server's very first page also pays for imports, and for the preset's run."""
    with TimedPage(browser, server, query, defaultdict(list)) as page:
        page.scrub(np.array([0.5]), 3.0)


def player(server: Server, browser: Browser) -> None:
    for case in ("multilinear", "wildland-fire", "two-cylinders"):
        with TimedPage(browser, server, f"data={case}", defaultdict(list)) as page:
            # Lets the comparison with POD arrive, which each picture then shows too.
            time.sleep(3)
            print(f"  {case}: {page.play(seconds=3):.1f} pictures a second, none fetched before")


def pages(server: Server, browser: Browser) -> None:
    async def twenty() -> None:
        for _ in range(20):
            (await opened(server, "data=multilinear")).close()
        await asyncio.sleep(_CLEAN_UP_SECONDS)

    for done in range(20, 101, 20):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(asyncio.run, twenty()).result()
        print(f"  after {done} pages: {memory_of(server):.3f} GB", flush=True)


def measure(part: Callable[[Server, Browser], None]) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, SPOD) as server,
        sync_playwright() as playwright,
    ):
        part(server, launch(playwright))
        print(server.log.read_text().partition("\n")[2], end="")


def measure_beside(part: Callable[[Server, Browser], None], checkout: Path) -> None:
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (checkout, checkout / "app")))}
    command = [sys.executable, "-c", _PATIENTLY, part.__name__]
    theirs = subprocess.check_output(command, cwd=checkout, env=os.environ | paths, text=True)
    print(f"{checkout}, {theirs}This checkout:", flush=True)
    with redirect_stdout(ours := io.StringIO()):
        measure(part)
    print(ours.getvalue(), end="")
    medians = (_MEDIANS.findall(text) for text in (ours.getvalue(), theirs))
    for (name, *own), (_, *other) in zip(*medians, strict=True):
        alone, crowd = np.array(own, float) / np.array(other, float)
        print(f"  {name}, this over that: {alone:.2f} alone, {crowd:.2f} in class")


def main() -> None:
    parts = {part.__name__: part for part in (line, plane, player, pages)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--beside", type=Path)
    given = parser.parse_args()
    expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    for case in ("wildland-fire", "two-cylinders"):
        spod.datasets.load(case)
    for name in given.parts or parts:
        print(f"{name}:", flush=True)
        if given.beside:
            measure_beside(parts[name], given.beside.resolve())
        else:
            measure(parts[name])


if __name__ == "__main__":
    main()
