"""Nesterov's momentum on a split, with a way back for steps that overshoot."""

import math

import numpy as np

from spodcore.linalg.entrywise import extrapolate
from spodcore.solvers.split import Split


class Momentum:
    """Moves X to X + β(X − X_before). R is linear in X, so it moves likewise, with no transform."""

    def __init__(self, split: Split) -> None:
        self._split = split
        arrays = (split.residual, split.noise)
        self._arrays = [(now, now.copy()) for now in arrays if now is not None]
        self._fields = [frame.field for frame in split.frames]
        self._sums = split.misfit, split.noise_size
        self._t = 1.0

    def push(self) -> bool:
        """Remember the current point and move beyond it. Says whether it moved at all."""
        t = (1 + math.sqrt(1 + 4 * self._t**2)) / 2
        beta, self._t = (self._t - 1) / t, t

        def of_rows(rows: slice) -> None:
            for now, before in self._arrays:
                extrapolate(now[rows].ravel(), before[rows].ravel(), beta)

        self._split.by_blocks(of_rows)
        for frame, before in zip(self._split.frames, self._fields, strict=True):
            frame.assume(frame.field, [frame.field.scaled(1 + beta), before.scaled(-beta)])
        self._fields = [frame.field for frame in self._split.frames]
        self._sums = self._split.misfit, self._split.noise_size
        return beta > 0

    def restart(self) -> None:
        """Return to the point before the last push, at rest."""
        for now, before in self._arrays:
            np.copyto(now, before)
        for frame, field in zip(self._split.frames, self._fields, strict=True):
            frame.assume(field, [field])
            # The remembered subspace is the rejected step's, and would not ensure descent.
            frame.thresholder.forget()
        self._split.misfit, self._split.noise_size = self._sums
        self._t = 1.0
