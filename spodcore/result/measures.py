"""Numbers that tell how the frames of a decomposition stand to each other and to the data."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from spodcore.linalg import LowRank
from spodcore.result.solution import Solution
from spodcore.support import Array, time_blocks
from spodcore.tiles import NOISE, Demand, Point, Resources, Sums, Tile, TiledMatrix
from spodcore.transforms import Geometry

_SAMPLED_SNAPSHOTS = 24


@dataclass(frozen=True)
class Sizes:
    """Norms on the data's grid, over the values that are present.

    Attributes:
        residual: ‖R‖_F.
        misfit, absolute_misfit: ‖R + E‖_F and ‖R + E‖₁.
        noise: ‖E‖_F, less its mean.
        smooth_noise: the part of that which neighbouring points share, as outliers do not.
    """

    residual: float
    misfit: float
    absolute_misfit: float
    noise: float
    smooth_noise: float

    @classmethod
    def of(cls, geometry: Geometry, solution: Solution) -> "Sizes":
        sums, shared = np.zeros(4), np.zeros(len(geometry.data.axes))
        for block, (data, *frames) in _parts(geometry, solution.fields):
            misfit = data - sum(frames)
            residual, squares = misfit, 0.0
            if solution.noise is not None:
                noise = geometry.grid.extract(solution.noise[block]).astype(np.float64)
                residual, noise = misfit - noise, noise - noise.mean()
                squares = float(np.vdot(noise, noise))
                shared += [np.vdot(noise, np.roll(noise, 1, a)) for a in range(-len(shared), 0)]
            sums += np.nansum(residual**2), np.nansum(misfit**2), np.nansum(abs(misfit)), squares
        roots = np.sqrt([*sums, max(shared.min(), 0.0)]).tolist()
        return cls(roots[0], roots[1], float(sums[2]), roots[3], roots[4])


def overlap_energy(geometry: Geometry, fields: Sequence[LowRank]) -> float:
    """Σₖ‖TᵏQᵏ‖² / ‖Q‖², which is about 1 unless frames cancel.

    An offset would hide that, so the same is done without the means, and the larger counts.
    """
    layers = geometry.data.mean.size
    totals, counts, squares = (
        np.zeros((1 + len(fields), layers)),
        np.zeros(layers),
        np.zeros(1 + len(fields)),
    )
    for _, parts in _parts(geometry, fields):
        present = ~np.isnan(parts[0])
        counts += present.reshape(len(present), layers, -1).sum(axis=(0, 2))
        for k, part in enumerate(parts):
            values = np.where(present, part, 0.0).reshape(len(present), layers, -1)
            totals[k] += values.sum(axis=(0, 2))
            squares[k] += np.vdot(values, values)
    centred = squares - np.sum(totals**2 / np.maximum(counts, 1), axis=1)
    # Less than this is left by rounding alone.
    varies = centred[0] > 1e-13 * squares[0]
    return max(float(energy[1:].sum() / energy[0]) for energy in (squares, centred)[: 1 + varies])


def gradient_overlap(geometry: Geometry, fields: Sequence[LowRank]) -> float:
    """Σₖ‖∇TᵏQᵏ‖² / ‖∇ Σₖ TᵏQᵏ‖², where the data is known. Opposite jumps show in this alone."""
    squares = np.zeros(2)
    for _, (data, *frames) in _parts(geometry, fields):
        for axis in range(-len(geometry.data.axes), 0):
            known = ~np.isnan(np.diff(data, axis=axis))
            slopes = [np.diff(frame, axis=axis) * known for frame in frames]
            squares += sum(np.vdot(own, own) for own in slopes), np.sum(sum(slopes) ** 2)
    return float(squares[0] / (squares[1] or 1.0))


def likenesses(geometry: Geometry, fields: Sequence[LowRank]) -> dict[tuple[int, int], float]:
    """For two frames, how nearly the shapes of each stand still in the other: from 0 to 1."""
    times = _sample(geometry)

    def stillness(k: int, other: int) -> float:
        field = fields[k]
        shape = field.rows(np.argmax(np.linalg.norm(field.weights, axis=1), keepdims=True))
        rows = np.repeat(shape, len(times), axis=0).astype(np.float64)
        geometry.operators[k].apply(rows, rows, times)
        geometry.operators[other].inverse(rows, rows, times)
        # Offsets, and the plateaus beside a front, stand still in every frame. Slopes do not.
        seen = rows.reshape(len(rows), *geometry.grid.shape)
        slopes = [np.diff(seen, axis=axis) for axis in range(-len(geometry.grid.axes), 0)]
        still = sum(np.sum(own.mean(axis=0) ** 2) for own in slopes) * len(rows)
        return float(still / (sum(np.vdot(own, own) for own in slopes) or 1.0))

    filled = [k for k, field in enumerate(fields) if field.rank]
    pairs = itertools.combinations(filled, 2)
    return {(k, other): min(stillness(k, other), stillness(other, k)) for k, other in pairs}


def interpolation_error(geometry: Geometry, fields: Sequence[LowRank]) -> float:
    """By how much, in ‖·‖_F, the frames' fields change on the way into their frames and back."""
    times, squares = _sample(geometry), 0.0
    for operator, field in zip(geometry.operators, fields, strict=True):
        rows = field.rows(times).astype(np.float64)
        operator.apply(rows, rows, times)
        before = geometry.grid.extract(rows).copy()
        if geometry.grid.interpolates:
            rows = geometry.grid.embed(before, fill=0.0)
        operator.inverse(rows, rows, times)
        operator.apply(rows, rows, times)
        squares += float(np.sum((geometry.grid.extract(rows) - before) ** 2))
    return math.sqrt(squares * geometry.shape[0] / len(times))


