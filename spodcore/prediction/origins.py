"""One origin for each frame, so that a structure has the same place in its frame in every run."""

from collections.abc import Generator, Sequence

import numpy as np

from spodcore.data import Snapshots
from spodcore.prediction.family import Family, Motions
from spodcore.prediction.kinds import alike, is_rigid
from spodcore.prediction.portraits import Slopes
from spodcore.prediction.registration import Registration
from spodcore.result.trajectory import periods_of, unwrapped
from spodcore.support import Array
from spodcore.transforms import RadialShift, Transform

# Origins are moved only if that leaves less than this share of the portraits' mismatch.
_WORTH_MOVING = 0.85
# Portraits with less mismatch than the first are the same; with more than the second, unlike.
_SAME, _UNLIKE = 1e-6, 0.4
# Runs begin alike if their first snapshots differ by less than this share.
_ALIKE = 0.1


def from_one_origin(family: Family, motions: Motions) -> Generator[None, None, Motions]:
    """Each frame's motions `alike`, and moved to a common origin if they plainly lack one.

    That is decided for all runs at once, or the origin would jump as the parameter changes.
    """
    runs = family.runs
    motions = [[unwrapped(f, run) for f in own] for own, run in zip(motions, runs, strict=True)]
    columns = [alike(column, runs, family.titles) for column in zip(*motions, strict=True)]
    if any(isinstance(column[0], RadialShift) for column in columns):
        if _begin_alike(runs):
            columns = [[f._with_paths(lambda _, r: r - r[..., :1]) for f in own] for own in columns]
    elif rigid := [k for k, column in enumerate(columns) if is_rigid(column[0])]:
        slopes = []
        for run, own in zip(runs, zip(*columns, strict=True), strict=True):
            slopes.append((yield from Slopes.fitted(run, own)))
        for k in rigid:
            columns[k] = yield from _registered(family, columns[k], slopes, k)
    return [list(own) for own in zip(*columns, strict=True)]


def _begin_alike(runs: Sequence[Snapshots]) -> bool:
    firsts = np.array([run.stack[0] for run in runs])
    return bool(np.nanmean((firsts - firsts[0]) ** 2) < _ALIKE**2 * np.nanvar(firsts[0]))


def _registered(
    family: Family, frames: list[Transform], slopes: Sequence[Slopes], k: int
) -> Generator[None, None, list[Transform]]:
    """Each run to its neighbour, which is the most like it."""
    moved, before, after = list(frames), [], []
    for r, (near, *_) in family.outward()[1:]:
        run, own = family.runs[r], slopes[r].portrait(k, frames[r])
        given, placed = (
            Registration(frames[r], own, slopes[near].portrait(k, other), run)
            for other in (frames[near], moved[near])
        )
        moved[r] = _beside(placed.frame_after(change := placed.best()), moved[near], run)
        before.append(given.mismatch(given.unchanged))
        after.append(placed.mismatch(change))
        yield
    if np.mean(after) + _SAME < _WORTH_MOVING * np.mean(before) and max(after) < _UNLIKE:
        return alike(moved, family.runs, family.titles)
    return frames


def _beside(frame: Transform, other: Transform, run: Snapshots) -> Transform:
    """Starting within half a period of the other."""
    periods = periods_of(run)

    def nearest(name: str, path: Array) -> Array:
        if name not in periods:
            return path
        gap = path[0] - np.ravel(getattr(other, name))[0]
        return path - periods[name] * np.rint(gap / periods[name])

    return frame._with_paths(nearest)
