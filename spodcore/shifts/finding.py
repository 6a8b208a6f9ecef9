"""The paths of the transports in the data, found with no form given."""

import math
import warnings
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from spodcore.data import Snapshots
from spodcore.errors import InputError, NoTransportWarning
from spodcore.result import Steps, Update
from spodcore.shifts.fitting import Fitter
from spodcore.shifts.periodic_field import prepare
from spodcore.shifts.search import Search
from spodcore.shifts.spectrum import Spectrum
from spodcore.shifts.splines import Splines
from spodcore.solvers import BFB, checked_geometry
from spodcore.support import Array, finish, own_threads, whole_number
from spodcore.transforms import Shift

NO_TRANSPORT = "No transport was found, so there is one frame, which stands still."
MOST_SHIFTS = 8

_FEWEST_SNAPSHOTS, _FEWEST_POINTS = 4, 8
# The work allowed for up to this many Fourier coefficients. More of them get fewer rounds.
_BUDGET, _USUAL_ENTRIES = 5000, 15_000
# The result is flagged if it leaves this share of the energy that is not noise.
_POOR_FIT = 0.1


@dataclass(frozen=True)
class Found:
    """The shifts, and what the user should be told about them."""

    shifts: list[Shift]
    notes: tuple[str, ...] = ()


def find_shifts(
    data: Snapshots, count: int | None = None, *, start: Iterable[Shift] | None = None
) -> list[Shift]:
    """One `Shift` for each transport in the data, the strongest first.

    The paths are smooth, in the data's units, and 0 at the first time. They are those of the
    smallest model Σₖ Tᵏ Qᵏ that a search finds to fit the data. Data without transport gives one
    frame that stands still, and a `NoTransportWarning`.

    Args:
        data: the snapshots.
        count: how many frames to find. By default as many as pay for themselves.
        start: rough paths to refine. They come back in their order, and with no others unless
            `count` asks for more.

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
    data: Snapshots, count: int | None = None, *, start: Iterable[Shift] | None = None
) -> Steps[Found]:
    """Like `find_shifts`, for callers that show progress or stop early. It never warns.

    Args:
        data, count, start: as for `find_shifts`.

    Returns:
        A generator that yields `Update`s, and ends with the `shifts` and `notes` on them.
    """
    finder = _Finder(data, count, start)
    work = finder.run()
    while True:
        yield finder.update()
        try:
            with own_threads():
                next(work)
        except StopIteration as end:
            return end.value


class _Finder:
    def __init__(self, data: Snapshots, count: int | None, start: Iterable[Shift] | None) -> None:
        drawn = checked_geometry(data, [Shift()] if start is None else start, BFB()).transforms
        if len(data.t) < _FEWEST_SNAPSHOTS or max(a.size for a in data.axes) < _FEWEST_POINTS:
            raise InputError(
                f"Finding shifts needs at least {_FEWEST_POINTS} points and {_FEWEST_SNAPSHOTS} "
                f"snapshots, but the data has shape {data.shape}."
            )
        self._data, self._steps = data, np.array([axis.step for axis in data.axes])
        self._drawn = [] if start is None else [self._cells(frame) for frame in drawn]
        self._count = None if count is None else whole_number(count, "count", least=1)
        if max(self._count or 0, len(self._drawn)) > MOST_SHIFTS:
            raise InputError(f"At most {MOST_SHIFTS} shifts can be found at once.")
        if self._count is not None and self._count < len(self._drawn):
            raise InputError(f"count is {count}, but {len(self._drawn)} paths were given.")
        self._search: Search | None = None

    def update(self) -> Update:
        if self._search is None:
            return Update(0.0, "Preparing the data")
        shifts = tuple(map(self._shift, self._paths(self._search)))
        share = 1 - math.exp(-2.5 * self._search.fitter.work / self._search.budget)
        return Update(share, f"Looking for paths: {len(shifts)} so far", shifts)

    def run(self) -> Generator[None, None, Found]:
        spectrum = Spectrum((yield from prepare(self._data)))
        yield
        still = np.zeros((len(self._data.t), len(self._steps)))
        paths, notes = [still] * (self._count or 1), []
        if spectrum.is_blank:
            paths = self._drawn + paths[len(self._drawn) :]
        else:
            splines = Splines(self._data.t)
            budget = _BUDGET * min(1.0, _USUAL_ENTRIES / spectrum.values.size) ** 0.5
            search = self._search = Search(Fitter(spectrum, splines), self._count, budget)
            yield from search.run([splines.nearest(path - path[0]) for path in self._drawn])
            paths = self._paths(search)
            if self._drawn:
                paths = yield from self._matched(search, paths)
            left = (search.model.misfit - spectrum.noise_energy) / spectrum.energy
            if left > _POOR_FIT:
                notes.append(
                    f"A few moving frames explain this data poorly ({left:.0%} of its detail is "
                    "left), so there may be paths that were missed. Try drawing one."
                )
        if len(paths) == 1 and not np.any(paths):
            notes.insert(0, NO_TRANSPORT)
        return Found([self._shift(path) for path in paths], tuple(notes))

    def _matched(
        self, search: Search, found: Sequence[Array]
    ) -> Generator[None, None, list[Array]]:
        """For each drawn path the found one that it stands for, and then any others asked for."""
        splines, width = search.fitter.splines, search.fitter.spectrum.width
        gaps = np.array([[_spread(drawn - path) for path in found] for drawn in self._drawn])
        partners = dict(zip(*linear_sum_assignment(gaps), strict=True))
        paths, used = [], set()
        for i, drawn in enumerate(self._drawn):
            if i in partners and gaps[i, partners[i]] < 2 * width + 0.35 * _spread(drawn):
                paths.append(found[partners[i]] if drawn.any() else drawn)
                used.add(partners[i])
            elif drawn.any():
                paths.append(splines.basis @ (yield from search.refined(splines.nearest(drawn))))
            else:
                paths.append(drawn)
        others = [path for k, path in enumerate(found) if k not in used]
        return (paths + others)[: self._count or len(paths)]

    def _paths(self, search: Search) -> list[Array]:
        return [search.fitter.splines.basis @ track.spline for track in search.model.tracks]

    def _shift(self, cells: Array) -> Shift:
        return Shift(*((cells - cells[0]) * self._steps).T)

    def _cells(self, frame: object) -> Array:
        if not isinstance(frame, Shift) or max(frame.x.ndim, frame.y.ndim) > 1:
            raise InputError("Only a Shift that depends on time alone can be refined.")
        lines = (
            getattr(frame, axis.name) + np.zeros(len(self._data.t)) for axis in self._data.axes
        )
        return np.column_stack(list(lines)) / self._steps


def _spread(path: Array) -> float:
    return float(np.linalg.norm(path.std(axis=0)))