def leftovers(geometry: Geometry, solution: Solution) -> Iterator[tuple[float, Array]]:
    """For each frame: the strongest new mode in (Tᵏ)ᵀR, and what that holds of each present one."""
    noise = solution.noise
    plan = Resources().plan(
        Demand(geometry, solution.fields[0].space.dtype.name, noise is not None)
    )
    store, point = (
        plan.opened(),
        Point(tuple((field,) * bool(field.rank) for field in solution.fields)),
    )
    if noise is not None:
        store.fill(NOISE, noise)
    for k, field in enumerate(solution.fields):
        seen = partial(Tile.back_projection, point=point, k=k)
        _, across, along = store.total(partial(_overlaps, seen, field))
        assert across is not None and along is not None
        own = along @ field.space.T
        weights = np.hstack([field.time, across - field.time @ own])
        known = LowRank(weights, np.ones(2 * field.rank), np.vstack([along, field.space]))
        yield (
            TiledMatrix(store, partial(_less, seen, known)).spectral_norm(),
            np.abs(own.diagonal()),
        )


def _overlaps(seen: Callable[[Tile], Array], field: LowRank, tile: Tile) -> Sums:
    entries = seen(tile)
    along = field.time[tile.rows].T.astype(entries.dtype) @ entries
    return Sums((), entries @ field.space[:, tile.columns].T, along)


def _less(seen: Callable[[Tile], Array], known: LowRank, tile: Tile) -> Array:
    entries = seen(tile)
    entries -= tile.expanded((known,), tile.buffer("field"))
    return entries


def _sample(geometry: Geometry) -> Array:
    """Snapshots at irregular steps, which no whole-cell shift falls in step with."""
    return np.sort(np.random.default_rng(0).permutation(geometry.shape[0])[:_SAMPLED_SNAPSHOTS])


def _parts(geometry: Geometry, fields: Sequence[LowRank]) -> Iterator[tuple[slice, list[Array]]]:
    """Block by block in time: the data and each TᵏQᵏ, on the data's grid, in float64."""
    for read in geometry.blocks():
        snapshots = geometry.data.stack[read]
        # Callers make a dozen arrays of a block's size, so it is smaller than one read.
        for own in time_blocks(len(snapshots), geometry.grid.points, min(len(snapshots), 8)):
            block, parts = slice(read.start + own.start, read.start + own.stop), [snapshots[own]]
            for operator, field in zip(geometry.operators, fields, strict=True):
                rows = field.rows(block)
                operator.apply(rows, rows, block)
                parts.append(geometry.grid.extract(rows))
            yield block, [part.astype(np.float64, copy=False) for part in parts]
