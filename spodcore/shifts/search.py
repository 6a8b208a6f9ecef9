"""The search over frames, paths and ranks for the model of least cost.

A descent can end in a wrong model that fits well, since modes can cover for a wrong path. So there
are several, from different starts, until the same paths come back or the budget is spent.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from spodcore.shifts.descent import Change, Descent, Work
from spodcore.shifts.fitting import Fitter
from spodcore.shifts.model import Model, Track
from spodcore.support import Array

_MOST_FRAMES = 5
_CONFIRMATIONS = 2
# The descents take turns in how many modes a new frame starts with: see `Descent.descend`.
_STRONG = (0.35, 0.35, 1.0, 1.0, 0.6)
# A frame must explain this share of the energy that one more mode in the others would not.
_WORTH_A_FRAME = 5e-5


class Search:
    """Finds `count` frames, or as many as pay, within a budget of the fitter's work."""

    def __init__(self, fitter: Fitter, count: int | None, budget: float) -> None:
        self.fitter, self.budget, self._count = fitter, budget, count
        self._descent = Descent(fitter, count or 1, count or _MOST_FRAMES - 1, budget)
        self._criterion, self._moves = self._descent.criterion, self._descent.moves
        self._best = self._descent.model
        self._hints: Sequence[Array] = ()

    @property
    def model(self) -> Model:
        """The best so far."""
        return self._best if self._best.tracks else self._descent.model

    def run(self, hints: Sequence[Array] = ()) -> Work:
        """Search, starting from the splines of any paths that are roughly known."""
        descent, self._hints = self._descent, hints
        # Wrong models can reach any accuracy, but at great length. So the rivals stay rough.
        self._criterion.aim(fine=False)
        confirmed = yield from self._explore(range(8), 0.55 * self.budget)
        self._criterion.aim(fine=True, misfit=self._best.misfit)
        descent.most = self._count or max(_MOST_FRAMES, len(hints))
        rough = descent.model = yield from descent.refitted(self._best.tracks, 20)
        yield from descent.descend()
        while not descent.spent and (yield from descent.repair()):
            yield from descent.descend()
        self._best = descent.model
        if not (confirmed and self._criterion.alike(rough, descent.model)):
            yield from self._explore(range(2, 14, 2), 0.9 * self.budget)
        descent.model = self._best
        if self._count is None:
            while (yield from self._drop_idle_frame()):
                pass
        if self._count in (None, 1):
            yield from self._prefer_standing_still()
        yield from self._polish()
        self._best = descent.model

    def refined(self, spline: Array) -> Generator[None, None, Array]:
        """One path improved on its own, for a structure that the model has no frame for."""
        values = self.fitter.spectrum.values
        fit = yield from self.fitter.fit([self._moves.track_on(spline, values, 1)], values, 30)
        return fit.tracks[0].spline

    def _explore(self, attempts: range, budget: float) -> Change:
        """Descend from several starts. Says whether the best paths came back."""
        descent, criterion, confirmed = self._descent, self._criterion, 0
        for attempt in attempts:
            if attempt and self.fitter.work > budget:
                break
            descent.model = yield from descent.refitted(self._start(attempt), 8)
            sharp = attempt % 4 == 1 or attempt % 8 == 4
            if sharp:
                yield from self._reweigh(sharp=True)
            yield from descent.descend(_STRONG[attempt % len(_STRONG)])
            if sharp:
                yield from self._reweigh(sharp=False)
            yield from descent.simplify(thorough=True)
            if not criterion.alike(descent.model, self._best):
                yield from descent.untangle()
            rival = descent.model
            best = (yield from descent.refitted(self._best.tracks, 2)) if attempt else rival
            if attempt and criterion.alike(rival, best):
                confirmed += 1
            elif criterion.cost(rival) < criterion.cost(best):
                confirmed = 0
            self._best = min(rival, best, key=criterion.cost)
            moving = (track.spline for track in (*best.tracks, *rival.tracks) if track.moves)
            self._moves.known = [*self._hints, *moving]
            if confirmed >= _CONFIRMATIONS:
                return True
        return False

    def _start(self, attempt: int) -> list[Track]:
        """In turn: nothing, the best paths at low ranks, and the simpler half of them."""
        tracks = sorted(self._best.tracks, key=lambda track: track.freedom + 3 * track.rank)
        if not attempt:
            left = self.fitter.spectrum.values
            for spline in self._hints:
                tracks.append(self._moves.track_on(spline, left, 1, moves=bool(spline.any())))
                left = left - self.fitter.term(tracks[-1])
            return tracks
        if attempt % 2:
            return []
        if attempt % 4 or len(tracks) == 1:
            return [track.leading(1 + (attempt % 8 == 6 and track.rank > 2)) for track in tracks]
        return [track.leading(2) for track in tracks[: len(tracks) // 2]]

    def _reweigh(self, sharp: bool) -> Work:
        spectrum, descent = self.fitter.spectrum, self._descent
        before = spectrum.weight
        spectrum.reweigh(sharp)
        change = spectrum.weight / before
        tracks = [replace(track, shapes=track.shapes * change) for track in descent.model.tracks]
        descent.model = yield from descent.refitted(tracks, 15)

    def _drop_idle_frame(self) -> Change:
        """A structure that changes shape is fitted a little better by two frames, but is one."""
        model, spectrum = self._descent.model, self.fitter.spectrum
        margin = _WORTH_A_FRAME * spectrum.energy * (1 if spectrum.periodic.seen is None else 4)
        allowed = 1.03 * model.misfit + margin
        for k in np.argsort([t.energy for t in model.tracks]) if len(model.tracks) > 1 else ():
            # One strong mode is a structure by itself, even if two elsewhere can stand in for it.
            plain = model.ranks[k] == 1 and model.tracks[k].energy > 0.03 * spectrum.energy
            wide = self._moves.without_frame(model, k, extra=int(not plain))[-1]
            yield
            if spectrum.periodic.seen is not None:
                # Frames can cancel where nothing is seen, so start again from the first guesses.
                others = [track for track in model.tracks if track is not model.tracks[k]]
                fresh = yield from self.fitter.fit(others, spectrum.values, 12)
                wide = min(wide, fresh, key=lambda rival: rival.misfit)
            for _ in range(3):
                if allowed < wide.misfit < 1.5 * model.misfit + 30 * margin:
                    wide = yield from self.fitter.fit(wide.tracks, wide.target, 15)
            if wide.misfit < allowed:
                self._descent.model = wide
                yield from self._descent.simplify(thorough=False)
                return True
        return False

    def _prefer_standing_still(self) -> Work:
        """Transport has been found only if it beats POD."""
        model, values = self._descent.model, self.fitter.spectrum.values
        most = min(sum(model.ranks) + len(model.tracks) - 1, *values.shape)
        widest = self._moves.still(values, most)
        models = (self.fitter.model([widest.leading(rank + 1)]) for rank in range(most))
        still = min(models, key=lambda rival: self._criterion.cost(rival, any_rank=True))
        still = yield from self.fitter.fit(still.tracks, still.target, 8)
        if self._criterion.cost(still, any_rank=True) <= self._criterion.cost(model, any_rank=True):
            self._descent.model = still

    def _polish(self) -> Work:
        """Converge, with paths as free as the true misfit allows."""
        descent, fitter = self._descent, self.fitter
        fitter.floor = 1e-12
        for _ in range(2):
            yield from descent.mend()
            descent.model = yield from fitter.settle(descent.model, 8, tol=1e-3)
        tracks = sorted(descent.model.tracks, key=lambda track: -track.energy)
        if fitter.spectrum.kappa.shape[1] > 1:
            tracks = [self._without_idle_axis(track) for track in tracks]
        descent.model = replace(descent.model, tracks=tuple(tracks))

    def _without_idle_axis(self, track: Track) -> Track:
        """A plane wave slides along itself unseen. Leave out motion that makes no difference."""
        model = self._descent.model
        part = model.residual + self.fitter.term(track)
        for keep in np.eye(2):
            simpler = self._moves.track_on(track.spline * keep, part, track.rank, track.moves)
            if track.energy - simpler.energy < 1e-3 * model.misfit + 1e-9 * track.energy:
                return simpler
        return track
