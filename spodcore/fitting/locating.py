"""Where known modes lie in each snapshot, by a search over all places: template matching.

A frame that translates is tried at every whole cell, and any other wherever it has been.
"""

from collections.abc import Generator

import numpy as np
from scipy import fft

from spodcore.data import Snapshots, like
from spodcore.data.gaps import bridged
from spodcore.fitting.joint_fit import projection
from spodcore.linalg import LowRank
from spodcore.result import Result
from spodcore.result.composition import carried
from spodcore.result.trajectory import unwrapped
from spodcore.support import Array
from spodcore.transforms import Geometry, Numbers, Shift, Transform, stands_still, translates

# Weak modes would fit anywhere. So only the leading ones count, and the weaker the less.
_MOST_MODES, _RIDGE = 6, 1e-5
_MOST_POSES = 64
# A snapshot with this many times the usual squared misfit may be in the wrong place.
_STRAY = 3.0


def located(data: Snapshots, known: Result) -> Generator[None, None, list[Transform]]:
    """Frame by frame on what the others leave, and then once more."""
    count, moving = len(data.t), [k for k, rank in enumerate(known.ranks) if rank]
    frames = [_pose(frame.transform, np.zeros(count, int)) for frame in known.frames]
    parts = np.zeros((len(frames), *data.stack.shape))
    moving.sort(key=lambda k: -known.frames[k].singular_values[0])
    for k in moving * min(2, len(moving)):
        parts[k], motion = 0, known.frames[k].transform
        left = data.stack[:] - parts.sum(axis=0)
        if not stands_still(motion):
            search = _best_shifts if translates(motion) else _best_poses
            frames[k] = unwrapped(
                (yield from search(bridged(left, len(data.axes)), known, k)), data
            )
        geometry, fields = carried(known._geometry, known._solution.fields, data, frames)
        for j, row in enumerate(geometry.grid.embed(left)):
            modes = [f.space[: _MOST_MODES * (i == k)] for i, f in enumerate(fields)]
            moved, seen = geometry.shifted_modes(modes, j), ~np.isnan(row)
            weights = (
                _inverse(moved[:, seen] @ moved[:, seen].T, fields[k]) @ moved[:, seen] @ row[seen]
            )
            parts[k, j] = geometry.grid.extract((weights @ moved)[None])[0]
        yield
    return frames


def with_strays_located(fit: Result) -> Generator[None, None, Result | None]:
    """A better fit, if a few snapshots are more than a width off their place."""
    data, frames = fit.data, [frame.transform for frame in fit.frames]
    misfits = np.nansum(np.moveaxis(fit.residual(), -1, 0).reshape(len(data.t), -1) ** 2, axis=1)
    strays = np.flatnonzero(misfits > _STRAY * np.median(misfits))
    if not (len(strays) and all(map(translates, frames))):
        return None
    found = yield from located(like(data, data.stack[strays], t=data.t[strays]), fit)
    for k, numbers in enumerate(Numbers.of(frame, data) for frame in frames):
        values = numbers.values.copy()
        for i, axis in enumerate(data.axes[: len(numbers.names)]):
            change = getattr(found[k], axis.name) - values[strays, i]
            values[strays, i] += change - axis.periodic * axis.length * np.rint(
                change / axis.length
            )
        frames[k] = numbers.frame_with(values)
    better = projection(data, frames, fit)
    return better if better.error < fit.error else None


def _pose(frame: Transform, indices: Array) -> Transform:
    return frame._with_paths(lambda _, path: path[..., indices])


def _inverse(gram: Array, field: LowRank) -> Array:
    sizes = field.values[:_MOST_MODES].clip(1e-9 * field.values[0])
    return np.linalg.inv(gram + np.diag(_RIDGE * (sizes[0] / sizes) ** 2))


def _best_poses(stack: Array, known: Result, k: int) -> Generator[None, None, Transform]:
    geometry, fields, count = known._geometry, known._solution.fields, len(known.data.t)
    rows, window = geometry.grid.embed(np.nan_to_num(stack), 0.0), _window(geometry)
    modes = [field.space[: _MOST_MODES * (i == k)] for i, field in enumerate(fields)]
    poses, scores = np.linspace(0, count - 1, min(count, _MOST_POSES)).round().astype(int), []
    for pose in poses:
        products = rows @ (moved := geometry.shifted_modes(modes, pose) * window).T
        scores.append(np.sum(products @ _inverse(moved @ moved.T, fields[k]) * products, axis=1))
        yield
    return _pose(known.frames[k].transform, poses[np.argmax(scores, axis=0)])


def _best_shifts(stack: Array, known: Result, k: int) -> Generator[None, None, Transform]:
    axes, frames = known.data.axes, [frame.transform for frame in known.frames]
    paths = np.array([getattr(frames[k], axis.name) + 0 * known.data.t for axis in axes])
    reach = np.array([axis.length * (not axis.periodic) for axis in axes])
    ends = paths.min(axis=1) - reach, paths.max(axis=1) + reach
    frames[k] = Shift(*np.where(known.data.t > known.data.t[0], *np.array(ends)[..., None]))
    geometry, fields = carried(known._geometry, known._solution.fields, known.data, frames)
    grid, space = geometry.grid, tuple(range(-len(axes), 0))
    sizes = [axis.size for axis in grid.natural_axes]

    def spectra(rows: Array) -> Array:
        fields = np.moveaxis(grid.unflatten(rows), -1, 0).reshape(len(rows), -1, *sizes)
        return fft.rfftn(fields, axes=space)

    def correlated(row: Array, others: Array) -> Array:
        """(shifts, others)."""
        products = np.sum(spectra(row[None]) * others.conj(), axis=1)
        return fft.irfftn(products, sizes, axes=space).reshape(len(others), -1).T

    modes, window = fields[k].space[:_MOST_MODES].astype(np.float64), _window(geometry)
    gram = np.stack([correlated(window, spectra(mode * modes)) for mode in modes], axis=-1)
    inverse, templates = _inverse(gram, fields[k]), spectra(modes)
    # The grid wraps around, so each cell stands for the shift that is nearest the known ones.
    steps, middle = np.array([axis.step for axis in axes]), np.mean(ends, axis=0)
    shifts, lengths = np.indices(sizes).reshape(len(axes), -1).T * steps, sizes * steps
    shifts -= lengths * np.rint((shifts - middle) / lengths)
    allowed, best = np.all((reach == 0) | ((shifts >= ends[0]) & (shifts <= ends[1])), axis=1), []
    for snapshot in stack:
        products = correlated(grid.embed(np.nan_to_num(snapshot[None]), 0.0)[0], templates)
        best.append(np.argmax(np.einsum("si,sij,sj->s", products, inverse, products) * allowed))
        yield
    return Shift(*shifts[best].T, degree=known.frames[k].transform.degree)


def _window(geometry: Geometry) -> Array:
    return geometry.grid.embed(np.ones((1, *geometry.grid.data_shape)), 0.0)[0]
