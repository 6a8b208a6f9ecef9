"""Tiny problems that between them call every Numba kernel, which then stays compiled on disk."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from spodcore.data import Snapshots
from spodcore.datasets import cylinder_flow, fire_model
from spodcore.result import pod_error
from spodcore.shifts import find_shifts_steps
from spodcore.solvers import ALM, BFB, J2, J3, JFB, POD, decompose
from spodcore.support.compiling import mark_cache_warm
from spodcore.transforms.text import parse_frame
from spodcore.tuning import auto_steps, refit_steps
from spodcore.tuning.suggest import suggest

_FRAMES_BY_DIMENSION = {
    1: ["0.7*t", "scale=1+0.1*t"],
    2: ["x=0.7*t; y=0.01*x*t", "angle=0.1*t", "r=0.3*t"],
}


def compile_kernels(report: Callable[[float], None]) -> None:
    """Run them all, and report the share done."""
    tasks = list(_tasks())
    for done, task in enumerate(tasks):
        report(done / len(tasks))
        task()
    mark_cache_warm()
    report(1.0)


def _tasks() -> Iterator[Callable[[], object]]:
    """What a newcomer is likely to want first comes first, as a server may be waiting for it."""
    yield lambda: list(find_shifts_steps(_crossing(outliers=False), 2))
    yield from (partial(_automatic, outliers) for outliers in (False, True))
    for dtype in ("float64", "float32"):
        for dimensions, formulas in _FRAMES_BY_DIMENSION.items():
            for gap in (False, True):
                data = _pulse(dimensions, dtype, gap)
                yield from (partial(_decompose, data, formula) for formula in formulas)
        yield partial(_tune, _pulse(1, dtype, gap=True))
    yield lambda: list(islice(fire_model.burn(fire_model.ignition(8, 80), 10, 1), 2))
    yield lambda: list(islice(cylinder_flow.flow(128, 0), 2))


def _pulse(dimensions: int, dtype: str, gap: bool) -> Snapshots:
    """A travelling pulse. With `gap`, one of its values is missing."""
    x, t = np.arange(32.0)[:, None], np.arange(16.0)
    values = np.exp(-((x - 10 - 0.7 * t) ** 2) / 8)
    if dimensions == 2:
        values = values[:, None] * np.hanning(12)[:, None]
    if gap:
        values.flat[0] = np.nan
    return Snapshots(values.astype(dtype))


def _crossing(outliers: bool) -> Snapshots:
    """Two pulses on curved paths, which no simple proposal explains."""
    x, t = np.arange(64.0)[:, None], np.arange(32.0)
    values = sum(np.exp(-((x - path) ** 2) / 6) for path in (12 + t**2 / 25, 50 - 1.1 * t))
    spoilt = outliers & (np.random.default_rng(0).random((x.size, t.size)) < 0.1)
    return Snapshots(np.where(spoilt, 1.0, values))


def _automatic(outliers: bool) -> None:
    list(auto_steps(_crossing(outliers)))


def _decompose(data: Snapshots, formula: str) -> None:
    frames = [parse_frame(text, data) for text in (formula, "0")]
    for dtype in ("float64", "float32"):
        for method in (
            ALM(lam_noise=0.1, max_iter=3, dtype=dtype),
            BFB(lam_noise=0.1, max_iter=3, accelerate=True, dtype=dtype),
            JFB(max_iter=3, accelerate=True, dtype=dtype),
            J2(1, max_iter=2, dtype=dtype),
            J3(1, max_iter=1, dtype=dtype),
            POD(1, max_iter=2, dtype=dtype),
        ):
            result = decompose(data, frames, method)
            result.residual(0)
        list(islice(refit_steps(decompose(data, frames, ALM(1, 0.1, max_iter=3, dtype=dtype))), 2))
    pod_error(data, 1)


def _tune(data: Snapshots) -> None:
    list(find_shifts_steps(data, 1))
    suggest(data, [parse_frame(_FRAMES_BY_DIMENSION[1][0], data)])
