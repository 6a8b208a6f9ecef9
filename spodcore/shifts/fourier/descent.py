"""Local search: changes to one model, each kept only if it lowers the cost."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from spodcore.shifts.fourier.cost import Criterion, size
from spodcore.shifts.fourier.fitting import Fit, Fitter
from spodcore.shifts.fourier.model import Model, Track
from spodcore.shifts.fourier.moves import Moves, Proposals
from spodcore.validation import COUNTS

Work = Generator[None, None, None]
Change = Generator[None, None, bool]

_LEAST_GAIN = 0.015
_MOST_GROWTH = 30
# Paths this many widths apart may be one, or surely are.
_CLOSE, _SAME = 0.3, 0.03


class Descent:
    """Improves `model`.

    Attributes:
        least, most: the bounds on the number of frames.
        budget: the fitter's work after which no repair is begun, and growth soon ends.
    """

    def __init__(self, fitter: Fitter, least: int, most: int, budget: float) -> None:
        self.fitter, self.least, self.most, self.budget = fitter, least, most, budget
        self.criterion = Criterion(fitter)
        self.moves = Moves(fitter, self.criterion)
        self.model = fitter.model([])
        self._cost = self.criterion.cost

    @property
    def spent(self) -> bool:
        return self.fitter.work >= self.budget

    def descend(self, strong: float = 1.0) -> Work:
        """Add frames and modes while that pays, and drop those that have ceased to.

        A new frame starts with the modes that have at least `strong` of its first's energy.
        """
        for _ in range(_MOST_GROWTH):
            ranks, before = self.model.ranks, self._cost(self.model)
            # The judge of frames counts no further.
            is_full = sum(ranks) >= COUNTS[-1] or self.fitter.work > 1.2 * self.budget
            if is_full or not (yield from self._grow(strong)):
                break
            yield from self.mend()
            yield from self.simplify(thorough=False)
            if self.model.ranks == ranks and self._cost(self.model) > before - _LEAST_GAIN:
                break
        while len(self.model.tracks) < self.least:
            yield from self._grow(strong, forced=True)

    def simplify(self, thorough: bool) -> Work:
        while (yield from self._drop_frame(thorough)) or (yield from self._drop_mode(thorough)):
            pass

    def try_on_frames(self, move: Callable[[Model, int], Proposals]) -> Work:
        for k in range(len(self.model.tracks)):
            is_open = k < len(self.model.tracks) and not self.spent
            for tracks in (yield from move(self.model, k)) if is_open else []:
                if (yield from self._try(tracks)):
                    yield from self.simplify(thorough=False)
                    break

    def repair(self) -> Change:
        """Try the moves that get a path out of a wrong turn. Says whether they gained much."""
        before, moves = self._cost(self.model), self.moves
        yield from self.simplify(thorough=True)
        for move in (moves.straightened, moves.retraced, moves.exchanged):
            yield from self.try_on_frames(move)
        return self._cost(self.model) < before - self.criterion.price

    def mend(self) -> Work:
        """Tell spikes from structure anew, with the help of the model."""
        spectrum, steady = self.fitter.spectrum, []
        if spectrum.periodic.raw is None:
            return
        for track in self.model.tracks:
            # A weak mode that flickers has taken up a spike, and would vouch for it.
            calm = median_filter(track.amplitudes, (5, 1), mode="nearest")
            weak = track.energies < 0.02 * spectrum.energy
            steady.append(replace(track, amplitudes=np.where(weak, calm, track.amplitudes)))
        spectrum.mend(self.fitter.model(steady, spectrum.values).fitted)
        self.fitter.work += 15
        yield
        self.model = yield from self.refitted(self.model.tracks, 2)

    def refitted(self, tracks: Sequence[Track], rounds: int) -> Fit:
        """The tracks fitted to the data as it now is."""
        return (yield from self.fitter.fit(tracks, self.fitter.model(tracks).target, rounds))

    def _grow(self, strong: float, forced: bool = False) -> Change:
        model, fitter, options = self.model, self.fitter, []
        if model.misfit < 0.5 * fitter.floor * fitter.spectrum.energy and not forced:
            return False
        if not forced and (wider := self.moves.widened(model)):
            options.append(wider)
        if len(model.tracks) < self.most:
            options += yield from self.moves.with_new_frame(model, strong)
        fits = []
        for tracks in options:
            fits.append((yield from fitter.fit(tracks, model.target, 6)))
        if not fits:
            return False

        def merit(fit: Model) -> float:
            return (self._cost(model) - self._cost(fit)) / max(size(fit) - size(model), 1.0) ** 0.3

        return (yield from self._take(max(fits, key=merit), forced or not model.tracks))

    def _drop_frame(self, thorough: bool) -> Change:
        model = self.model
        if len(model.tracks) <= self.least:
            return False
        for k in np.argsort([track.energy for track in model.tracks]):
            gaps = [self.criterion.apart(model.tracks[k], other) for other in model.tracks]
            gaps[k] = math.inf
            if hopeful := min(gaps) < _CLOSE:
                rivals = self.moves.merged(model, k, int(np.argmin(gaps)))
            else:
                rivals = self.moves.without_frame(model, k)
                lost, left = (rival.misfit - model.misfit for rival in (rivals[0], rivals[-1]))
                hopeful = left < (0.4 if thorough else 0.1) * lost + 0.3 * model.misfit
            yield
            tracks = min(rivals, key=self._cost).tracks
            if hopeful and (yield from self._try(tracks, forced=min(gaps) < _SAME)):
                return True
        return False

    def _drop_mode(self, thorough: bool) -> Change:
        """A path that is a little off needs one more mode, so look for a better one without it."""
        model = self.model
        for k in np.argsort([track.energies[-1] for track in model.tracks]):
            weak = model.tracks[k].energies[-1] < 0.1 * model.misfit
            hopeful = model.tracks[k].rank > 1 and (thorough or weak)
            if hopeful and (yield from self._try(self.moves.without_mode(model, k))):
                return True
        return False

    def _try(self, tracks: Sequence[Track], forced: bool = False) -> Change:
        """Fit the tracks for as long as they are on course to beat the model."""
        goal = math.inf if forced else self._cost(self.model) - _LEAST_GAIN
        trial = yield from self.refitted(tracks, 5)
        for _ in range(6):
            before = self._cost(trial)
            if before < goal:
                break
            trial = yield from self.fitter.fit(trial.tracks, trial.target, 9)
            if self._cost(trial) - 4 * (before - self._cost(trial)) > goal:
                break
        return (yield from self._take(trial, forced))

    def _take(self, trial: Model, forced: bool) -> Change:
        """Go on with the trial if it costs less than the model."""
        if not forced and self._cost(trial) > self._cost(self.model) - _LEAST_GAIN:
            return False
        model = yield from self.fitter.fit(trial.tracks, trial.target, 20)
        if self.criterion.fine:
            model = yield from self.fitter.settle(model, 2)
        self.model = min(model, trial, key=self._cost)
        return True
