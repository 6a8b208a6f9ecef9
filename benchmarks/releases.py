"""Solver runs beside another checkout's, on one thread. Each takes the least CPU time of its turns.

    python -m benchmarks.releases [noise] [two-axes] --beside CHECKOUT

noise:    the presets of JFB and BFB on `sine-noise`.
two-axes: twelve iterations of each method on blobs that move along x and y, at three sizes.
"""

import argparse
import os
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import spodcore as spod
from benchmarks.beside import Checkout

# The side and the snapshots, for one tile, for a few, and for data far beyond the cache.
_SIZES = ((64, 100), (128, 100), (256, 100))
_VELOCITIES = ((0.37, 0.21), (-0.29, 0.33))


class Timing(NamedTuple):
    seconds: float
    iterations: int
    ranks: tuple[int, ...]
    error: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.iterations} to {self.error:.3e} at {self.ranks}"


def _timed(data: spod.Snapshots, frames: object, method: object) -> tuple[object, ...]:
    began = time.process_time()
    result = spod.decompose(data, frames, method)
    return time.process_time() - began, result.iterations, result.ranks, result.error


def on_noise(name: str) -> tuple[object, ...]:
    problem = spod.datasets.load("sine-noise")
    return _timed(problem.data, problem.frames, problem.presets[name])


@lru_cache(1)
def _blobs(side: int, count: int) -> tuple[spod.Snapshots, list[spod.Shift]]:
    line, t = np.arange(side) / side, np.arange(count) / count
    values = np.zeros((side, side, count))
    for u, v in _VELOCITIES:
        for r in (1, 2, 3):
            x, y = (
                np.exp(12 * np.cos(2 * np.pi * (line[:, None] - r * speed - speed * t)) - 12)
                for speed in (u, v)
            )
            values += x[:, None] * y * np.cos(5 * r * t + u)
    frames = [spod.Shift(x=u * t, y=v * t) for u, v in _VELOCITIES]
    return spod.Snapshots(values, x=line, y=line, t=t), frames


def on_blobs(name: str, side: int, count: int) -> tuple[object, ...]:
    data, frames = _blobs(side, count)
    lam, limits = 0.01 * data.norm, {"tol": 0, "max_iter": 12}
    methods = {
        "alm": spod.ALM(mu=1 / lam, **limits),
        "bfb": spod.BFB(lam, accelerate=True, **limits),
        "jfb": spod.JFB(lam, **limits),
        "j2": spod.J2(3, **limits),
    }
    return _timed(data, frames, methods[name])


def compare(
    sides: tuple[Checkout, Checkout], turns: int, work: Callable[..., object], *arguments: object
) -> None:
    timings = [[Timing(*side.call(work, *arguments)) for side in sides] for _ in range(turns)]
    ours, theirs = map(min, zip(*timings, strict=True))
    print(
        f"{' '.join(map(str, arguments))}: {theirs.seconds / ours.seconds:.2f}× as fast. "
        f"Here {ours}; there {theirs}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["noise", "two-axes"])
    parser.add_argument("--beside", type=Path, required=True)
    given = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    with Checkout() as ours, Checkout(given.beside) as theirs:
        for name in ("jfb", "bfb") if "noise" in given.parts else ():
            compare((ours, theirs), 7, on_noise, name)
        for side, count in _SIZES if "two-axes" in given.parts else ():
            for name in ("alm", "bfb", "jfb", "j2"):
                compare((ours, theirs), max(2, 384 // side), on_blobs, name, side, count)


if __name__ == "__main__":
    main()
