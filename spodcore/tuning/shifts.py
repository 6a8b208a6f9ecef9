"""The paths of the transports in the data, found with no form given."""

import warnings
from collections.abc import Generator, Iterable
from dataclasses import dataclass

import numpy as np

from spodcore.checks import whole_number
from spodcore.errors import InputError, NoTransportWarning
from spodcore.parallel import own_threads
from spodcore.snapshots import Snapshots
from spodcore.solvers import BFB
from spodcore.solvers.driver import checked_geometry
from spodcore.transforms import Shift
from spodcore.tuning.steps import Steps, Update, finish
from spodcore.tuning.tracking.canvas import prepare
from spodcore.tuning.tracking.search import MOST_FRAMES, Search
from spodcore.tuning.tracking.splines import Splines
from spodcore.tuning.tracking.waves import Waves

NO_TRANSPORT = "No transport was found, so there is one frame, which stands still."
_BUDGET = 4000


@dataclass(frozen=True)
class Found:
    """The shifts, and what the user should be told about them."""

    shifts: list[Shift]
    notes: tuple[str, ...] = ()


def find_shifts(
    data: Snapshots, count: int | None = None, *, start: Iterable[Shift] | None = None
) -> list[Shift]:
    """One `Shift` for each transport, the strongest first. Each path is 0 at the first time."""
    found = finish(find_shifts_steps(data, count, start=start))
    if NO_TRANSPORT in found.notes:
        warnings.warn(NO_TRANSPORT, NoTransportWarning, stacklevel=2)
    return found.shifts


def find_shifts_steps(
    data: Snapshots, count: int | None = None, *, start: Iterable[Shift] | None = None
) -> Steps[Found]:
    """Like `find_shifts`, as a generator that returns the shifts with notes, and never warns."""
    checked_geometry(data, [Shift()], BFB())
    preparing = prepare(data)
    canvas = finish(preparing)
    search = Search(Waves(canvas), Splines(data.t), count or 0, count or MOST_FRAMES, _BUDGET)
    for part in (search.run(), search.polish()):
        for _ in part:
            share = min(1.0, search.fitter.work / search.budget)
            yield Update(share, "Following the structures", tuple(_shifts(search, data)))
    shifts = _shifts(search, data)
    return Found(shifts, (NO_TRANSPORT,) if all(s.stands_still for s in shifts) else ())


def _shifts(search: Search, data: Snapshots) -> list[Shift]:
    steps = np.array([axis.step for axis in data.axes])
    paths = (search.fitter.splines.basis @ track.spline * steps for track in search.model.tracks)
    return [Shift(*(path - path[0]).T) for path in paths]
