"""The frames of the transports in the data, found with no form given."""

import itertools
import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError, NoTransportWarning
from spodcore.result import Steps, Update
from spodcore.shifts.finder import Finder
from spodcore.shifts.motions import Motion
from spodcore.shifts.placing import starting_places, translates
from spodcore.solvers import BFB, checked_geometry
from spodcore.support import finish, own_threads, whole_number
from spodcore.transforms import Frames, Shift, Transform
from spodcore.validation import in_memory

NO_TRANSPORT = (
    "No transport was found, so there is one frame, which stands still. If you see one, give its "
    "path."
)
MOST_SHIFTS = 8

_FEWEST_SNAPSHOTS, _FEWEST_POINTS = 4, 8
_POOR = 0.5
# About two thirds of a usual search's steps.
_USUAL_STEPS = 2500


@dataclass(frozen=True)
class Found:
    """The motions that were found, and what the user should be told about them."""

    motions: list[Motion]
    notes: tuple[str, ...] = ()

    @property
    def frames(self) -> list[Transform]:
        return [motion.frame for motion in self.motions]

    @property
    def shifts(self) -> list[Shift]:
        return [frame for frame in self.frames if isinstance(frame, Shift)]

    def as_text(self, data: Snapshots, placed: bool = False) -> tuple[str, ...]:
        """The frames' lines. `placed` paths run through their structures; others start at 0."""
        starts = starting_places(data, self.frames) if placed else np.zeros(len(self.motions))
        return tuple(m.as_text(data, start) for m, start in zip(self.motions, starts, strict=True))


def find_shifts(
    data: Snapshots, count: int | None = None, *, start: Frames | None = None
) -> list[Shift]:
    """One `Shift` for each transport in the data, the strongest first.

    The paths are in the data's units, and 0 at the first time. Of those that a search offers, they
    foretell hidden data best: see `cross_validate`. Data without transport gives one frame that
    stands still, and a `NoTransportWarning`. `auto` also looks for rotations and spreading fronts.

    Args:
        data: the snapshots.
        count: how many frames to find. By default as many as pay for themselves.
        start: rough paths to refine. They come back in their order, never worse, and with no
            others unless `count` asks for more.

    Returns:
        The frames, ready for `decompose`.

    Example:
        >>> x, t = np.arange(64.0)[:, None], np.arange(24.0)
        >>> (shift,) = spod.find_shifts(spod.Snapshots(np.exp(-((x - 12 - 1.5 * t) ** 2) / 9)))
        >>> round(float(shift.x[-1] / t[-1]), 2)
        1.5
    """
    found = finish(find_shifts_steps(data, count, start=start))
    if NO_TRANSPORT in found.notes:
        warnings.warn(NO_TRANSPORT, NoTransportWarning, stacklevel=2)
    return found.shifts


def find_shifts_steps(
    data: Snapshots, count: int | None = None, *, start: Frames | None = None
) -> Steps[Found]:
    """Like `find_shifts`, for callers that show progress or stop early. It never warns.

    Args:
        data, count, start: as for `find_shifts`.

    Returns:
        A generator that yields `Update`s, and ends with the `shifts` and `notes` on them.
    """
    return find_frames_steps(data, count, start, centred=False)


def find_frames_steps(
    data: Snapshots,
    count: int | None = None,
    start: Frames | None = None,
    centred: bool = True,
) -> Steps[Found]:
    """Like `find_shifts_steps`, and with `centred` also a rotation or a spreading front."""
    given = checked_geometry(data, [Shift()] if start is None else start, BFB()).transforms
    drawn = [] if start is None else [as_motion(frame, data) for frame in given]
    count = _checked_count(data, count, len(drawn))
    yield Update(0.0, "Preparing the data")
    finder = Finder(in_memory(data), count)
    work = finder.refined(drawn) if drawn else finder.found(centred)
    for done in itertools.count(1):
        try:
            with own_threads():
                next(work)
        except StopIteration as end:
            motions = [replace(m, values=m.values - m.values[0]) for m in end.value]
            break
        so_far = Found(finder.so_far).shifts
        share = 1 - math.exp(-done / _USUAL_STEPS)
        yield Update(share, f"Looking for paths: {len(so_far)} so far", tuple(so_far))
    notes = [NO_TRANSPORT] * (len(motions) == 1 and not motions[0].moves)
    if finder.hidden_error > _POOR:
        notes.append(
            f"Even the best frames miss {finder.hidden_error:.0%} of hidden data, so it is noisy, "
            "or has paths that were not found. Try drawing one."
        )
    return Found(motions, tuple(notes))


def _checked_count(data: Snapshots, count: int | None, drawn: int) -> int | None:
    if len(data.t) < _FEWEST_SNAPSHOTS or max(a.size for a in data.axes) < _FEWEST_POINTS:
        raise InputError(
            f"Finding shifts needs at least {_FEWEST_POINTS} points and {_FEWEST_SNAPSHOTS} "
            f"snapshots, but the data has shape {data.shape}."
        )
    count = None if count is None else whole_number(count, "count", least=1)
    if max(count or 0, drawn) > MOST_SHIFTS:
        raise InputError(f"At most {MOST_SHIFTS} shifts can be found at once.")
    if count is not None and count < drawn:
        raise InputError(f"count is {count}, but {drawn} paths were given.")
    return count


def as_motion(frame: Transform, data: Snapshots) -> Motion:
    if not translates(frame):
        raise InputError("Only a Shift that depends on time alone can be refined.")
    paths = [np.broadcast_to(getattr(frame, axis.name), data.t.shape) for axis in data.axes]
    return Motion(np.column_stack([path - path[0] for path in paths]))
