"""The way into a run: what is checked and planned before its first step."""

import math
import os
import warnings
from collections.abc import Generator, Iterator
from typing import Any

from spodcore.data import Snapshots
from spodcore.errors import InputError, PaddingWarning
from spodcore.result import Method, Progress, Result, padding_remark
from spodcore.solvers.algorithm import Algorithm
from spodcore.solvers.alm import ALM
from spodcore.solvers.memory import demand_of
from spodcore.solvers.run import Run
from spodcore.support import progress_bar
from spodcore.tiles import Resources
from spodcore.transforms import Frames, Geometry

# Magnitudes that leave float32 room for sums above them and for small residuals below.
_FLOAT32_RANGE = (1e-25, 1e25)


def decompose(
    data: Snapshots,
    frames: Frames,
    method: Method | None = None,
    *,
    start: Result | None = None,
    progress: bool = False,
    client: Any = None,
    memory: int | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Split the data into one low-rank field for each frame, and sparse noise.

    Args:
        data: the snapshots.
        frames: one transform for each co-moving field.
        method: the algorithm and its settings; `ALM()` by default.
        start: an earlier result on the same grid, to go on from instead of from 0.
        progress: show a progress bar.
        client: of a Dask cluster, whose workers then each hold a part of the arrays.
        memory: the most that this process should take, such as "4GB". By default, what is free.
            A run that needs more keeps its arrays on disk. One whose modes outgrow it stops with
            a checkpoint.
        checkpoint: a folder for the run's state. The same call goes on from what it finds there.

    Returns:
        The frames, the noise and the history of the run.

    Example:
        >>> data = spod.datasets.load("multilinear").data
        >>> frames = [spod.Shift(x=-data.t), spod.Shift(x=data.t)]
        >>> result = spod.decompose(data, frames, spod.ALM(max_iter=104))
        >>> print(result.ranks, f"{result.error:.1e}")
        (4, 2) 1.9e-05
    """
    method = ALM() if method is None else method
    steps = _users_steps(data, frames, method, start, Resources(client, memory, checkpoint))
    with progress_bar(method.name.upper(), progress) as report:
        for step in steps:
            report(1.0 if step.stop_reason else step.iteration / method.max_iter, step)
    return step.result()


def iterate(
    data: Snapshots,
    frames: Frames,
    method: Method | None = None,
    *,
    start: Result | None = None,
    client: Any = None,
    memory: int | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Iterator[Progress]:
    """Like `decompose`, one iteration at a time. Leave the loop to stop.

    Args:
        data, frames, method, start, client, memory, checkpoint: as for `decompose`.

    Returns:
        An iterator with a `Progress` for each iteration.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> for progress in spod.iterate(problem.data, problem.frames, spod.ALM(mu_factor=0.1)):
        ...     if progress.error < 1e-4:
        ...         break
        >>> progress.result().ranks
        (4, 2)
    """
    resources = Resources(client, memory, checkpoint)
    return _users_steps(data, frames, ALM() if method is None else method, start, resources)


def _users_steps(
    data: Snapshots, frames: Frames, method: Method, start: Result | None, resources: Resources
) -> Iterator[Progress]:
    resources.survey(data)
    geometry = checked_geometry(data, frames, method)
    steps = solver_steps(geometry, method, start, resources)
    if start is None and (remark := padding_remark(geometry)):
        warnings.warn(remark, PaddingWarning, stacklevel=3)
    return steps


def solver_steps(
    geometry: Geometry,
    method: Method,
    start: Result | None = None,
    resources: Resources | None = None,
) -> Generator[Progress, None, None]:
    """`iterate` on a geometry that has been checked. It never warns."""
    if start is not None:
        _check_start(start, geometry)
    assert isinstance(method, Algorithm)
    resources, earlier = resources or Resources(), None if start is None else start._solution
    return Run(resources.plan(demand_of(geometry, method)), method, earlier).steps()


def checked_geometry(data: Snapshots, frames: Frames, method: Method) -> Geometry:
    """Everything that can be found wrong with a run before it starts, except its size."""
    if not isinstance(method, Algorithm):
        raise InputError(f"The method must be one such as spod.ALM(), not {method!r}.")
    geometry = Geometry.of(data, method._frames(frames))
    method.check_frame_count(len(geometry.transforms))
    if data.norm == 0:
        raise InputError("Every value is 0, so there is nothing to decompose.")
    typical = data.norm / math.sqrt(data.stack.size)
    if method.dtype == "float32" and not _FLOAT32_RANGE[0] < typical < _FLOAT32_RANGE[1]:
        raise InputError(f"Values of about {typical:.0e} are out of float32's range. Use float64.")
    return geometry


def _check_start(start: Result, geometry: Geometry) -> None:
    if not isinstance(start, Result):
        raise InputError(f"start must be an earlier Result, not {type(start).__name__}.")
    if len(start.frames) != len(geometry.transforms):
        raise InputError(
            f"The start has {len(start.frames)} frames, but this run has "
            f"{len(geometry.transforms)}."
        )
    earlier = start._geometry
    places = ((each.grid.axes, each.grid.zooms, each.shape) for each in (earlier, geometry))
    if next(places) != next(places):
        raise InputError(
            "The start was computed on another grid, or at other times, than this run."
        )
