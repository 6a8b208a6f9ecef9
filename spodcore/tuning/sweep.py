"""One decomposition for each value of one or two parameters."""

import itertools
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass

from numpy.typing import ArrayLike

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.result import Method
from spodcore.solvers import changed_settings, checked_geometry, make_method, solver_steps
from spodcore.support import finite_floats, own_threads, progress_bar
from spodcore.transforms import Frames

PARAMETERS = ("lam", "lam_noise", "mu_factor")
# A larger run keeps all cores busy by itself, and several at once might not fit in memory.
_LARGEST_SIDE_BY_SIDE = 1 << 21


@dataclass(frozen=True)
class SweepPoint:
    """One run of a sweep. `decompose` with its `method` gives the whole result.

    `clean_error` is the error against the clean field, if the sweep was given one.
    """

    values: Mapping[str, float]
    method: Method
    ranks: tuple[int, ...]
    error: float
    noise_share: float
    iterations: int
    seconds: float
    stop_reason: str
    clean_error: float | None = None


def sweep(
    data: Snapshots,
    frames: Frames,
    method: Method,
    *,
    on_point: Callable[[SweepPoint], None] | None = None,
    progress: bool = False,
    clean: ArrayLike | None = None,
    **ranges: Iterable[float],
) -> list[SweepPoint]:
    """Run the method for every combination of values, as in `lam=np.geomspace(0.01, 10, 13)`.

    Args:
        data, frames: as for `decompose`.
        method: gives the settings that do not vary.
        on_point: called as each run ends. An exception from it cancels the rest.
        progress: show a progress bar.
        clean: the field without noise, if it is known, for each point's `clean_error`.
        ranges: one or two of `lam`, `lam_noise` and `mu_factor`. The last varies fastest.

    Returns:
        One point for each run, with its `values`, `ranks`, `error` and more.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> points = spod.sweep(problem.data, problem.frames, spod.BFB(), lam=[3, 100])
        >>> [point.ranks for point in points]
        [(4, 2), (0, 0)]
    """
    geometry = checked_geometry(data, frames, method)
    cancelled = threading.Event()

    def run(values: dict[str, float], varied: Method) -> SweepPoint:
        for step in solver_steps(geometry, varied):  # noqa: B007
            if cancelled.is_set():
                break
        result = step.result()
        figures = result.error, result.noise_share, result.iterations, result.seconds
        against = None if clean is None else result.error_against(clean)
        return SweepPoint(values, varied, result.ranks, *figures, result.stop_reason, against)

    grid = method_grid(method, ranges)
    small = geometry.shape[0] * geometry.shape[1] <= _LARGEST_SIDE_BY_SIDE
    with own_threads() as cores, progress_bar("Sweeping", progress) as report:
        pool = ThreadPoolExecutor(cores if small else 1)
        try:
            futures = [pool.submit(run, *point) for point in grid]
            report(0.0)
            for done, future in enumerate(as_completed(futures), 1):
                point = future.result()
                report(done / len(grid), f"{done} of {len(grid)} runs")
                if on_point is not None:
                    on_point(point)
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def method_grid(
    method: Method, ranges: Mapping[str, Iterable[float]]
) -> list[tuple[dict[str, float], Method]]:
    """Each combination of the values, with the method that has them."""
    if not 1 <= len(ranges) <= 2 or not set(ranges) <= set(PARAMETERS):
        raise InputError(
            f"A sweep varies one or two of {', '.join(PARAMETERS)}, "
            f"not {', '.join(ranges) or 'none'}."
        )
    axes: list[Sequence[float]] = []
    for name, values in ranges.items():
        listed = list(values) if isinstance(values, Iterable) else values
        axes.append(finite_floats(listed, f"The values of {name}").ravel().tolist())
        if not axes[-1]:
            raise InputError(f"The sweep has no values for {name}.")
    base = changed_settings(method)
    if "mu_factor" in ranges:
        base.pop("mu", None)
    points = (dict(zip(ranges, values, strict=True)) for values in itertools.product(*axes))
    return [(values, make_method(method.name, base | values)) for values in points]
