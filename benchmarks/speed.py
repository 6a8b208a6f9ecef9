"""The library against the textbook version, each figure a ratio within this one run.

    python -m benchmarks.speed [teaching] [scaling] [paper]

Run it on an otherwise idle machine. "paper" takes about ten minutes and 16 GB of memory, most of
both for the textbook version.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

import spodcore as spod
from benchmarks import paper_size
from tests import textbook

_ROUNDS = 5


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best_of(*works: Callable[[], object]) -> list[float]:
    """The least time of each, taken in turns so that all meet the same conditions."""
    return np.min([[seconds_of(work) for work in works] for _ in range(_ROUNDS)], axis=0).tolist()


def teaching() -> None:
    problem = spod.datasets.load("multilinear")
    data, frames = problem.data, problem.frames
    q = np.array(data.values, order="F")
    shifts = [textbook.SparseShift(len(q), frame.x / data.axes[0].step) for frame in frames]

    def plain_alm() -> textbook.State:
        return textbook.after(textbook.alm(q, shifts, 1.0), 104)

    def plain_bfb() -> textbook.State:
        return textbook.after(textbook.forward_backward(q, shifts, 0.3, joint=False), 174)

    alm, bfb = spod.ALM(max_iter=104), spod.BFB(accelerate=True)
    ours, theirs = spod.decompose(data, frames, alm), plain_alm()
    slow, fast = best_of(plain_alm, lambda: spod.decompose(data, frames, alm))
    print(f"multilinear, 104 ALM iterations: {slow:.2f} s against {fast:.3f} s, {slow / fast:.1f}×")
    print(
        f"  errors {theirs.error:.3e} and {ours.error:.3e}, ranks {theirs.ranks} and {ours.ranks}"
    )

    quick = spod.ALM(accelerate=True, target_error=1.9e-5)
    slow, fast = best_of(plain_alm, lambda: spod.decompose(data, frames, quick))
    print(f"multilinear, ALM to 1.9e-5: {slow:.2f} s against {fast:.3f} s, {slow / fast:.1f}×")
    print(f"  104 iterations against {spod.decompose(data, frames, quick).iterations} accelerated")

    goal = plain_bfb().objective
    reached = spod.decompose(data, frames, bfb).history.objective <= goal
    bfb = replace(bfb, max_iter=int(np.flatnonzero(reached)[0]) + 1)
    slow, fast = best_of(plain_bfb, lambda: spod.decompose(data, frames, bfb))
    print(
        f"multilinear, BFB to F ≤ {goal:.4f}: {slow:.2f} s against {fast:.3f} s, {slow / fast:.1f}×"
    )
    print(f"  174 iterations against {bfb.max_iter} with momentum")


def pulses(points: int, snapshots: int) -> tuple[spod.Snapshots, list[spod.Shift]]:
    """The multilinear case on another grid, at speeds that never make whole cells."""
    x, t = np.arange(points)[:, None] / points, np.arange(snapshots) / (2 * snapshots)
    q = np.zeros((points, snapshots))
    for speed, start, beat, count in ((-0.93, 0.5, np.sin, 4), (0.87, 0.2, np.cos, 2)):
        for r in range(1, count + 1):
            z = (x - speed * t - start - 0.1 * r + 0.5) % 1 - 0.5
            q += beat(4 * np.pi * r * t) * np.exp(-((z / 0.0125) ** 2))
    return spod.Snapshots(q, x=x[:, 0], t=t), [spod.Shift(x=-0.93 * t), spod.Shift(x=0.87 * t)]


def cost_at(points: int, snapshots: int) -> tuple[float, int, tuple[int, ...]]:
    """Seconds, peak bytes and ranks of 100 ALM iterations."""
    data, frames = pulses(points, snapshots)
    # Singular values grow with the root of the size; with μ scaled to match, the ranks stay.
    method = spod.ALM(mu_factor=0.03 / np.sqrt(data.stack.size / 80_000), tol=0, max_iter=100)
    tracemalloc.start()
    ranks = spod.decompose(data, frames, method).ranks
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return best_of(lambda: spod.decompose(data, frames, method))[0], peak, ranks


def scaling() -> None:
    factors = np.array([1, 2, 5, 10])
    cost_at(400, 200)
    for name, sizes in (
        ("points", (400 * factors, [200] * 4)),
        ("snapshots", ([400] * 4, 200 * factors)),
    ):
        seconds, peaks, ranks = zip(*map(cost_at, *sizes), strict=True)
        powers = [np.polyfit(np.log(factors), np.log(cost), 1)[0] for cost in (seconds, peaks)]
        print(f"up to 10× the {name}: time ∝ n^{powers[0]:.2f}, memory ∝ n^{powers[1]:.2f}")
        print(f"  {', '.join(f'{s:.2f}' for s in seconds)} s, at ranks {sorted(set(ranks))}")


def main() -> None:
    wanted = sys.argv[1:] or ["teaching", "scaling", "paper"]
    with threadpool_limits(1):
        for part in (teaching, scaling):
            if part.__name__ in wanted:
                part()
    if "paper" in wanted:
        paper_size.report()


if __name__ == "__main__":
    main()
