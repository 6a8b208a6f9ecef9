"""One frame's motions in all runs, brought into one form so that they can be interpolated."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.transforms import (
    Affine,
    RadialShift,
    Rotation,
    Shift,
    Transform,
    stands_still,
    translates,
)
from spodcore.transforms.transform import Displacement


def alike(
    frames: Sequence[Transform], runs: Sequence[Snapshots], titles: Sequence[str]
) -> list[Transform]:
    """One frame's motions in all runs, as one kind with one centre, and series of one shape."""
    moving = [f for f in frames if not stands_still(f)] or [frames[0]]
    first = min(moving, key=lambda frame: isinstance(frame, Shift))
    for frame, title in zip(frames, titles, strict=True):
        if frame in moving and not _go_together(frame, first):
            other = titles[frames.index(first)]
            raise InputError(f"{frame!r} of {title} cannot share modes with {first!r} of {other}.")
    centres = {(type(frame), getattr(frame, "centre", None)) for frame in moving}
    if isinstance(first, Affine) or (isinstance(first, Rotation) and len(centres) > 1):
        centre = as_affine(first, runs[frames.index(first)]).centre
        frames = [as_affine(frame, run, centre) for frame, run in zip(frames, runs, strict=True)]
        first = frames[0]
    names = [n for n, own in vars(first).items() if isinstance(own, np.ndarray)]
    made = [first._with_paths(lambda _, path: path) for _ in frames]
    for name in names:
        arrays = [np.asarray(getattr(frame, name, 0.0)) for frame in frames]
        if all(not own.ndim and own == arrays[0] for own in arrays):
            continue
        shape = np.broadcast_shapes(*(own.shape[:-1] for own in arrays))
        for frame, own, run in zip(made, arrays, runs, strict=True):
            frame._store(**{name: np.broadcast_to(own, (*shape, len(run.t)))})
    return made


def _go_together(frame: Transform, other: Transform) -> bool:
    if isinstance(frame, RadialShift) and isinstance(other, RadialShift):
        shapes = {own.r.shape[:-1] for own in (frame, other)} - {()}
        return frame.centre == other.centre and len(shapes) < 2
    return (is_rigid(frame) and is_rigid(other)) or type(frame) is type(other)


def is_rigid(frame: Transform) -> bool:
    """Whether an `Affine` can stand for it."""
    return translates(frame) or isinstance(frame, Affine | Rotation)


def as_affine(frame: Transform, data: Snapshots, centre: Any = None) -> Affine:
    """The same motion about any centre. Its field then lies elsewhere, unless it only shifts."""
    if isinstance(frame, Rotation):
        frame = Affine(angle=frame.angle, centre=frame.centre, degree=frame.degree)
    elif not isinstance(frame, Affine):
        assert isinstance(frame, Displacement)
        frame = Affine(frame.x, frame.y, frame.z, centre=centre, degree=frame.degree)
    maps = frame._maps(data.axes, len(data.t))
    centre = maps.centre if centre is None else np.array(centre)
    scale = frame.scale if not isinstance(frame.scale, tuple) else maps.scale
    shift = maps.shift + (maps.centre - centre)[:, None]
    return Affine(*shift, scale=scale, angle=frame.angle, centre=centre, degree=frame.degree)
