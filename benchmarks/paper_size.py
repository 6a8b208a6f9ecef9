"""An ALM iteration at the paper's largest size, 512² × 500: part of `benchmarks.speed`.

    python -m benchmarks.paper_size [float64] [float32]

By itself it leaves out the textbook version, and sets the iteration against the machine's limit.
Each side runs in a process of its own, on all cores, so that its peak memory can be read off.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

import spodcore as spod
from spodcore.data import wrap_stack
from spodcore.linalg.cut import SPARE
from spodcore.support import each, own_threads, time_blocks
from tests import textbook

_TEXTBOOK_ITERATIONS = 2
# Reads and writes of a data-sized array in one iteration, if no two steps share one: 11 for the
# still frame, 12 for the moving one and 4 for the multiplier.
_PASSES = 27


def _problem(size: str = "paper") -> spod.Problem:
    return spod.datasets.load("two-cylinders", size=size, shift="rigid")


def _textbook() -> float:
    problem = _problem()
    data, method = problem.data, problem.presets["alm"]
    q = data.stack.reshape(len(data.t), -1).T.astype(np.float64)
    cells = [np.broadcast_to(frame.y, len(data.t)) / data.axes[1].step for frame in problem.frames]
    shifts = [textbook.SparseShift(len(data.y), path, lines=len(data.x)) for path in cells]
    began = time.perf_counter()
    textbook.after(textbook.alm(q, shifts, method.lam, 0.0, method.mu_factor), _TEXTBOOK_ITERATIONS)
    return (time.perf_counter() - began) / _TEXTBOOK_ITERATIONS


def _library(dtype: str) -> dict[str, Any]:
    small = _problem("preview")
    spod.decompose(small.data, small.frames, replace(small.presets["alm"], dtype=dtype, max_iter=3))
    problem = _problem()
    frames, method, mapped = (
        problem.frames,
        replace(problem.presets["alm"], dtype=dtype),
        problem.data,
    )
    data = wrap_stack(mapped.stack.astype(dtype), mapped.axes, mapped.t, mapped.name)
    # From here on, memory holds the data once, in the working precision.
    del problem, mapped
    began = time.process_time()
    result = spod.decompose(data, frames, method)
    with own_threads() as threads:
        busy = (time.process_time() - began) / threads
    return {
        "busy": busy / result.iterations,
        "history": result.history,
        "error": result.error,
        "entries": data.stack.size,
        "memory": 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / data.stack.nbytes,
    }


def _limits(dtype: str) -> tuple[float, float]:
    """This machine's operations a second in a large product, and bytes a second from memory."""
    square, wide = np.ones((3000, 3000), dtype), np.ones((500, 1 << 18), dtype)
    other = np.ones_like(wide)

    def add() -> None:
        with own_threads():
            each(
                lambda rows: np.add(wide[rows], other[rows], out=wide[rows]),
                time_blocks(*wide.shape),
            )

    def least(work: Callable[[], object]) -> float:
        moments = [time.perf_counter()]
        for _ in range(4):
            work()
            moments.append(time.perf_counter())
        return float(np.diff(moments).min())

    bandwidth = 3 * wide.nbytes / least(add)
    return 2 * 3000**3 / least(lambda: square @ square), bandwidth


def alone(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _hardest() -> tuple[float, float, tuple[int, ...], int, float]:
    problem = spod.datasets.load("two-cylinders", size="paper", variable="u2")
    result = spod.decompose(problem.data, problem.frames, problem.presets["alm"])
    pod_error = spod.pod_error(problem.data, sum(result.ranks))
    return result.seconds, result.error, result.ranks, result.iterations, pod_error


def against_the_limit(dtype: str) -> float:
    """Gives the seconds of an iteration."""
    run, (rate, bandwidth) = alone(_library, dtype), alone(_limits, dtype)
    history, entries = run["history"], run["entries"]
    mean = history.seconds[-1] / len(history)
    print(
        f"512² × 500, {dtype}: {mean:.2f} s an iteration, peak memory {run['memory']:.2f}× the data"
    )
    print(f"  {len(history)} iterations, error {run['error']:.4e}, ranks {history.ranks[-1]}")
    # The least that an iteration needs: for each frame two expansions and one subspace sweep.
    widths = 4 * history.ranks + 2 * SPARE
    computing = 2 * entries * widths.sum(axis=1).mean() / rate
    moving = _PASSES * entries * np.dtype(dtype).itemsize / bandwidth
    print(
        f"  at {rate / 1e9:.0f} GFLOP/s the products need {computing:.2f} s, and at "
        f"{bandwidth / 1e9:.0f} GB/s the passes {moving:.2f} s: "
        f"an iteration takes {mean / max(computing, moving):.1f}× the larger"
    )
    print(f"  by each thread's CPU time, {run['busy'] / max(computing, moving):.1f}×")
    return mean


def report() -> None:
    slow = alone(_textbook)
    print(f"512² × 500, textbook: {slow:.1f} s an iteration")
    for dtype in ("float64", "float32"):
        print(f"  {slow / against_the_limit(dtype):.1f}× as fast as the textbook")
    seconds, error, ranks, iterations, pod_error = alone(_hardest)
    print(
        f"u2: error {error:.3e} at {ranks} in {iterations} iterations, {seconds:.0f} s or "
        f"{seconds / slow:.1f} textbook iterations; POD with as many modes {pod_error:.3e}"
    )


if __name__ == "__main__":
    for precision in sys.argv[1:] or ["float64", "float32"]:
        against_the_limit(precision)
