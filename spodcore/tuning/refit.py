"""The same ranks as an earlier result, without its shrinkage."""

from collections.abc import Iterator
from typing import Any

from spodcore.errors import InputError
from spodcore.result import Result
from spodcore.solvers.driver import Progress, iterate
from spodcore.solvers.refit import Refit


def refit(result: Result) -> Result:
    """Minimise ‖R‖_F at the result's ranks, starting from its frames.

    SVT lowers every singular value, and Soft leaves a part of every outlier in R. This undoes both.
    If the result has a noise term, outliers are left out of the fit and end up whole in `noise`.
    """
    for progress in refit_steps(result):
        last = progress
    return last.result()


def refit_steps(result: Result, **settings: Any) -> Iterator[Progress]:
    """Like `refit`, but giving a `Progress` after each iteration. Settings are those of `Refit`."""
    method = refit_method(result, **settings)
    return iterate(result.data, [frame.transform for frame in result.frames], method, start=result)


def refit_method(result: Result, **settings: Any) -> Refit:
    """The method that `refit` runs for this result."""
    if not isinstance(result, Result):
        raise InputError(f"refit needs the Result of a decomposition, not {type(result).__name__}.")
    earlier = result.method
    own: dict[str, Any] = {"ranks": result.ranks, "robust": earlier._noisy, "dtype": earlier.dtype}
    return Refit(**(own | settings))
