"""A result's motions, fitted together with its modes."""

from dataclasses import replace

import numpy as np

from spodcore.data import like
from spodcore.fitting import Splines, fitted_jointly, on_frames
from spodcore.result import Result
from spodcore.support import finish, mapped, own_threads
from spodcore.transforms import Geometry, Numbers
from spodcore.validation import in_memory

_MOST_ROUNDS, _STALLED = 60, 2e-3


def with_better_motions(result: Result) -> Result:
    """A start for the last refit: the same ranks and outliers, on the motions that fit best."""
    data, frames = result.data, [frame.transform for frame in result.frames]
    sample, old, noise = in_memory(data), result._geometry.grid, result._solution.noise
    seen = sample.data
    if noise is not None:
        stack = mapped(old.extract, noise)
        outliers = sample.picked(lambda index: stack[index] != 0)
        seen = like(seen, np.where(outliers, np.nan, seen.stack))
    start = on_frames(result, Geometry.of(seen, sample.frames(frames)))
    with own_threads():
        joint = finish(fitted_jointly(start, Splines(data.t), _MOST_ROUNDS, _STALLED))
    if joint.fit.error >= start.error:
        return result
    moved = []
    for frame, before, after in zip(frames, start.frames, joint.free, strict=True):
        change = Numbers.of(after, seen).values - Numbers.of(before.transform, seen).values
        numbers = Numbers.of(frame, data)
        moved.append(numbers.frame_with(numbers.values + change))
    better = on_frames(joint.fit, Geometry.of(data, moved))
    if noise is not None:
        noise = mapped(lambda rows: better._geometry.grid.embed(old.extract(rows), 0.0), noise)
    return Result(better._geometry, result.method, replace(better._solution, noise=noise))
