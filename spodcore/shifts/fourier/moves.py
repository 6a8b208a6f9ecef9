"""Changes to a model that may improve it. Each gives lists of tracks for the search to try."""

import itertools
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from spodcore.shifts.fourier.cost import Criterion
from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.model import Model, Track, leading_modes
from spodcore.shifts.fourier.proposals import Proposer
from spodcore.support import Array

Proposals = Generator[None, None, list[list[Track]]]

_MOST_RANK = 6
_SHORTLIST = 4


class Moves:
    def __init__(self, fitter: Fitter, criterion: Criterion) -> None:
        self._fitter, self._criterion = fitter, criterion
        self._proposer = Proposer(fitter.spectrum, fitter.splines)
        self._attempts = itertools.count()
        # Paths of earlier descents, which may serve again.
        self.known: list[Array] = []
        self._nowhere = np.zeros((fitter.splines.size, fitter.spectrum.kappa.shape[1]))
        count, waves = fitter.spectrum.values.shape
        self.most_rank = max(1, min(_MOST_RANK, count // 4, waves // 2))

    def track_on(self, spline: Array, part: Array, rank: int, moves: bool = True) -> Track:
        """The best frame of this rank for a part of the data, on a given path."""
        self._fitter.work += 0.4
        return Track(spline, *leading_modes(part * self._fitter.phases(spline).conj(), rank), moves)

    def widened(self, model: Model, spare: int = 0) -> list[Track] | None:
        """One more mode, in the frame where it takes the most off the residual."""
        offers = {
            k: self.track_on(track.spline, model.residual, 1)
            for k, track in enumerate(model.tracks)
            if track.rank < min(self.most_rank + spare, *model.residual.shape)
        }
        if not offers:
            return None
        k = max(offers, key=lambda k: offers[k].energies[0])
        track, mode = model.tracks[k], offers[k]
        amplitudes = np.hstack([track.amplitudes, mode.amplitudes])
        wider = replace(track, amplitudes=amplitudes, shapes=np.vstack([track.shapes, mode.shapes]))
        return _with(model.tracks, k, wider)

    def with_new_frame(self, model: Model, strong: float) -> Proposals:
        """One more frame, with the modes that have at least `strong` of its first's energy."""
        paths = itertools.chain(
            self._proposer.paths(model.residual, next(self._attempts)), self.known
        )
        if all(track.moves for track in model.tracks):
            paths = itertools.chain([self._nowhere], paths)
        tracks = yield from self._best_tracks(model.residual, paths, min(3, self.most_rank), strong)
        tracks = tracks or [self.track_on(self._nowhere, model.residual, 1, moves=False)]
        return [[*model.tracks, track] for track in tracks]

    def without_frame(self, model: Model, k: int) -> list[Model]:
        """The other frames, given none, one, … up to all of this one's modes."""
        models = [self._fitter.model(_with(model.tracks, k))]
        for _ in range(model.tracks[k].rank):
            if wider := self.widened(models[-1], spare=self.most_rank):
                models.append(self._fitter.model(wider, models[0].target))
        return models

    def merged(self, model: Model, k: int, other: int) -> list[Model]:
        """Frame k's share given to another frame, at each rank from its own to that of both."""
        kept, gone = model.tracks[other], model.tracks[k]
        most = min(kept.rank + gone.rank, *model.residual.shape)
        both = self.track_on(kept.spline, self._part(model, k, other), most, kept.moves)
        joined = (replace(both.leading(r), prior=kept.prior) for r in range(kept.rank, most + 1))
        return [
            self._fitter.model(_with(_with(model.tracks, other, t), k), model.target)
            for t in joined
        ]

    def without_mode(self, model: Model, k: int) -> list[Track]:
        return _with(model.tracks, k, model.tracks[k].leading(model.tracks[k].rank - 1))

    def retraced(self, model: Model, k: int) -> Proposals:
        """A frame's path found anew, now that the other frames are out of the way."""
        track, part, attempt = model.tracks[k], self._part(model, k), next(self._attempts)
        shapes = track.shapes * (track.energies[:, None] / (track.energies[0] or 1.0)) ** 0.25
        paths = itertools.chain(
            self._proposer.paths(part, attempt), self._proposer.matches(part, shapes, attempt)
        )
        fresh = (p for p in paths if self._criterion.apart(replace(track, spline=p), track) > 0.15)
        tried = itertools.chain([self._nowhere], fresh)
        rivals = yield from self._best_tracks(part, tried, track.rank, 0.0)
        good = (rival for rival in rivals if rival.energy > 0.8 * track.energy)
        return [_with(model.tracks, k, r) for r in good if self._criterion.apart(r, track) > 0.05]

    def straightened(self, model: Model, k: int) -> Proposals:
        """Modes that overlap can trade their amplitudes for a wobble of the path. Take that out."""
        track, part, splines = model.tracks[k], self._part(model, k), self._fitter.splines
        if not track.moves:
            return []
        weights = np.sum(track.amplitudes**2, axis=1)
        weights = np.sqrt(weights / (weights.mean() or 1.0) + 1e-3)[:, None]
        path, straighter = splines.basis @ track.spline, [np.zeros_like(track.spline)]
        for kept in (count for count in (2, 3, 5, 8, 12) if count < track.freedom + 1):
            spline = np.zeros_like(track.spline)
            spline[:kept] = np.linalg.lstsq(weights * splines.basis[:, :kept], weights * path)[0]
            straighter.append(spline)
        proposals = []
        # The wobble may also be standing in for a mode.
        for rank in range(track.rank, min(track.rank + 1, self.most_rank) + 1):
            fits = []
            for spline in straighter:
                rival = self.track_on(spline, part, rank, moves=bool(spline.any()))
                if self._criterion.apart(rival, track) < 2:
                    fits.append((yield from self._fitter.fit([rival], part, 8, alone=True)))
            if fits:
                fit = yield from self._fitter.settle(
                    min(fits, key=self._criterion.cost), 4, alone=True
                )
                if not fit.tracks[0].moves or self._criterion.apart(fit.tracks[0], track) > 0.01:
                    proposals.append(_with(model.tracks, k, *fit.tracks))
        return proposals

    def exchanged(self, model: Model, k: int) -> Proposals:
        """Two frames may have swapped structures where their velocities met. Swap them back."""
        tracks, splines, proposals = model.tracks, self._fitter.splines, []
        for other in range(k):
            part, fits = self._part(model, k, other), []
            gap = splines.basis @ (tracks[k].spline - tracks[other].spline)
            for when in self._meetings(model, gap):
                change = splines.nearest((gap - gap[when]) * (np.arange(len(gap)) > when)[:, None])
                first = self.track_on(tracks[k].spline - change, part, tracks[k].rank)
                rest = part - self._fitter.term(first)
                second = self.track_on(tracks[other].spline + change, rest, tracks[other].rank)
                fits.append((yield from self._fitter.fit([first, second], part, 4, alone=True)))
            if fits:
                first, second = min(fits, key=self._criterion.cost).tracks
                proposals.append(_with(_with(tracks, k, first), other, second))
        return proposals

    def _part(self, model: Model, *indices: int) -> Array:
        """What the other frames leave of the data."""
        return sum((self._fitter.term(model.tracks[k]) for k in indices), model.residual)

    def _best_tracks(
        self, part: Array, paths: Iterable[Array], rank: int, strong: float
    ) -> Generator[None, None, list[Track]]:
        """Of the paths, the one or two that explain the most of a part."""

        def merit(track: Track) -> float:
            # The first mode alone would favour a path that hops between the pulses of a frame.
            discounts = (0.75 if strong else 1.0) ** np.arange(track.rank)
            return float(track.energies @ discounts) / (1 + track.freedom / 150)

        def trimmed(track: Track) -> Track:
            return track.leading(int(np.sum(track.energies >= strong * track.energies[0])))

        tracks, fitted = [], []
        for spline in paths:
            tracks.append(self.track_on(spline, part, rank, moves=bool(spline.any())))
            self._fitter.work += 1.5
            yield
        for track in self._criterion.distinct(sorted(tracks, key=merit, reverse=True), _SHORTLIST):
            (track,) = (yield from self._fitter.fit([trimmed(track)], part, 5, alone=True)).tracks
            whole = self.track_on(track.spline, part, rank, track.moves)
            fitted.append(replace(whole, prior=track.prior))
        best = self._criterion.distinct(sorted(fitted, key=merit, reverse=True), 2)
        return [trimmed(track) for track in best if merit(track) >= 0.8 * merit(best[0])]

    def _meetings(self, model: Model, gap: Array) -> Iterator[int]:
        """The times at which two paths are about parallel, the worst fitted first."""
        speed = np.linalg.norm(np.gradient(gap, self._fitter.splines.clock, axis=0), axis=1)
        inner = 1 + np.flatnonzero((speed[1:-1] < speed[:-2]) & (speed[1:-1] <= speed[2:]))
        inner = inner[speed[inner] < 0.5 * speed.mean()]
        misfit = np.convolve(np.sum(np.abs(model.residual) ** 2, axis=1), np.hanning(21))[10:]
        yield from map(int, sorted(inner, key=lambda when: -misfit[when])[:3])


def _with(tracks: Sequence[Track], k: int, *others: Track) -> list[Track]:
    """The tracks with the k-th left out, or replaced."""
    return [*tracks[:k], *others, *tracks[k + 1 :]]
