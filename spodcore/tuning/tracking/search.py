"""A local search over frames, paths and ranks for the model of least cost.

    cost = log(misfit + floor) + the price of the modes + the price of the paths

Each move changes the model, refits it, and is kept if the cost falls.
"""

import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from spodcore.arrays import Array
from spodcore.tuning.tracking.candidates import Scout
from spodcore.tuning.tracking.fitting import Fit, Fitter
from spodcore.tuning.tracking.model import Model, Track, leading_modes
from spodcore.tuning.tracking.splines import Splines
from spodcore.tuning.tracking.waves import Waves

Work = Generator[None, None, None]
Move = Generator[None, None, bool]

MOST_FRAMES = 5
_MOST_RANK = 6
# A misfit of this share of the energy counts as exact.
_FLOOR = 2e-5
# In log(misfit).
_LEAST_PRICE = 0.05
_LEAST_GAIN = 0.01
_SHORTLIST = 4
DEBUG = False


class Search:
    """Holds the best model so far.

    Args:
        least, most: the bounds on the number of frames.
        budget: the rounds of fitting after which no further move is begun.
    """

    def __init__(self, waves: Waves, splines: Splines, least: int, most: int, budget: int) -> None:
        self.fitter = Fitter(waves, splines)
        self._scout = Scout(waves, splines)
        self._least, self._most, self.budget = least, most, budget
        self.model = self.fitter.model([])
        self._attempts = itertools.count()
        count = len(waves.values)
        # A mode fitted to noise alone takes (√M + √N)² / MN off its energy.
        chance = (math.sqrt(count) + math.sqrt(waves.freedom)) ** 2 / (count * waves.freedom)
        self._price = max(_LEAST_PRICE, 1.6 * chance)
        self._most_rank = max(1, min(_MOST_RANK, count // 4, waves.values.shape[1] // 2))

    def cost(self, model: Model) -> float:
        paths = sum(0.5 + track.freedom / 25 for track in model.tracks if track.moves)
        things = sum(model.ranks) + paths + 0.5 * len(model.tracks)
        return math.log(model.misfit / self.fitter.waves.energy + _FLOOR) + self._price * things

    def run(self) -> Work:
        idle = 0
        while idle < 2 and not self._spent:
            before = self.cost(self.model)
            while not self._spent and (yield from self._grow()):
                yield from self._mend()
                yield from self._simplify()
            yield from self._repair()
            idle = idle + 1 if self.cost(self.model) > before - self._price else 0
        while len(self.model.tracks) < self._least:
            yield from self._grow(forced=True)
        yield from self._simplify()

    @property
    def _spent(self) -> bool:
        return self.fitter.rounds >= self.budget

    def _offer(self, model: Model, why: str, slack: float = 0.0) -> Move:
        """Take the model, fitted further, if it costs less than the present one."""
        if DEBUG:
            print("    ", why, model.ranks, f"{self.cost(model):.3f}")
        if self.cost(model) > self.cost(self.model) - _LEAST_GAIN + slack:
            return False
        self.model = yield from self.fitter.fit(model.tracks, model.target, 16)
        if DEBUG:
            m = self.model
            print(
                why,
                m.ranks,
                f"{self.cost(m):.3f} misfit {m.misfit / self.fitter.waves.energy:.2e}",
                [round(t.freedom) for t in m.tracks],
                self.fitter.rounds,
            )
        return True

    def _trial(self, tracks: Sequence[Track], rounds: int = 6, stiffness: float = 1.0) -> Fit:
        """A short fit, which goes on for as long as it is on course to beat the present model."""
        fitter = self.fitter
        model = yield from fitter.fit(tracks, self.model.target, rounds, stiffness=stiffness)
        for _ in range(4):
            before = self.cost(model)
            if before < self.cost(self.model) - _LEAST_GAIN:
                break
            model = yield from fitter.fit(model.tracks, model.target, rounds // 2 + 1)
            if self.cost(model) - 4 * (before - self.cost(model)) > self.cost(self.model):
                break
        return model

    def _grow(self, forced: bool = False) -> Move:
        """Add the mode or the frame that pays best."""
        model, options = self.model, []
        exact = model.misfit < 0.3 * _FLOOR * self.fitter.waves.energy
        if exact and not forced:
            return False
        if not forced and (widened := self._widened(model)):
            options.append((yield from self.fitter.fit(widened, model.target, 6)))
        if len(model.tracks) < self._most:
            paths = self._scout.paths(model.residual, next(self._attempts))
            for track in (yield from self._best_tracks(model.residual, paths, 1, 2)):
                options.append(
                    (yield from self.fitter.fit([*model.tracks, track], model.target, 6))
                )
        if not options:
            return False
        best = min(options, key=self.cost)
        return (
            yield from self._offer(best, "grow", math.inf if forced or not model.tracks else 0.0)
        )

    def _widened(self, model: Model) -> list[Track] | None:
        """The tracks with one more mode, in the frame where it takes the most off the residual."""
        offers = []
        for k, track in enumerate(model.tracks):
            if track.rank < self._most_rank:
                view = model.residual * self.fitter.phases(track.spline).conj()
                amplitudes, shapes = leading_modes(view, 1)
                wider = replace(
                    track,
                    amplitudes=np.hstack([track.amplitudes, amplitudes]),
                    shapes=np.vstack([track.shapes, shapes]),
                )
                offers.append((float(np.sum(amplitudes**2)), k, wider))
        if not offers:
            return None
        _, k, wider = max(offers, key=lambda offer: offer[0])
        return _with(model.tracks, k, wider)

    def track_on(self, spline: Array, part: Array, rank: int, moves: bool = True) -> Track:
        """The best frame of this rank for a part of the data, on a given path."""
        return Track(spline, *leading_modes(part * self.fitter.phases(spline).conj(), rank), moves)

    def _best_tracks(
        self, part: Array, paths: Iterable[Array], rank: int, wanted: int
    ) -> Generator[None, None, list[Track]]:
        """Of the paths, and standing still, those that explain the most of a part of the data."""
        still = np.zeros((len(self.fitter.splines.roughness), self.fitter.waves.kappa.shape[1]))
        tracks = [self.track_on(still, part, rank, moves=False)]
        for spline in paths:
            tracks.append(self.track_on(spline, part, rank))
            yield
        tracks.sort(key=lambda track: -track.energies.sum())
        fits = []
        for track in self._distinct(tracks, _SHORTLIST):
            fits.append((yield from self.fitter.fit([track], part, 4, alone=True)))
        fits.sort(key=self.cost)
        return self._distinct([fit.tracks[0] for fit in fits], wanted)

    def _distinct(self, tracks: Iterable[Track], most: int) -> list[Track]:
        kept: list[Track] = []
        for track in tracks:
            if len(kept) < most and all(self._apart(track, other) > 0.15 for other in kept):
                kept.append(track)
        return kept

    def _apart(self, track: Track, other: Track) -> float:
        """The deviation of the gap between two paths, in widths."""
        gap = self.fitter.splines.basis @ (track.spline - other.spline)
        return float(np.linalg.norm(gap.std(axis=0))) / self.fitter.waves.width

    def _simplify(self) -> Work:
        while (yield from self._drop_frame()) or (yield from self._drop_mode()):
            pass

    def _drop_frame(self, bonus: int = 0) -> Move:
        """Hand a frame's share to the others, with as many modes as it had and `bonus` more."""
        tracks = self.model.tracks
        if len(tracks) <= max(self._least, 1):
            return False
        for k in sorted(range(len(tracks)), key=lambda k: tracks[k].energies.sum()):
            model = self.fitter.model(_with(tracks, k), self.model.target)
            lost, ladder = model.misfit - self.model.misfit, [model]
            for _ in range(tracks[k].rank + bonus):
                if widened := self._widened(ladder[-1]):
                    ladder.append(self.fitter.model(widened, self.model.target))
            yield
            if ladder[-1].misfit - self.model.misfit > 0.5 * lost + 0.5 * self.model.misfit:
                continue
            best = min(ladder, key=self.cost)
            trial = yield from self._trial(best.tracks)
            if (yield from self._offer(trial, "drop frame", bonus * self._price)):
                return True
        return False

    def _drop_mode(self, thorough: bool = False) -> Move:
        """A path that is a little off needs one more mode, so look for a better one without it."""
        model = self.model
        for k, track in sorted(enumerate(model.tracks), key=lambda pair: pair[1].energies[-1]):
            weakest = track.energies[-1]
            if track.rank > 1 and (thorough or weakest < 2 * self._price * model.misfit):
                trial = yield from self._trial(
                    _with(model.tracks, k, track.leading(track.rank - 1))
                )
                if (yield from self._offer(trial, "drop mode")):
                    return True
        return False

    def _repair(self) -> Work:
        """Try the moves that get a path out of a wrong turn."""
        while not self._spent and (yield from self._drop_mode(thorough=True)):
            pass
        for moves in (self._retraced, self._straightened, self._exchanged):
            for k in range(len(self.model.tracks)):
                if k < len(self.model.tracks) and not self._spent and (yield from moves(k)):
                    yield from self._simplify()

    def _part(self, *indices: int) -> Array:
        """What the other frames leave of the data."""
        terms = (self.fitter.term(self.model.tracks[k]) for k in indices)
        return sum(terms, self.model.residual)

    def _retraced(self, k: int) -> Move:
        """Look for a frame's path anew, now that the other frames are out of the way."""
        track, part = self.model.tracks[k], self._part(k)
        attempt = next(self._attempts)
        shapes = track.shapes * np.sqrt(track.energies[:, None] / track.energies[0]) ** 0.5
        paths = itertools.chain(
            self._scout.paths(part, attempt), self._scout.matches(part, shapes, attempt)
        )
        fresh = (p for p in paths if self._apart(replace(track, spline=p), track) > 0.15)
        for rival in (yield from self._best_tracks(part, fresh, track.rank, 2)):
            trial = yield from self._trial(_with(self.model.tracks, k, rival))
            if (yield from self._offer(trial, "retrace")):
                return True
        return False

    def _straightened(self, k: int) -> Move:
        """Modes that overlap can trade their amplitudes for a wobble of the path. Take that out."""
        track, part, splines = self.model.tracks[k], self._part(k), self.fitter.splines
        if not track.moves:
            return False
        weights = np.sum(track.amplitudes**2, axis=1)
        path, rivals = (
            splines.basis @ track.spline,
            [replace(track, spline=0 * track.spline, moves=False)],
        )
        for kept in (2, 3, 5, 8, 12):
            if kept < track.freedom and kept < len(splines.roughness):
                spline = splines.nearest(
                    path,
                    weights / weights.mean(),
                    1 / splines.roughness[max(kept, 3)] * (1e3 if kept == 2 else 1),
                )
                rivals.append(replace(track, spline=spline))
        rivals = [r for r in rivals if self._apart(r, track) < 3]
        fits = []
        for rival in rivals:
            rival = self.track_on(rival.spline, part, track.rank, rival.moves)
            fits.append((yield from self.fitter.fit([rival], part, 6, alone=True)))
        fits = [f for f in fits if not f.tracks[0].moves or self._apart(f.tracks[0], track) > 0.02]
        if not fits:
            return False
        trial = yield from self._trial(
            _with(self.model.tracks, k, min(fits, key=self.cost).tracks[0])
        )
        return (yield from self._offer(trial, "straighten"))

    def _exchanged(self, k: int) -> Move:
        """Two frames may have swapped structures where their velocities met. Swap them back."""
        tracks, basis = self.model.tracks, self.fitter.splines.basis
        for other in range(k):
            part, offers = self._part(k, other), []
            gap = basis @ (tracks[k].spline - tracks[other].spline)
            for when in self._meetings(gap):
                change = self.fitter.splines.nearest(
                    (gap - gap[when]) * (np.arange(len(gap)) > when)[:, None]
                )
                first = self.track_on(tracks[k].spline - change, part, tracks[k].rank)
                rest = part - self.fitter.term(first)
                second = self.track_on(tracks[other].spline + change, rest, tracks[other].rank)
                offers.append((yield from self.fitter.fit([first, second], part, 2, alone=True)))
            if offers:
                first, second = min(offers, key=self.cost).tracks
                trial = yield from self._trial(_with(_with(tracks, k, first), other, second))
                if (yield from self._offer(trial, "exchange")):
                    return True
        return False

    def _meetings(self, gap: Array) -> Iterator[int]:
        """The times at which two paths are the nearest to parallel."""
        speed = np.linalg.norm(np.gradient(gap, self.fitter.splines.clock, axis=0), axis=1)
        inner = 1 + np.flatnonzero((speed[1:-1] < speed[:-2]) & (speed[1:-1] <= speed[2:]))
        inner = inner[speed[inner] < 0.5 * speed.mean()]
        misfit = np.convolve(np.sum(np.abs(self.model.residual) ** 2, axis=1), np.hanning(21))[10:]
        yield from map(int, sorted(inner, key=lambda when: -misfit[when])[:4])

    def _mend(self) -> Work:
        """Tell spikes from structure anew, with the help of the model."""
        waves = self.fitter.waves
        if waves.canvas.raw is not None:
            waves.canvas = waves.canvas.mended(waves.field(self.model.fitted / waves.weight))
            waves.values = waves.of_field(waves.canvas.values)
            model = self.fitter.model(self.model.tracks)
            self.model = yield from self.fitter.fit(model.tracks, model.target, 3)

    def polish(self) -> Work:
        for _ in range(3):
            yield from self._mend()
        self.model = yield from self.fitter.fit(self.model.tracks, self.model.target, 80, tol=1e-4)


def _with(tracks: Sequence[Track], k: int, *others: Track) -> list[Track]:
    """The tracks with the k-th left out, or replaced."""
    return [*tracks[:k], *others, *tracks[k + 1 :]]
