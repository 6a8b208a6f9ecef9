"""The search over frames, paths and ranks for the model of least cost.

A descent can end in a wrong model that fits well, since modes can cover for a wrong path. So there
are several, from different starts, until the same paths have come back once for each doubt, or the
budget is spent.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from spodcore.shifts.fourier.descent import Change, Descent, Work
from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.model import Model, Track
from spodcore.support import Array

_MOST_FRAMES = 5
# The descents take turns in how many modes a new frame starts with: see `Descent.descend`.
_STRONG = (0.35, 0.35, 1.0, 1.0, 0.6)
# These descents flatten the spectrum, so that broad structures overlap less.
_SHARP = (1, 4, 5, 12)


class Search:
    """Finds `count` frames, or as many as pay, within a budget of the fitter's work."""

    def __init__(self, fitter: Fitter, count: int | None, budget: float) -> None:
        self.fitter, self.budget, self._count = fitter, budget, count
        self._descent = Descent(fitter, count or 1, count or _MOST_FRAMES - 1, budget)
        self._criterion, self._moves = self._descent.criterion, self._descent.moves
        self._best = self._descent.model
        self._hints: Sequence[Array] = ()
        self.is_certain = False

    @property
    def model(self) -> Model:
        """The best so far."""
        return self._best if self._best.tracks else self._descent.model

    def run(self, hints: Sequence[Array] = ()) -> Work:
        """Search, starting from the splines of any paths that are roughly known."""
        descent, criterion, self._hints = self._descent, self._criterion, hints
        # Wrong models can reach any accuracy, but at great length. So the rivals stay rough.
        criterion.aim(fine=False)
        confirmed = yield from self._explore(range(8), 0.55 * self.budget)
        if criterion.is_rough(self._best):
            self._best = self._tidied(self._best)
            return
        criterion.aim(fine=True, misfit=self._best.misfit)
        descent.most = self._count or max(_MOST_FRAMES, len(hints))
        rough = descent.model = yield from descent.refitted(self._best.tracks, 20)
        yield from descent.descend()
        # Where the fit fills the data in, it can be exact with a frame that nobody sees.
        is_whole = self.fitter.spectrum.periodic.seen is None
        self.is_certain = is_whole and not criterion.doubts(descent.model)
        while not (self.is_certain or descent.spent) and (yield from descent.repair()):
            yield from descent.descend()
        self._best = descent.model
        if not (self.is_certain or (confirmed and criterion.alike(rough, descent.model))):
            yield from self._explore(range(2, 14, 2), 0.9 * self.budget)
        # Converge, with paths as free as the true misfit allows.
        descent.model, self.fitter.floor = self._best, 1e-12
        for _ in range(2):
            yield from descent.mend()
            descent.model = yield from self.fitter.settle(descent.model, 8, tol=1e-3)
        self._best = self._tidied(descent.model)

    def _explore(self, attempts: range, budget: float) -> Change:
        """Descend from several starts. Says whether the best paths came back."""
        descent, criterion, confirmed = self._descent, self._criterion, 0
        for attempt in attempts:
            if attempt and self.fitter.work > budget:
                break
            descent.model = yield from descent.refitted(self._start(attempt), 8)
            if sharp := attempt in _SHARP:
                yield from self._reweigh(sharp=True)
            yield from descent.descend(_STRONG[attempt % len(_STRONG)])
            if sharp:
                yield from self._reweigh(sharp=False)
            if not attempt and criterion.is_rough(descent.model):
                self._best = descent.model
                break
            yield from descent.simplify(thorough=True)
            if not criterion.alike(descent.model, self._best):
                yield from descent.try_on_frames(self._moves.exchanged)
            rival = descent.model
            best = (yield from descent.refitted(self._best.tracks, 2)) if attempt else rival
            if attempt and criterion.alike(rival, best):
                confirmed += 1
            elif criterion.cost(rival) < criterion.cost(best):
                confirmed = 0
            self._best = min(rival, best, key=criterion.cost)
            moving = (track.spline for track in (*best.tracks, *rival.tracks) if track.moves)
            self._moves.known = [*self._hints, *moving]
            if confirmed >= criterion.doubts(self._best):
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
            return [track.leading(1) for track in tracks]
        return [track.leading(2) for track in tracks[: len(tracks) // 2]]

    def _reweigh(self, sharp: bool) -> Work:
        spectrum, descent = self.fitter.spectrum, self._descent
        before = spectrum.weight
        spectrum.reweigh(sharp)
        change = spectrum.weight / before
        tracks = [replace(track, shapes=track.shapes * change) for track in descent.model.tracks]
        descent.model = yield from descent.refitted(tracks, 15)

    def _tidied(self, model: Model) -> Model:
        tracks = sorted(model.tracks, key=lambda track: -track.energy)
        return replace(model, tracks=tuple(self._without_idle_axis(model, t) for t in tracks))

    def _without_idle_axis(self, model: Model, track: Track) -> Track:
        """Leave out motion that makes no difference, as of a plane wave along its crest."""
        part = model.residual + self.fitter.term(track)
        whole = self._moves.track_on(track.spline, part, track.rank)
        axes = sorted(itertools.product((1, 0), repeat=track.spline.shape[1]), key=sum)
        for keep in axes[:-1]:
            simpler = self._moves.track_on(track.spline * keep, part, track.rank, track.moves)
            if whole.energy - simpler.energy < 1e-3 * model.misfit + 1e-6 * whole.energy:
                return replace(simpler, prior=track.prior)
        return track
