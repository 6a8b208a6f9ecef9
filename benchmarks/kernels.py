"""What each small kernel and each cache gains: the CPU time of a whole run without it, over with.

    python -m benchmarks.kernels

The other kernels are loops over single values that NumPy has no form for.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import spodcore as spod
from benchmarks.speed import pulses
from spodcore.support import Array
from spodcore.tiles import Demand, tile

_TURNS, _SECONDS = 21, 6


def squared_error(values: Array, overlaps: Array, tau: float) -> float:
    kept = values[: len(overlaps)]
    ratio = (values[-1] / kept) ** 2
    gains = kept**2 - (overlaps**2).sum(axis=1)
    if (gains < -1e-3 * kept**2).any():
        return np.inf
    return gains @ (ratio * (1 - tau / kept) / (1.001 - ratio)) ** 2


class WholeSpectrum:
    def __init__(self, gram: Array) -> None:
        squares, self._vectors = np.linalg.eigh(gram)
        self.values = np.sqrt(squares[::-1].clip(min=0.0))

    def vectors(self, count: int) -> Array:
        return self._vectors[:, ::-1][:, :count].copy()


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


def difference(aim: Array, parts: tuple[Array, ...], out: Array) -> float:
    np.subtract(aim, parts[0], out=out)
    for part in parts[1:]:
        out -= part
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


def cached_without(kind: str) -> property:
    every = Demand.cached.fget
    return property(lambda demand: [key for key in every(demand) if key[0] != kind])


def cost_without(target: str, stand_in: object, run: Callable[[], object]) -> float:
    """The median ratio of neighbouring runs, which a change in the machine's pace cancels from."""

    def seconds() -> float:
        began = time.process_time()
        run()
        return time.process_time() - began

    run()
    ratios, end = [], time.process_time() + _SECONDS
    while len(ratios) < _TURNS and time.process_time() < end:
        with patch(f"spodcore.{target}", stand_in):
            without = seconds()
        ratios.append(without / seconds())
    return float(np.median(ratios))


def main() -> None:
    clean, noisy = (spod.datasets.load(name) for name in ("multilinear", "sine-noise"))
    gappy = spod.Snapshots(clean.clean, clean.data.x, clean.data.t, periodic=False)
    alm = partial(spod.decompose, clean.data, clean.frames, clean.presets["alm"])
    robust = partial(spod.decompose, noisy.data, noisy.frames, noisy.presets["alm"])
    bfb = spod.BFB(accelerate=True, tol=0, max_iter=100)
    fast = partial(spod.decompose, clean.data, clean.frames, bfb)
    pushed = partial(
        spod.decompose, noisy.data, noisy.frames, replace(bfb, lam=1.5, lam_noise=0.07)
    )
    padded = partial(spod.decompose, gappy, clean.frames, bfb)
    single = partial(spod.decompose, clean.data, clean.frames, spod.ALM(dtype="float32"))
    joint = partial(spod.decompose, clean.data, clean.frames, spod.JFB(3.0, 0.1, max_iter=60))
    between_cells = partial(spod.decompose, *pulses(2000, 200), replace(bfb, lam=6.0, max_iter=30))
    early = partial(spod.decompose, noisy.data, noisy.frames, spod.JFB(0.3, 0.0135, max_iter=12))
    cache = "tiles.Demand.cached"
    search = partial(spod.find_shifts, spod.datasets.load("crossing-waves").data)
    for name, target, stand_in, run in (
        ("cross", "linalg.thin.can_cross", lambda *arrays: False, robust),
        ("combine", "linalg.thin.can_combine", lambda *arrays: False, robust),
        ("eigenvectors", "linalg.svt.GramSpectrum", WholeSpectrum, early),
        ("error estimate", "linalg.svt._squared_error", squared_error, alm),
        ("sum of squares", "linalg.products.sum_of_squares", sum_of_squares, single),
        ("soft step", "linalg.entrywise.soft_step", soft_step, robust),
        ("difference", "linalg.entrywise.difference", difference, fast),
        ("unexplained", "linalg.entrywise.unexplained", unexplained, padded),
        ("multiplier step", "linalg.entrywise.multiplier_step", multiplier_step, alm),
        ("extrapolate", "linalg.entrywise.extrapolate", extrapolate, pushed),
        ("phases", "shifts.fourier.spectrum._phases", phases, search),
        ("cached R", cache, cached_without(tile.RESIDUAL), joint),
        ("cached co-moving frames", cache, cached_without(tile.COMOVING), early),
        ("cached earlier frames", cache, cached_without(tile.MOVED_BEFORE), between_cells),
    ):
        print(f"{name}: {cost_without(target, stand_in, run):.2f}× the time without", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
