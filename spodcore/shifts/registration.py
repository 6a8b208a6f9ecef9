"""Gauss–Newton steps on the motions, snapshot by snapshot, on the solvers' own grid.

Unlike the Fourier search this treats gaps and open ends exactly, suits every motion, and lets
a path jump. It only improves motions that are already within about a width of the truth.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d

from spodcore.data import Snapshots
from spodcore.result import Result, solved
from spodcore.shifts.motions import Motion
from spodcore.shifts.splines import Splines
from spodcore.solvers import QuickRefit, Unbiased, solver_steps
from spodcore.support import Array
from spodcore.transforms import Geometry
from spodcore.validation import settled

# With one mode in each frame, nothing can make up for a wrong path. Then modes above these shares
# of the strongest come in, as far as they stand out of the noise.
_THRESHOLDS = (None, 0.25, 0.08)
_MOST_ROUNDS = 6
# The linearised motion holds for a step of about this many widths.
_LONGEST_STEP = 0.7
# A round that gains less than this share of the misfit ends its stage.
_STALLED = 0.01


class Registered(NamedTuple):
    """The motions as free as the data supports, the same as smooth curves, and their fit."""

    free: list[Motion]
    smooth: list[Motion]
    fit: Result


def registered(
    data: Snapshots, motions: Sequence[Motion], splines: Splines, thorough: bool = True
) -> Generator[None, None, Registered]:
    free, smooth = list(motions), list(motions)
    # The grid is kept while the paths change a little, so that each fit goes on from the last.
    grid = Geometry.of(data, [motion.frame for motion in motions]).grid
    fit: Result | None = None
    for share in _THRESHOLDS if thorough else _THRESHOLDS[:1]:
        ranks, tau = fit and fit.ranks, share and fit and _threshold(fit, share)
        for done in range(_MOST_ROUNDS):
            geometry, before = Geometry(data, tuple(m.frame for m in free), grid), fit
            if before:
                geometry.take_norms_from(before._geometry)
            if tau:
                fit = yield from settled(geometry, Unbiased(tau), fit, 8)
            else:
                method = QuickRefit(1, max_iter=5 if fit else 20)
                fit = yield from solved(solver_steps(geometry, method, fit))
            stalled = before and done and fit.error > (1 - _STALLED) * before.error
            if stalled or (not done and fit.ranks == ranks):
                break
            free, smooth = yield from _stepped(fit, free, splines)
    assert fit is not None
    return Registered(free, smooth, fit)


def independent_values(residual: Array) -> float:
    """About how many independent values a residual holds: fewer if it is smooth, or local."""
    values = np.nan_to_num(residual - np.nanmean(residual))
    power = np.mean(np.abs(np.fft.fftn(values, axes=range(values.ndim - 1))) ** 2, axis=-1)
    if not (peak := np.abs(values).max()):
        return float(values.size)
    spread = min(1.0, 3 * np.mean((values / peak) ** 2) ** 2 / np.mean((values / peak) ** 4))
    return float(values.shape[-1] * max(1.0, spread / np.sum((power / power.sum()) ** 2)))


def _threshold(fit: Result, share: float) -> float:
    residual = fit.residual()
    count = residual.shape[-1]
    of_noise = count**-0.5 + (independent_values(residual) / count) ** -0.5
    strongest = min((f.singular_values[0] for f in fit.frames if f.rank), default=fit.data.norm)
    return max(share * strongest, min(of_noise * fit.error * fit.data.norm, 0.6 * strongest))


def _stepped(
    fit: Result, motions: Sequence[Motion], splines: Splines
) -> Generator[None, None, tuple[list[Motion], list[Motion]]]:
    """The free and the smooth motions after one step, with the amplitudes eliminated."""
    geometry, data, fields = fit._geometry, fit.data, fit._solution.fields
    points = np.array(np.meshgrid(*(axis.points for axis in data.axes), indexing="ij"))
    moving = {k: m.velocities(points) for k, m in enumerate(motions) if m.moves and fields[k].rank}
    if not moving:
        return list(motions), list(motions)
    residual, ends, steps, precisions = fit.residual(), np.cumsum([0, *fit.ranks]), [], []
    for index in range(len(data.t)):
        modes = geometry.grid.extract(geometry.shifted_modes([f.space for f in fields], index))
        rows, sizes, seen = [modes], [], ~np.isnan(residual[..., index])
        for k, velocities in moving.items():
            field = np.tensordot(fields[k].weights[index], modes[ends[k] : ends[k + 1]], 1)
            rows.append(-np.einsum("na...,a...->n...", velocities, _gradient(field, data)))
            sizes += [np.std(field) * math.sqrt(seen.sum())] * len(velocities)
        joined = np.concatenate(rows)[:, seen]
        normal = joined @ joined.T
        inverse = np.linalg.inv(normal + np.diag(1e-3 * normal.diagonal() + 1e-30))
        step = (inverse @ (joined @ residual[..., index][seen]))[ends[-1] :]
        widths = np.array(sizes) / np.sqrt(normal.diagonal()[ends[-1] :] + 1e-300)
        steps.append(np.clip(step, -_LONGEST_STEP * widths, _LONGEST_STEP * widths))
        precisions.append(1 / inverse.diagonal()[ends[-1] :])
        if index % 50 == 49:
            yield
    count = independent_values(residual)
    variance = max((fit.error * data.norm) ** 2 / count, (1e-9 * data.norm) ** 2)
    free, smooth, first = list(motions), list(motions), 0
    for k, velocities in moving.items():
        own, first = slice(first, first + len(velocities)), first + len(velocities)
        wanted = motions[k].values + np.array(steps)[:, own]
        for found, (values, freedom) in zip(
            (free, smooth),
            splines.through(wanted, np.array(precisions)[:, own] / variance),
            strict=True,
        ):
            found[k] = replace(motions[k], values=values, optimism=freedom / count)
        yield
    return free, smooth


def _gradient(field: Array, data: Snapshots) -> Array:
    """To fourth order, since a slope that is too flat would make the steps overshoot."""
    slopes = []
    for position, axis in enumerate(data.axes, -len(data.axes)):
        weights = np.array([1, -8, 0, 8, -1]) / (12 * axis.step)
        slopes.append(
            correlate1d(field, weights, position, mode="wrap" if axis.periodic else "nearest")
        )
    return np.array(slopes)
