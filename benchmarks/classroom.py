"""Thirty students on one `spod serve`, beside a lone visitor. All traffic stays on loopback.

    python -m benchmarks.classroom [load] [pages] [player]

load:   the class arrives within half a minute. Once all pages are open, each student sets λ three
        times to values of their own, and scrubs ten steps after each, up to five a second. One more
        runs the cylinders throughout.
pages:  memory while 100 pages are opened and closed.
player: the time of one step of the 2-D player.
"""

import asyncio
import sys
import tempfile
import time
from collections import defaultdict

import numpy as np
import psutil

import spodcore as spod
from benchmarks.wire import Visitor
from spodapp.views.status import number
from spodcore.support import plain
from tests.browser.server import SPOD, Server

_STUDENTS = 30
_ARRIVAL_SECONDS = 30
_TUNINGS, _SCRUBS = 3, 10
_SCRUB_PAUSE, _THINKING = 0.2, 3.0
# Longer than the server keeps a closed page.
_CLEAN_UP_SECONDS = 32

Times = dict[str, list[float]]


def memory_of(server: Server) -> float:
    """In GB, of the server and its workers, with shared pages counted once."""
    processes = [psutil.Process(server.process.pid), *server.workers()]
    return sum(process.memory_full_info().pss for process in processes) / 1e9


async def opened(server: Server, query: str, times: Times) -> Visitor:
    visitor, began = Visitor(server.url), time.perf_counter()
    await visitor.open(query)
    times["page load"].append(time.perf_counter() - began)
    return visitor


async def student(
    server: Server, seed: int, delay: float, everyone: asyncio.Barrier, times: Times
) -> tuple[float, Visitor]:
    """Gives the last λ, and the page that should show its answer."""
    random = np.random.default_rng(seed)
    await asyncio.sleep(delay)
    page = await opened(server, "data=multilinear", times)
    await page.until(page.has_ended)
    await everyone.wait()
    for run in range(2, 2 + _TUNINGS):
        await asyncio.sleep(_THINKING * random.uniform(0.5, 1.5))
        lam, name = round(random.uniform(0.5, 3), 4), f"ALM {run}"
        page.tell("λ", text=str(lam))
        first = await page.until(
            lambda name=name: page.status[0][0] == name and len(page.status) > 1
        )
        times["first curve point"].append(first)
        for index in random.choice(200, _SCRUBS, replace=False):
            times["scrub response"].append(await page.scrub(int(index)))
            await asyncio.sleep(_SCRUB_PAUSE)
        await page.until(lambda name=name: page.has_ended(name))
    return lam, page


def is_right(lam: float, page: Visitor) -> bool:
    problem = spod.datasets.load("multilinear")
    result = spod.decompose(problem.data, problem.frames, spod.ALM(lam, max_iter=104))
    shown = {name: value for value, name in page.status}
    return (shown["ranks"], shown["error"]) == (plain(result.ranks), number(result.error))


async def load(server: Server) -> None:
    alone, crowd = defaultdict(list), defaultdict(list)
    for seed in range(100, 103):
        (await student(server, seed, 0, asyncio.Barrier(1), alone))[1].close()
    cylinders = await opened(
        server, "data=two-cylinders&alm.max_iter=5000&alm.tol=0", defaultdict(list)
    )
    everyone = asyncio.Barrier(_STUDENTS)
    delays = np.linspace(0, _ARRIVAL_SECONDS, _STUDENTS)
    work = asyncio.gather(*(student(server, *pair, everyone, crowd) for pair in enumerate(delays)))
    peak = 0.0
    while not (await asyncio.wait([work], timeout=2))[0]:
        peak = max(peak, await asyncio.to_thread(memory_of, server))
    pages = [cylinders, *(page for _, page in work.result())]
    dropped, iterations = sum(page.dropped for page in pages), cylinders.status[1][0]
    for page in pages:
        page.close()
    right = sum(is_right(*pair) for pair in work.result())
    print(f"{_STUDENTS} students: {right} right answers, {dropped} dropped, {peak:.2f} GB at most")
    print(f"  meanwhile the cylinders had {iterations} iterations")
    for name in crowd:
        one, many = (1000 * np.percentile(times[name], [50, 95]) for times in (alone, crowd))
        pairs = (
            f"{a:.0f} ms alone, {b:.0f} ms in class ({b / a:.1f}×)"
            for a, b in zip(one, many, strict=True)
        )
        print(f"  {name}: median {next(pairs)}; 95th percentile {next(pairs)}")


async def pages(server: Server) -> None:
    async def visit() -> None:
        page = await opened(server, "data=multilinear", defaultdict(list))
        await page.until(page.has_ended)
        page.close()

    for done in range(20, 101, 20):
        for _ in range(20):
            await visit()
        await asyncio.sleep(_CLEAN_UP_SECONDS)
        print(f"after {done} pages: {memory_of(server):.3f} GB", flush=True)


async def player(server: Server) -> None:
    for case in ("multilinear", "wildland-fire", "two-cylinders"):
        page = await opened(server, f"data={case}", defaultdict(list))
        await page.until(page.has_ended)
        # Lets the comparison with POD arrive, which each step then draws too.
        await asyncio.sleep(3)
        steps = 1000 * np.percentile([await page.scrub(index) for index in range(100)], [50, 95])
        print(f"{case}: a step takes {steps[0]:.1f} ms (95th percentile {steps[1]:.1f} ms)")
        page.close()


def main() -> None:
    for case in ("wildland-fire", "two-cylinders"):
        spod.datasets.load(case)
    for part in (load, pages, player):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as folder, Server(folder, SPOD) as server:
                asyncio.run(part(server))
                print(server.log.read_text().partition("\n")[2], end="")


if __name__ == "__main__":
    main()
