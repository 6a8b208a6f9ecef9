"""A file of 4.2 GB: in memory, beyond it, and on a Dask cluster on loopback.

    python -m benchmarks.large [disk] [cluster] [blocks]

Each run has a process of its own, so that its peak memory can be read off. It all takes about
half an hour, 14 GB of memory for the run in memory, and 25 GB of disk.
"""

import gc
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import spodcore as spod
from benchmarks.paper_size import alone
from spodcore.support.scratch import scratch_folder
from spodcore.tiles import Cutting
from spodcore.tiles.cluster import ClusterStore
from tests.browser.server import free_port

SHAPE = (512, 1024, 1000)
BYTES = 8 * np.prod(SHAPE)
WORKER_LIMIT = "2GB"
T = np.arange(float(SHAPE[-1]))
PATHS = 0.43 * T, -0.31 * T
METHOD = spod.ALM(mu_factor=2e-5, tol=0, max_iter=20)
_COUNTED = 6


def values(xs: slice, ts: slice) -> np.ndarray:
    """Three blobs that move one way along y and two that move the other, time last."""
    x, y = np.arange(SHAPE[0])[xs], np.arange(SHAPE[1])[:, None]
    across, along = [], []
    for number, path in enumerate((0, 0, 0, 1, 1), 1):
        distance = (y - PATHS[path][ts] - 150 * number + 512) % 1024 - 512
        across.append(1 / np.cosh((x - 140 - 40 * number) / 60))
        along.append(np.cos(number * T[ts] / 90) / np.cosh(distance / 9))
    return np.tensordot(np.transpose(across), np.array(along), 1)


def written(folder: Path, time_axis: int) -> Path:
    path, everything = folder / f"time_axis_{time_axis}.npy", slice(None)
    shape = SHAPE if time_axis else (SHAPE[-1], *SHAPE[:-1])
    with path.open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
        for start in range(0, shape[0], 8):
            some = slice(start, start + 8)
            block = (
                values(some, everything)
                if time_axis
                else values(everything, some).transpose(2, 0, 1)
            )
            stream.write(np.ascontiguousarray(block).data)
        os.fsync(stream.fileno())
    return path


def run(
    path: Path, lazy: bool, address: str = "", kill: bool = False, save: bool = False
) -> dict[str, Any]:
    from distributed import Client

    small = spod.Snapshots(values(slice(0, 512, 8), slice(0, 90)))
    spod.decompose(small, [spod.Shift(y=path[:90]) for path in PATHS], spod.ALM(max_iter=2))
    client, began = Client(address) if address else None, time.perf_counter()
    data = spod.read(path, lazy=lazy, time_axis=int(path.stem.rpartition("_")[2]), periodic=True)
    frames, traffic = [spod.Shift(y=path) for path in PATHS], []
    for progress in spod.iterate(data, frames, METHOD, client=client):
        if client and progress.iteration > METHOD.max_iter - _COUNTED:
            traffic += [own.traffic for own in gc.get_objects() if isinstance(own, ClusterStore)]
        if client and kill and progress.iteration == METHOD.max_iter // 2:
            os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
    result = progress.result()
    found = {"seconds": time.perf_counter() - began, "ranks": result.ranks, "error": result.error}
    found["iteration"] = float(np.median(np.diff(result.history.seconds)))
    if save:
        result.save(path.with_name("result.nc"))
        path.with_name("result.nc").unlink()
        found["saving"] = time.perf_counter() - began - found["seconds"]
    if client:
        # Now and then an iteration also brings the client its copy of the workers' arrays.
        found["traffic"] = np.median(np.diff(traffic))
        found["worker"] = 1024 * max(
            own.ru_maxrss for own in client.run(resource.getrusage, resource.RUSAGE_SELF).values()
        )
        client.close()
    return found | {"memory": peak_bytes()}


def run_in_blocks(*arguments: Any) -> dict[str, Any]:
    with patch.object(Cutting, "of", lambda geometry, _=1: Cutting.in_blocks(geometry, 32)):
        return run(*arguments)


def peak_bytes() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def show(title: str, found: dict[str, Any], against: dict[str, Any]) -> None:
    whole, step = (found[key] / against[key] for key in ("seconds", "iteration"))
    print(
        f"{title}: {found['seconds']:.0f} s ({whole:.2f}×), {found['iteration']:.2f} s an "
        f"iteration ({step:.2f}×), peak {found['memory'] / BYTES:.2f}× the data; "
        f"ranks {found['ranks']}, error {found['error']:.9e}",
        flush=True,
    )
    if "saving" in found:
        print(f"  the remarks and saving took {found['saving']:.0f} s more")
    if "traffic" in found:
        sent, peak = found["traffic"] / 1e6, found["worker"] / 1e9
        print(f"  {sent:.1f} MB an iteration; a worker's peak is {peak:.2f} GB")


@contextmanager
def cluster(workers: int) -> Iterator[str]:
    from distributed import Client

    port, local = free_port(), ["--host", "127.0.0.1", "--no-dashboard"]
    address = f"tcp://127.0.0.1:{port}"
    worker = ["worker", address, "--nthreads", "1", "--memory-limit", WORKER_LIMIT]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *line, *local], stderr=subprocess.DEVNULL)
        for line in (["scheduler", "--port", str(port)], *[worker] * workers)
    ]
    try:
        with Client(address) as client:
            client.wait_for_workers(workers)
        yield address
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def main() -> None:
    wanted = sys.argv[1:] or ["disk", "cluster", "blocks"]
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as name:
        first = written(Path(name), 0)
        local = alone(run, first, False)
        show("in memory", local, local)
        if "disk" in wanted:
            show("on disk, time first", alone(run, first, True, "", False, True), local)
            last = written(Path(name), -1)
            show("on disk, time last", alone(run, last, True), local)
            last.unlink()
        if "cluster" in wanted:
            with cluster(2) as address:
                show("two workers", two := alone(run, first, True, address), local)
                show("one of them killed, against two", alone(run, first, True, address, True), two)
            with cluster(1) as address:
                show("one worker, against two", alone(run, first, True, address), two)
        if "blocks" in wanted:
            with cluster(2) as address:
                show(
                    "two workers, in blocks of time",
                    alone(run_in_blocks, first, True, address),
                    local,
                )


if __name__ == "__main__":
    main()
