"""One tile of the working matrix, and the residual on it.

R = Q − Σₖ Tᵏ Qᵏ − E is never stored. It is worked out from the factors whenever a pass comes by,
while the tile is in the cache. Q is NaN where the weight w is 0, and there R is 0.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spodcore.linalg import LowRank, entrywise, strips
from spodcore.support import Array, time_blocks
from spodcore.tiles.shelf import Buffers, DiskShelf, MemoryShelf, aligned
from spodcore.transforms.operator import Operator

DATA, NOISE = "data", "noise"

# Qᵏ as a sum: of one field, or with momentum of two.
Terms = tuple[LowRank, ...]


class Point(NamedTuple):
    """Each frame's Qᵏ, and the name of the array that the frames and the noise aim at."""

    frames: tuple[Terms, ...]
    aim: str = DATA


@dataclass(frozen=True, eq=False)
class Modes:
    """Rows over the whole working grid. As of a `LowRank`, a worker gets only its own columns."""

    space: Array


@dataclass(eq=False)
class Tile:
    """Arrays that it returns last until the next call. One that is changed must be set again.

    Attributes:
        rows: its snapshots.
        columns: its part of the modes that a pass is given.
        source: the data itself, where that can serve as it is.
        remembered: the latest Qᵏ and TᵏQᵏ of the frames for which that is worth the room.
        changed: whether any array was set.
    """

    rows: slice
    columns: slice
    shape: tuple[int, int]
    dtype: np.dtype
    operators: Sequence[Operator]
    shelf: MemoryShelf | DiskShelf
    buffers: Buffers
    has_gaps: bool
    source: Array | None = None
    remembered: dict[int, tuple[Terms, Array] | None] = field(default_factory=dict)
    changed: bool = False

    def __getitem__(self, name: str) -> Array:
        if name != DATA or self.source is None:
            return self.shelf.read(name)
        np.copyto(data := self.buffer(DATA), self.source)
        return data

    def __setitem__(self, name: str, array: Array) -> None:
        self.shelf.write(name, array)
        self.changed = True

    def __contains__(self, name: str) -> bool:
        return name in self.shelf.arrays

    def buffer(self, name: str) -> Array:
        return self.buffers.get(name, self.shape, self.dtype)

    def explained(self, point: Point, without: int | None = None, noise: bool = True) -> Array:
        """Σₖ Tᵏ Qᵏ + E, to be read only."""
        total, out = self[NOISE] if noise and NOISE in self else None, self.buffer("sum")
        for k, terms in enumerate(point.frames):
            if k == without or not terms:
                continue
            if total is None:
                total = self._moved(k, terms, out)
            elif total is out and k not in self.remembered:
                own = self.expanded(terms, self.buffer("field"))
                self.operators[k].apply(own, out, self.rows, keep=True)
            else:
                total = np.add(total, self._moved(k, terms, self.buffer("field")), out=out)
        return self.expanded((), out) if total is None else total

    def moved(self, point: Point, k: int) -> Array:
        """TᵏQᵏ, to be read only."""
        return self._moved(k, point.frames[k], self.buffer("field"))

    def residual(self, point: Point) -> tuple[Array, float]:
        """R and ‖R‖²."""
        explained, out = self.explained(point), self.buffer("residual")
        return out, entrywise.difference(self[point.aim].ravel(), explained.ravel(), out.ravel())

    def back_projection(self, point: Point, k: int) -> Array:
        """(Tᵏ)ᵀR."""
        return self.seen_from(k, self.residual(point)[0])

    def gradient_step(self, point: Point, k: int, alpha: float) -> Array:
        """Qᵏ + α (Tᵏ)ᵀR."""
        if alpha == 1 and self.operators[k].is_permutation:
            return self.unexplained(point, k)
        residual = self.residual(point)[0]
        step = self.expanded(point.frames[k], self.buffer("field"))
        self.operators[k].adjoint(residual, step, self.rows, alpha, keep=True)
        return step

    def unexplained(self, point: Point, k: int) -> Array:
        """(Tᵏ)ᵀ(R + Tᵏ Qᵏ): what the other blocks leave of the aim, seen from this frame."""
        aim, others = self[point.aim], self.explained(point, without=k)
        if not self.has_gaps:
            return self.seen_from(k, np.subtract(aim, others, out=self.buffer("sum")))
        own, out = self.moved(point, k), self.buffer("residual")
        entrywise.unexplained(aim.ravel(), others.ravel(), own.ravel(), out.ravel())
        return self.seen_from(k, out)

    def shifted_modes(self, modes: Sequence[Modes | LowRank]) -> Iterator[tuple[slice, Array]]:
        """For runs of its rows, all frames' modes where they are then: (rows, modes, columns)."""
        own = [each.space[:, self.columns] for each in modes]
        for run in time_blocks(self.shape[0], sum(part.size for part in own)):
            times, parts = self.rows.start + np.arange(run.start, run.stop), []
            for operator, part in zip(self.operators, own, strict=True):
                rows = np.tile(part, (len(times), 1))
                if len(part):
                    operator.apply(rows, rows, times.repeat(len(part)))
                parts.append(rows.reshape(len(times), *part.shape))
            yield run, np.concatenate(parts, axis=1, dtype=np.float64)

    def seen_from(self, k: int, rows: Array) -> Array:
        """(Tᵏ)ᵀ, in place."""
        if not self.operators[k].is_identity:
            self.operators[k].adjoint(rows, rows, self.rows)
        return rows

    def _moved(self, k: int, terms: Terms, out: Array) -> Array:
        if k in self.remembered:
            known, out = self.remembered[k] or (
                None,
                aligned(math.prod(self.shape), self.dtype).reshape(self.shape),
            )
            if known is terms:
                return out
            self.remembered[k] = terms, out
        self.expanded(terms, out)
        if terms and not self.operators[k].is_identity:
            self.operators[k].apply(out, out, self.rows)
        return out

    def expanded(self, terms: Terms, out: Array) -> Array:
        """The sum of the terms, written to `out`."""
        if not terms:
            out.fill(0.0)
            return out
        weights = [term.working_weights[self.rows] for term in terms]
        modes = [term.space[:, self.columns] for term in terms]
        if len(terms) > 1:
            weights, modes = [np.hstack(weights)], [np.vstack(modes)]
        # Rows that lie far apart would push each other out of the cache.
        is_narrow = self.shape[1] < terms[0].space.shape[1]
        return strips.combined(weights[0], modes[0].copy() if is_narrow else modes[0], out)
