"""A local search over frames, paths and ranks for the model of least cost.

    cost = log(misfit + floor) + the price of the modes + the price of the paths

Each move changes the model, refits it, and is kept if the cost falls.
"""

import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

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
        self._eager = False
        self._floor = _FLOOR * (1 if waves.canvas.raw is None else 4)
        count = len(waves.values)
        # A mode fitted to noise alone takes (√M + √N)² / MN off its energy.
        chance = (math.sqrt(count) + math.sqrt(waves.freedom)) ** 2 / (count * waves.freedom)
        self._price = max(_LEAST_PRICE, 1.6 * chance)
        self._most_rank = max(1, min(_MOST_RANK, count // 4, waves.values.shape[1] // 2))

    def cost(self, model: Model) -> float:
        return math.log(model.misfit / self.fitter.waves.energy + self._floor) + self._price * _size(model)

    def run(self) -> Work:
        yield from self._descend(eager=False)
        best, confirmed = self.model, 0
        for round_ in itertools.count():
            if self._spent or confirmed >= 1 + (len(best.tracks) > 1) or round_ >= 8:
                break
            ruined = self._ruined(best, round_)
            self.model = yield from self.fitter.fit(ruined, best.target, 6)
            if DEBUG:
                print("RUIN", self.model.ranks)
            yield from self._descend(eager=round_ % 4 != 3, known=best)
            best = yield from self.fitter.fit(best.tracks, self.fitter.model(best.tracks).target, 2)
            confirmed = confirmed + 1 if self._alike(best, self.model) else 0
            best = min(best, self.model, key=self.cost)
        self.model = best

    def _ruined(self, model: Model, round_: int) -> list[Track]:
        if round_ % 2:
            return []
        tracks = sorted(model.tracks, key=lambda t: t.freedom + 3 * t.rank)
        if round_ and len(tracks) > 1:
            tracks = tracks[: (len(tracks) + 1) // 2]
        return [track.leading(1) for track in tracks]

    def _alike(self, model: Model, other: Model) -> bool:
        return len(model.tracks) == len(other.tracks) and all(
            min(self._apart(track, rival) for rival in other.tracks) < 0.03 for track in model.tracks
        )

    def _descend(self, eager: bool, known: Model | None = None) -> Work:
        self._eager, repaired = eager, 2
        for _ in range(4):
            while not self._spent and (yield from self._grow()):
                yield from self._mend()
                yield from self._simplify()
                if known and self._alike(known, self.model):
                    return
                if len(self.model.tracks) > repaired:
                    repaired = len(self.model.tracks)
                    yield from self._repair(thorough=False)
            while len(self.model.tracks) < self._least:
                yield from self._grow(forced=True)
            before = self.cost(self.model)
            yield from self._repair(thorough=True)
            if self.cost(self.model) > before - self._price:
                break
        yield from self._simplify()

    @property
    def _spent(self) -> bool:
        return self.fitter.work >= self.budget

    def _offer(self, model: Model, why: str, slack: float = 0.0) -> Move:
        """Take the model, fitted further, if it costs less than the present one."""
        if DEBUG > 1:
            print("    ", why, model.ranks, f"{self.cost(model):.3f}")
        if self.cost(model) > self.cost(self.model) - _LEAST_GAIN + slack:
            return False
        model = yield from self.fitter.fit(model.tracks, model.target, 5)
        self.model = yield from self.fitter.settle(model, 2)
        if DEBUG:
            m = self.model
            print(
                why,
                m.ranks,
                f"{self.cost(m):.3f} misfit {m.misfit / self.fitter.waves.energy:.2e}",
                [round(t.freedom) for t in m.tracks],
                self.fitter.work,
            )
        return True

    def _trial(self, tracks: Sequence[Track], slack: float = 0.0) -> Fit:
        """A short fit, which goes on for as long as it is on course to beat the present model."""
        goal = self.cost(self.model) - _LEAST_GAIN + slack
        model = yield from self.fitter.fit(tracks, self.model.target, 4)
        for _ in range(8):
            before = self.cost(model)
            if before < goal:
                break
            model = yield from self.fitter.settle(model, 1)
            if self.cost(model) - 6 * (before - self.cost(model)) > goal:
                break
        return model

    def _grow(self, forced: bool = False) -> Move:
        """Add a mode, or a frame if that pays clearly better."""
        model, options = self.model, []
        exact = model.misfit < 0.1 * self._floor * self.fitter.waves.energy
        if exact and not forced:
            return False
        if not forced and (widened := self._widened(model)):
            wider = yield from self.fitter.fit(widened, model.target, 4)
            if wider.misfit < 0.5 * model.misfit and not self._eager:
                return (yield from self._offer(wider, "widen"))
            options.append(wider)
        if len(model.tracks) < self._most:
            paths = self._scout.paths(model.residual, next(self._attempts))
            for track in (yield from self._best_tracks(model.residual, paths, None, 2)):
                options.append((yield from self.fitter.fit([*model.tracks, track], model.target, 5)))
        if not options:
            return False

        def merit(option: Model) -> float:
            if self.cost(option) > self.cost(model) - _LEAST_GAIN:
                return -self.cost(option) - 100
            spent = _size(option) - _size(model)
            if self._eager:
                return -self.cost(option)
            return (model.misfit - option.misfit) / max(spent, 1.0) ** 0.5

        slack = math.inf if forced or not model.tracks else 0.0
        return (yield from self._offer(max(options, key=merit), "grow", slack))

    def _widened(self, model: Model, capped: bool = True) -> list[Track] | None:
        """The tracks with one more mode, in the frame where it takes the most off the residual."""
        offers = []
        for k, track in enumerate(model.tracks):
            if track.rank < self._most_rank * (1 if capped else 2):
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
        self, part: Array, paths: Iterable[Array], rank: int | None, wanted: int
    ) -> Generator[None, None, list[Track]]:
        """Of the paths, and standing still, those that explain the most of a part of the data."""
        still = np.zeros((self.fitter.splines.size, self.fitter.waves.kappa.shape[1]))
        seen = rank or min(3, self._most_rank)

        def merit(track: Track) -> float:
            # A path that hops between the pulses of a frame can have the best first mode.
            discounts = (1.0 if rank else 0.75) ** np.arange(track.rank)
            return float(track.energies @ discounts) / (1 + track.freedom / 150)

        tracks = [self.track_on(still, part, seen, moves=False)]
        for spline in paths:
            tracks.append(self.track_on(spline, part, seen))
            self.fitter.work += 1.5
            yield
        fitted = []
        for track in self._distinct(sorted(tracks, key=merit, reverse=True), _SHORTLIST):
            fit = yield from self.fitter.fit([track if rank else _strong(track)], part, 4, alone=True)
            track = fit.tracks[0]
            fitted.append(replace(self.track_on(track.spline, part, seen, track.moves), prior=track.prior))
        best = self._distinct(sorted(fitted, key=merit, reverse=True), wanted)
        return [track if rank else _strong(track) for track in best if merit(track) > 0.7 * merit(best[0])]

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

    def _drop_frame(self, thorough: bool = False) -> Move:
        """Hand a frame's share to the others, with as many modes as it had or fewer."""
        tracks, target = self.model.tracks, self.model.target
        if len(tracks) <= max(self._least, 1):
            return False
        for k in sorted(range(len(tracks)), key=lambda k: tracks[k].energies.sum()):
            ladder = [self.fitter.model(_with(tracks, k), target)]
            lost = ladder[0].misfit - self.model.misfit
            for _ in range(tracks[k].rank):
                if widened := self._widened(ladder[-1], capped=False):
                    ladder.append(self.fitter.model(widened, target))
            yield
            left = ladder[-1].misfit - self.model.misfit
            if left > (0.5 if thorough else 0.15) * lost + 0.3 * self.model.misfit:
                continue
            trial = yield from self._trial(min(ladder, key=self.cost).tracks)
            if (yield from self._offer(trial, "drop frame")):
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

    def _repair(self, thorough: bool) -> Work:
        """Try the moves that get a path out of a wrong turn."""
        for moves in (self._exchanged, self._retraced, self._straightened):
            for k in range(len(self.model.tracks)):
                if k < len(self.model.tracks) and not self._spent and (yield from moves(k)):
                    yield from self._simplify()
        if thorough:
            self.model = yield from self.fitter.settle(self.model, 8)
            while not self._spent and (
                (yield from self._drop_frame(True)) or (yield from self._drop_mode(True))
            ):
                pass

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
            [replace(track, spline=0 * track.spline, moves=False, prior=None)],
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
            # A weak mode that flickers has taken up a spike, and would vouch for it.
            steady = []
            for track in self.model.tracks:
                weak = track.energies < 0.02 * waves.energy
                calm = median_filter(track.amplitudes, (5, 1), mode="nearest")
                steady.append(replace(track, amplitudes=np.where(weak, calm, track.amplitudes)))
            fitted = self.fitter.model(steady, waves.values).fitted
            waves.canvas = waves.canvas.mended(waves.field(fitted / waves.weight))
            self.fitter.work += 8
            waves.values = waves.of_field(waves.canvas.values)
            model = self.fitter.model(self.model.tracks)
            self.model = yield from self.fitter.fit(model.tracks, model.target, 3)

    def polish(self) -> Work:
        for _ in range(3):
            yield from self._mend()
        self.model = yield from self.fitter.fit(self.model.tracks, self.model.target, 8)
        self.model = yield from self.fitter.settle(self.model, 15, tol=1e-4)


def _with(tracks: Sequence[Track], k: int, *others: Track) -> list[Track]:
    """The tracks with the k-th left out, or replaced."""
    return [*tracks[:k], *others, *tracks[k + 1 :]]


def _size(model: Model) -> float:
    """What it takes to describe a model, in modes."""
    paths = sum(0.4 + track.freedom / 15 for track in model.tracks if track.moves)
    return sum(r + 0.25 * max(r - 4, 0) ** 2 for r in model.ranks) + paths + 0.5 * len(model.tracks)


def _strong(track: Track) -> Track:
    """The track without the modes that are much weaker than its first."""
    return track.leading(max(1, int(np.sum(track.energies > 0.35 * track.energies[0]))))
