"""The same ranks as an earlier result, without its shrinkage."""

import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.result import Progress, Result
from spodcore.solvers import Refit, decompose, iterate
from spodcore.solvers.uniform import gathered_ranks
from spodcore.support import switch
from spodcore.tuning.motion_fit import with_better_motions

_WORK, _MOST_ITERATIONS = 8e7, 2000
# An iteration with a frame that stretches does about as much as this many others.
_UNEVEN_COST = 8


def refit(
    result: Result,
    *,
    motions: bool = False,
    client: Any = None,
    memory: int | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Minimise ‖R‖_F at the result's ranks, starting from its frames.

    SVT lowers every singular value, and Soft leaves a part of every outlier in R. This undoes both.
    What the data leaves open is settled: crossings by smoothness in time, and what is uniform along
    a shift goes to the frame that stands still, or else to the first. An offset may take its mode.
    If the result has a noise term, outliers are left out of the fit and end up whole in `noise`.

    Args:
        result: an earlier decomposition.
        motions: also fit the motions, from about a width off: the shifts of each frame that moves,
            and any series of angles, scales or radii. They stay as smooth as the data allows.
        client, memory, checkpoint: as for `decompose`.

    Returns:
        A new result, whose method is a `Refit`.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> shrunk = spod.decompose(problem.data, problem.frames, spod.BFB(accelerate=True))
        >>> shrunk.error > 1e-2, spod.refit(shrunk).error < 1e-9
        (True, True)
    """
    method = refit_method(result)
    if switch(motions, "motions") and any(result.ranks):
        result = with_better_motions(result)
    return decompose(
        result.data,
        result.frames,
        method,
        start=result,
        client=client,
        memory=memory,
        checkpoint=checkpoint,
    )


def refit_steps(result: Result, **settings: Any) -> Iterator[Progress]:
    """Like `refit`, one iteration at a time.

    Args:
        result: an earlier decomposition.
        settings: those of `Refit`, in place of what the result implies.

    Returns:
        An iterator with a `Progress` for each iteration.
    """
    method = refit_method(result, **settings)
    return iterate(result.data, [frame.transform for frame in result.frames], method, start=result)


def refit_method(result: Result, **settings: Any) -> Refit:
    """The method that `refit` runs for this result."""
    if not isinstance(result, Result):
        raise InputError(f"refit needs the Result of a decomposition, not {type(result).__name__}.")
    earlier = result.method
    fields, misfit = result._solution.fields, result.error * result.data.norm
    ranks = settings.get("ranks") or gathered_ranks(result._geometry, fields, misfit)
    # Overlapping frames part slowly, and on small data there is time for that.
    cost = _UNEVEN_COST if any(op.is_uneven for op in result._geometry.operators) else 1
    affordable = np.clip(
        _WORK / math.prod(result._geometry.shape), Refit.max_iter, _MOST_ITERATIONS
    )
    most = int(affordable / cost)
    own: dict[str, Any] = {
        "max_iter": most,
        "ranks": ranks,
        "robust": earlier.has_noise_term,
        "dtype": earlier.dtype,
    }
    return Refit(**(own | settings))
