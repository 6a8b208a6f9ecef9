"""The frames of the transports in the data, found with no form given."""

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError, NoTransportWarning
from spodcore.result import Steps, Update
from spodcore.shifts.finder import Finder
from spodcore.shifts.placing import starting_places
from spodcore.shifts.stillness import NO_TRANSPORT, NOT_FOUND
from spodcore.solvers import BFB, checked_geometry
from spodcore.support import finish, own_threads, whole_number
from spodcore.transforms import Frames, Shift, Transform, stands_still, tidied, translates
from spodcore.transforms.text import as_paths, has_paths
from spodcore.validation import in_memory

MOST_SHIFTS = 8

_FEWEST_SNAPSHOTS, _FEWEST_POINTS = 4, 8
# About two thirds of a usual search's steps.
_USUAL_STEPS = 900


@dataclass(frozen=True)
class Found:
    """The frames that were found, and what the user should be told about them."""

    frames: Sequence[Transform]
    notes: tuple[str, ...] = ()

    @property
    def shifts(self) -> list[Shift]:
        return [frame for frame in self.frames if isinstance(frame, Shift)]

    def as_text(self, data: Snapshots, placed: bool = False) -> tuple[str, ...]:
        """The frames' lines. `placed` paths run through their structures; others start at 0."""
        starts = starting_places(data, self.frames) if placed else np.zeros(len(self.frames))
        pairs = zip(self.frames, starts, strict=True)
        return tuple(frame.text or as_paths(frame, data, start) for frame, start in pairs)


def find_shifts(
    data: Snapshots, count: int | None = None, *, start: Frames | None = None
) -> list[Shift]:
    """One `Shift` for each transport in the data, the strongest first.

    The paths are in the data's units, and 0 at the first time. Of those that a search offers, they
    save the most modes on held-out snapshots: see `cross_validate`. If none does, one frame
    stands still, with a `NoTransportWarning`. `auto` also finds frames that stretch and turn.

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
    for note in {NO_TRANSPORT, NOT_FOUND}.intersection(found.notes):
        warnings.warn(note, NoTransportWarning, stacklevel=2)
    return found.shifts


def find_shifts_steps(
    data: Snapshots, count: int | None = None, *, start: Frames | None = None
) -> Steps[Found]:
    """Like `find_shifts`, for callers that show progress or stop early. It never warns.

    Args:
        data, count, start: as for `find_shifts`.

    Returns:
        A generator that yields updates, and ends with the `shifts` and `notes` on them.
    """
    return find_frames_steps(data, count, start, only_shifts=True)


def find_frames_steps(
    data: Snapshots,
    count: int | None = None,
    start: Frames | None = None,
    *,
    only_shifts: bool = False,
    max_modes: int | None = None,
) -> Steps[Found]:
    """Like `find_shifts_steps`, for frames of any kind, which are judged within `max_modes`."""
    drawn = [] if start is None else checked_geometry(data, start, BFB()).transforms
    checked_geometry(data, [Shift()], BFB())
    if not all(map(translates if only_shifts else has_paths, drawn)):
        kind = "Shift" if only_shifts else "frame"
        raise InputError(
            f"Only a {kind} that depends on time alone can be refined here. For any other, use "
            "refit(result, motions=True)."
        )
    count = _checked_count(data, count, len(drawn))
    yield Update(0.0, "Preparing the data")
    finder = Finder(in_memory(data).data, count, max_modes)
    work = finder.refined(drawn) if drawn else finder.found(only_shifts)
    for done in itertools.count(1):
        try:
            with own_threads():
                next(work)
        except StopIteration as end:
            frames = [_in_full(frame, data) for frame in end.value]
            break
        so_far = finder.so_far
        share = 1 - math.exp(-done / _USUAL_STEPS)
        yield Update(share, f"Looking for paths: {len(so_far)} so far", tuple(so_far))
    return Found(frames, finder.notes)


def _in_full(frame: Transform, data: Snapshots) -> Transform:
    """A frame that stands still has its zeros too. A given formula that was not beaten stays."""
    if frame.text and not translates(frame):
        return frame
    zeros = np.zeros((len(data.axes), len(data.t)))
    return Shift(*zeros) if stands_still(frame) else tidied(frame, data)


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
