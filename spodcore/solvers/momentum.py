"""FISTA (Beck and Teboulle, 2009) with adaptive restart (O'Donoghue and Candès, 2015)."""

import math
from functools import partial

from spodcore.linalg import entrywise
from spodcore.solvers.split import Split
from spodcore.tiles import NOISE, Point, Tile

_BEFORE = "noise before"


class Momentum:
    """Moves the frames and the noise from X to X + β(X − X_before)."""

    def __init__(self, split: Split) -> None:
        self._split, self._t = split, 1.0
        self._remember()

    def push(self) -> bool:
        """Remember the current point and move beyond it. Says whether it moved at all."""
        split, t = self._split, (1 + math.sqrt(1 + 4 * self._t**2)) / 2
        beta, self._t = (self._t - 1) / t, t
        earlier, earlier_point = self._fields, self._point
        self._remember()
        if split.has_noise:
            split.store.each(partial(_push_noise, beta))
        for frame, before in zip(split.frames, earlier, strict=True) if beta else ():
            frame.replace(frame.field, frame.field.scaled(1 + beta), before.scaled(-beta))
        if split.store.writes_out:
            split.store.each(partial(_push_frames, earlier_point, self._point, split.point, beta))
        return beta > 0

    def restart(self) -> None:
        """Return to the point before the last push, at rest."""
        split = self._split
        if split.has_noise:
            split.store.each(_restore_noise)
        for k, frame in enumerate(split.frames):
            frame.replace(self._fields[k])
            # The rejected step's subspace would not ensure descent.
            frame.thresholder = self._thresholders[k]
        split.known_misfit, split.noise_size = self._sums
        self._t = 1.0

    def _remember(self) -> None:
        split = self._split
        self._fields, self._sums = split.fields, (split.known_misfit, split.noise_size)
        self._point = split.point
        self._thresholders = [frame.thresholder.copy() for frame in split.frames]


def _push_frames(before: Point, now: Point, beyond: Point, beta: float, tile: Tile) -> None:
    for k, terms in enumerate(now.frames):
        tile.extrapolate(k, before.frames[k], terms, beyond.frames[k], beta)


def _push_noise(beta: float, tile: Tile) -> None:
    if not beta:
        tile[_BEFORE] = tile[NOISE]
        return
    noise, before = tile[NOISE], tile[_BEFORE]
    entrywise.extrapolate(noise.ravel(), before.ravel(), beta)
    tile[NOISE], tile[_BEFORE] = noise, before


def _restore_noise(tile: Tile) -> None:
    tile[NOISE] = tile[_BEFORE]
