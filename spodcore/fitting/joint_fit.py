"""The fit of modes and motions together, for every kind of frame.

The modes are refitted with the motions held. Then each snapshot takes a Gauss–Newton step in its
amplitudes and the numbers of its motions, and the two alternate. It treats gaps and open ends
exactly and lets a path jump, but it only improves motions that are within about a width already.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from spodcore.data import Snapshots
from spodcore.fitting.splines import Curves, Scattered, Splines
from spodcore.linalg import LowRank
from spodcore.result import Result, Solution, solved
from spodcore.result.composition import carried
from spodcore.result.projection import projected
from spodcore.solvers import QuickRefit, solver_steps
from spodcore.support import Array
from spodcore.transforms import Geometry, Numbers, Transform, regridded

# The linearised motion holds for a step of about this many widths.
_LONGEST_STEP = 0.7
# Derivatives are taken over this many cells.
_NUDGE = 1e-3
# Motions that differ by fewer cells than this, RMS, are the same.
_SAME = 0.01
# With the modes held.
_MOST_STEPS, _STALLED, _FEWEST_ON_A_CURVE = 30, 0.01, 8


class JointFit(NamedTuple):
    """The fit, on motions as free as the data supports; and the same motions as smooth curves.

    Attributes:
        shares: for each frame, the parameters of its curves for each independent value of the
            residual. By about so much they lower the error even if they follow noise.
        jitters: whether the free motions differ from the smooth ones.
    """

    fit: Result
    smooth: list[Transform]
    shares: Array
    jitters: bool

    @property
    def free(self) -> list[Transform]:
        return [frame.transform for frame in self.fit.frames]


def fitted_jointly(
    fit: Result, splines: Curves, rounds: int, tol: float, goal: float = np.inf
) -> Generator[None, None, JointFit]:
    """At the fit's ranks, until a round takes less than `tol` off the error.

    It gives up if four more rounds like the last would leave an error above the `goal`.
    """
    best, method = None, QuickRefit(fit.ranks, tol=tol, max_iter=4)
    earlier, run = list[Transform](), 0
    for _ in range(rounds):
        free, smooth, shares, jitters = yield from _stepped(fit, splines)
        # The modes take up part of each step, so the alternation crawls without momentum.
        beta = run / (run + 3)
        pairs = zip(free, earlier or free, strict=True)
        ahead, earlier = [_beyond(now, then, beta, fit.data) for now, then in pairs], free
        start = on_frames(fit, Geometry.of(fit.data, ahead))
        start._geometry.take_norms_from(fit._geometry)
        latest = yield from solved(solver_steps(start._geometry, method, start))
        gain = 1 - latest.error / (fit.error or 1.0)
        if best is None or gain > 0:
            best, fit = JointFit(latest, smooth, shares, jitters), latest
        if (gain < tol or fit.error * (1 - gain) ** 4 > goal) and (gain >= 0 or not run):
            break
        run = (run + 1) * (gain > 0)
    assert best is not None
    return best


def fitted_to_modes(
    data: Snapshots, frames: Sequence[Transform], known: Result
) -> Generator[None, None, Result]:
    """The same steps with the modes held: a projection of other data, on motions that improve."""
    fit = projection(data, frames, known)
    curves = Splines(data.t) if len(data.t) >= _FEWEST_ON_A_CURVE else Scattered()
    for _ in range(_MOST_STEPS):
        latest = projection(data, (yield from _stepped(fit, curves))[0], known)
        gain, fit = 1 - latest.error / (fit.error or 1.0), min(fit, latest, key=lambda r: r.error)
        if gain < _STALLED:
            break
    return fit


def projection(data: Snapshots, frames: Sequence[Transform], known: Result) -> Result:
    geometry, fields = carried(known._geometry, known._solution.fields, data, frames)
    return Result(geometry, known.method, projected(geometry, fields, "float64", None))


def _beyond(now: Transform, then: Transform, beta: float, data: Snapshots) -> Transform:
    own = Numbers.of(now, data)
    return own.frame_with(own.values + beta * (own.values - Numbers.of(then, data).values))


def on_frames(fit: Result, geometry: Geometry) -> Result:
    """The same modes and amplitudes with other motions, and so on another working grid."""
    fields = (
        LowRank.of(field.weights, regridded(field.space, k, fit._geometry.grid, geometry.grid))
        for k, field in enumerate(fit._solution.fields)
    )
    return Result(geometry, fit.method, Solution(tuple(fields), None, fit.history, "stopped"))


def _independent_values(residual: Array) -> float:
    """About how many a snapshot holds, with time first: fewer if it is smooth, or local."""
    values = np.nan_to_num(residual - np.nanmean(residual))
    power = np.mean(np.abs(np.fft.fftn(values, axes=range(1, values.ndim))) ** 2, axis=0)
    if not (peak := np.abs(values).max()):
        return float(values[0].size)
    spread = min(1.0, 3 * np.mean((values / peak) ** 2) ** 2 / np.mean((values / peak) ** 4))
    return float(max(1.0, spread / np.sum((power / power.sum()) ** 2)))


def _memory(residual: Array) -> float:
    """For how many snapshots it stays alike, if that fades as a Gaussian does."""
    alike = np.vdot(residual[1:], residual[:-1]) / (np.vdot(residual, residual) or 1.0)
    return max(1.0, float(np.sqrt(-np.pi / 2 / np.log(np.clip(alike, 1e-9, 0.999)))))


def _stepped(
    fit: Result, splines: Curves
) -> Generator[None, None, tuple[list[Transform], list[Transform], Array, bool]]:
    """The free and the smooth frames after one step, with the amplitudes eliminated."""
    data, modes = fit.data, sum(fit.ranks)
    free, smooth = ([frame.transform for frame in fit.frames] for _ in range(2))
    numbers = {k: Numbers.of(frame, data) for k, frame in enumerate(free) if fit.ranks[k]}
    products, spreads = yield from _normal_equations(fit, numbers)
    normal, sizes = products[:, :-1, :-1], np.einsum("tii->ti", products)[:, :-1]
    damping = 1e-3 * sizes + 1e-9 * sizes.max(axis=0) + 1e-30
    inverse = np.linalg.inv(normal + damping[:, None] * np.eye(sizes.shape[1]))
    longest = _LONGEST_STEP * spreads / np.sqrt(sizes[:, modes:] + 1e-300)
    steps = np.clip((inverse @ products[:, :-1, -1:])[:, modes:, 0], -longest, longest)
    residual = np.moveaxis(fit.residual(), -1, 0)
    count = len(data.t) * _independent_values(residual)
    variance = max(fit.error**2 / count, 1e-18)
    precisions = 1 / (np.einsum("tii->ti", inverse)[:, modes:] * variance)
    shares, first, jitters = np.zeros(len(free)), 0, False
    for k, own in numbers.items():
        columns, first = slice(first, first + len(own.names)), first + len(own.names)
        if own.names:
            wanted = own.values / own.cells + steps[:, columns]
            (rough, _), (even, least) = splines.through(wanted, precisions[:, columns])
            free[k], smooth[k] = (own.frame_with(cells * own.cells) for cells in (rough, even))
            # What a smooth curve can follow by chance is the residual's slow part alone.
            shares[k] = min(least * _memory(np.nan_to_num(residual)), own.values.size) / count
            jitters |= bool(np.std(rough - even, axis=0).max() > _SAME)
        yield
    return free, smooth, shares, jitters


def _normal_equations(
    fit: Result, numbers: dict[int, Numbers]
) -> Generator[None, None, tuple[Array, Array]]:
    """For each snapshot, the products of the moved modes, the derivatives by each number and R.

    And for each number, the norm of its frame's field less its mean. All is in units of ‖Q‖.
    """
    geometry, fields, unit = fit._geometry, fit._solution.fields, fit.data.norm
    nudged = [
        (k, geometry.operator_of(k, own.frame_with(own.values + _NUDGE * own.cells * way)))
        for k, own in numbers.items()
        for way in np.eye(len(own.names))
    ]
    products, spreads = [], []
    for block in geometry.blocks():
        residual = geometry.data_rows(block) / unit
        known, times = ~np.isnan(residual), np.arange(block.start, block.stop)
        rows, parts = [], [fit.frames[k]._moved(times) / unit for k in range(len(fields))]
        for operator, field in zip(geometry.operators, fields, strict=True):
            for mode in field.space:
                rows.append(np.tile(mode, (len(times), 1)))
                operator.apply(rows[-1], rows[-1], block)
        for k, operator in nudged:
            operator.apply(moved := fields[k].rows(block) / unit, moved, block)
            rows.append((moved - parts[k]) / _NUDGE)
        joined = np.stack([*rows, np.nan_to_num(residual - sum(parts))], axis=1) * known[:, None]
        products.append(joined @ joined.swapaxes(1, 2))
        means = [np.sum(part * known, axis=1) / known.sum(axis=1).clip(1) for part in parts]
        norms = np.linalg.norm((np.array(parts) - np.array(means)[..., None]) * known, axis=2)
        spreads.append(norms[[k for k, _ in nudged]].T)
        yield
    return np.concatenate(products), np.concatenate(spreads)
