"""What the small compiled kernels gain: whole runs with each replaced by NumPy, against it.

    python -m benchmarks.kernels

The other kernels are loops over single values that NumPy has no form for.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import spodcore as spod
from benchmarks.speed import best_of
from spodcore.support import Array


def squared_lag(values: Array, overlaps: Array, tau: float) -> float:
    kept = values[: len(overlaps)]
    ratio = (values[-1] / kept) ** 2
    gains = kept**2 - (overlaps**2).sum(axis=1)
    return gains @ (ratio * (1 - tau / kept) / (1.001 - ratio)) ** 2


def soft_step(noise: Array, residual: Array, alpha: float, tau: float) -> tuple[float, float]:
    moved = noise + alpha * residual
    moved -= moved.clip(-tau, tau)
    residual = residual - (moved - noise)
    noise[:] = moved
    return residual @ residual, np.abs(noise).sum()


def multiplier_step(
    data: Array, others: Array, own: Array, aim: Array, left: Array, growth: float
) -> float:
    residual = data - others - own
    aim[:] = data + (aim - data + residual) / growth
    unexplained(aim, others, own, left)
    residual[np.isnan(residual)] = 0.0
    return residual @ residual


def extrapolate(current: Array, previous: Array, beta: float) -> None:
    change = current - previous
    previous[:] = current
    current += beta * change


def difference(aim: Array, explained: Array, out: Array) -> float:
    np.subtract(aim, explained, out=out)
    out[np.isnan(out)] = 0.0
    return out @ out


def unexplained(aim: Array, others: Array, own: Array, out: Array) -> None:
    np.subtract(aim, others, out=out)
    np.copyto(out, own, where=np.isnan(aim))


def sum_of_squares(values: Array) -> float:
    values = values.astype(np.float64, copy=False)
    return values @ values


def phases(angles: Array, orders: Array) -> Array:
    return np.exp(1j * (angles @ orders.T))


def replaced(target: str, stand_in: Callable[..., object], run: Callable[[], object]) -> None:
    with patch(f"spodcore.{target}", stand_in):
        run()


def main() -> None:
    clean, noisy = (spod.datasets.load(name) for name in ("multilinear", "sine-noise"))
    gappy = spod.Snapshots(clean.clean, clean.data.x, clean.data.t, periodic=False)
    alm = partial(spod.decompose, clean.data, clean.frames, clean.presets["alm"])
    robust = partial(spod.decompose, noisy.data, noisy.frames, noisy.presets["alm"])
    bfb = spod.BFB(accelerate=True, tol=0, max_iter=100)
    fast = partial(spod.decompose, clean.data, clean.frames, bfb)
    pushed = partial(spod.decompose, noisy.data, noisy.frames, replace(bfb, lam_noise=0.0135))
    padded = partial(spod.decompose, gappy, clean.frames, bfb)
    single = partial(spod.decompose, clean.data, clean.frames, spod.ALM(dtype="float32"))
    search = partial(spod.find_shifts, spod.datasets.load("crossing-waves").data)
    for target, stand_in, run in (
        ("linalg.thin.cross", lambda rows, vectors: rows @ vectors.T, robust),
        ("linalg.svt._squared_lag", squared_lag, alm),
        ("linalg.svt.sum_of_squares", sum_of_squares, single),
        ("linalg.entrywise.soft_step", soft_step, robust),
        ("linalg.entrywise.difference", difference, fast),
        ("linalg.entrywise.unexplained", unexplained, padded),
        ("linalg.entrywise.multiplier_step", multiplier_step, alm),
        ("solvers.momentum.extrapolate", extrapolate, pushed),
        ("shifts.fourier.spectrum._phases", phases, search),
    ):
        compiled, plain = best_of(run, partial(replaced, target, stand_in, run))
        print(f"{target}: {plain / compiled:.2f}× the time without it")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
