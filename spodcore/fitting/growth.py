"""Fits with a given number of modes in all, each in the frame where it gains the most."""

from collections.abc import Generator

import numpy as np

from spodcore.result import Result, solved
from spodcore.solvers import BFB, QuickRefit, solver_steps
from spodcore.support import Array
from spodcore.transforms import Geometry

# Between two additions the fit only has to show what is left; at the end it should settle.
_BRIEFLY, _AT_LENGTH, _STALLED = 4, 30, 0.03
# The convex problem's λ, as a share of the strongest mode.
_CONVEX = 0.08


def grown(geometry: Geometry, fit: Result | None, total: int) -> Generator[None, None, Result]:
    """Go on from a fit with fewer modes, or from none. The data must be small."""
    frames = len(geometry.transforms)
    if (sum(fit.ranks) if fit else 0) < frames <= total and frames > 1:
        # A first mode takes a smear of a slow neighbour, whose frame may then never get its turn.
        method = QuickRefit(1, tol=_STALLED, max_iter=_AT_LENGTH)
        even = yield from solved(solver_steps(geometry, method))
        fit = min((yield from _greedily(geometry, fit, frames)), even, key=lambda own: own.error)
        if total == frames:
            return fit
    return (yield from _greedily(geometry, fit, total))


def _greedily(geometry: Geometry, fit: Result | None, total: int) -> Generator[None, None, Result]:
    frames = len(geometry.transforms)
    ranks = np.array(fit.ranks if fit else [0] * frames)
    while True:
        # Frames share what is left, so each addition may only be small beside what is there.
        more = total - ranks.sum()
        if frames > 1 and (more := min(more, max(1, ranks.sum() // 2))):
            gains = _gains(geometry, fit, more)
            owners = np.argsort(-gains, axis=None, kind="stable")[:more] // more
            ranks = ranks + np.bincount(owners, minlength=frames)
        else:
            ranks = ranks + more
        is_last = ranks.sum() >= total
        iterations = _AT_LENGTH if is_last else _BRIEFLY
        method = QuickRefit(ranks.tolist(), tol=_STALLED, max_iter=iterations)
        fit = yield from solved(solver_steps(geometry, method, fit))
        if is_last:
            return fit


def shared_anew(fit: Result, total: int) -> Generator[None, None, Result]:
    """Another fit, from the convex problem's. Growth can leave one frame's wave to the others."""
    lam = _CONVEX * max(frame.singular_values.max(initial=0) for frame in fit.frames)
    method = BFB(lam, tol=1e-3, max_iter=_AT_LENGTH, accelerate=True)
    convex = yield from solved(solver_steps(fit._geometry, method))
    return (yield from grown(fit._geometry, convex.truncate(strongest(convex, total)), total))


def strongest(result: Result, budget: int | None) -> tuple[int, ...]:
    """The ranks that keep the largest singular values of all frames, `budget` at most."""
    modes = [(value, k) for k, frame in enumerate(result.frames) for value in frame.singular_values]
    owners = [k for _, k in sorted(modes, reverse=True)[:budget]]
    return tuple(owners.count(k) for k in range(len(result.frames)))


def _gains(geometry: Geometry, fit: Result | None, count: int) -> Array:
    """(frames, count): the leading singular values of the residual, as each frame sees it."""
    times = np.arange(geometry.shape[0])
    residual = np.nan_to_num(geometry.data_rows(times) - (fit._reconstructed(times) if fit else 0))
    gains = np.zeros((len(geometry.operators), count))
    for own, operator in zip(gains, geometry.operators, strict=True):
        seen = np.empty_like(residual)
        operator.adjoint(residual, seen, slice(0, len(times)))
        if operator.is_uneven:
            reads = operator.reads(slice(0, len(times)))
            seen /= np.sqrt(reads + 0.01 * reads.mean())
        gram = seen @ seen.T if len(seen) < seen.shape[1] else seen.T @ seen
        squares = np.linalg.eigvalsh(gram)[::-1][:count]
        own[: len(squares)] = squares
    return gains
