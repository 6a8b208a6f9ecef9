"""One tile of the working matrix, and the residual on it.

R = Q − Σₖ Tᵏ Qᵏ − E is never updated. It is worked out from the factors whenever a pass needs it,
while the tile is in the cache. Q is NaN where the weight w is 0, and there R is 0.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spodcore.linalg import LowRank, entrywise, products, strips
from spodcore.support import Array, time_blocks
from spodcore.tiles.shelf import Buffers, DiskShelf, MemoryShelf, aligned
from spodcore.transforms.operator import Operator

DATA, NOISE = "data", "noise"
RESIDUAL, COMOVING, MOVED, MOVED_BEFORE = "residual", "co-moving", "moved", "moved before"

# What a tile may cache: R, or for the frame of that number Qᵏ, TᵏQᵏ or the TᵏQᵏ before.
Cached = tuple[str, int]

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
class _Entry:
    """A cached array, and the `Terms` or the `Point` that it is of."""

    array: Array
    of: Terms | Point | None = None
    squares: float = 0.0


@dataclass(eq=False)
class Tile:
    """Arrays that it returns last until the next call. One that is changed must be set again.

    Attributes:
        rows: its snapshots.
        columns: its part of the modes that a pass is given.
        source: the data itself, where that can serve as it is.
        cache: has a key for each thing that is worth the room, which it takes on first use.
        destination: during a pass that forms a dense matrix, its rows of that, to spare a copy.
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
    cache: dict[Cached, _Entry | None] = field(default_factory=dict)
    destination: Array | None = None
    changed: bool = False

    def __getitem__(self, name: str) -> Array:
        if name != DATA or self.source is None:
            return self.shelf.read(name)
        np.copyto(data := self.buffer(DATA), self.source)
        return data

    def __setitem__(self, name: str, array: Array) -> None:
        self.write(name, array)
        self.changed = True

    def __contains__(self, name: str) -> bool:
        return name in self.shelf.arrays

    def write(self, name: str, rows: Array, first: int = 0) -> None:
        """Set some rows of an array."""
        self.shelf.write(name, rows, first)
        if residual := self.cache.get((RESIDUAL, 0)):
            residual.of = None

    def buffer(self, name: str) -> Array:
        return self.buffers.get(name, self.shape, self.dtype)

    def output(self, name: str) -> Array:
        """Where the entries of a matrix go: the buffer of this name, for lack of a destination."""
        return self.buffer(name) if self.destination is None else self.destination

    def explained(self, point: Point, without: int | None = None) -> Array:
        """Σₖ Tᵏ Qᵏ + E, to be read only."""
        total = self._sum(point, without, self._noise())
        return self.expanded((), self.buffer("sum")) if total is None else total

    def moved(self, point: Point, k: int) -> Array:
        """TᵏQᵏ, to be read only."""
        return self._moved(k, point.frames[k], "field")

    def extrapolate(self, k: int, before: Terms, now: Terms, beyond: Terms, beta: float) -> None:
        """Given that beyond = now + β(now − before), have its TᵏQᵏ ready without a transform."""
        moved, earlier = self._entry((MOVED, k)), self._entry((MOVED_BEFORE, k))
        if moved is None or earlier is None:
            return
        current = self._moved(k, now, "field")
        if beta and earlier.of == before:
            entrywise.extrapolate(current.ravel(), earlier.array.ravel(), beta)
            moved.of = beyond
        else:
            np.copyto(earlier.array, current)
        earlier.of = now

    def residual(self, point: Point) -> tuple[Array, float]:
        """R, to be read only, and ‖R‖²."""
        entry = self._entry((RESIDUAL, 0)) or _Entry(self.buffer("residual"))
        if entry.of != point:
            entry.of, entry.squares = point, self.write_residual(point, entry.array)
        return entry.array, entry.squares

    def write_residual(self, point: Point, out: Array, noise: bool = True) -> float:
        """R, or without `noise` R + E. Gives its squared norm."""
        last = max((k for k, terms in enumerate(point.frames) if terms), default=0)
        parts = [
            self._noise() if noise else None,
            self._sum(point, last, None),
            self.moved(point, last),
        ]
        flat = tuple(part.ravel() for part in parts if part is not None)
        return entrywise.difference(self[point.aim].ravel(), flat, out.ravel())

    def back_projection(self, point: Point, k: int) -> Array:
        """(Tᵏ)ᵀR."""
        self.operators[k].adjoint(self.residual(point)[0], out := self.output("sum"), self.rows)
        return out

    def gradient_step(self, point: Point, k: int, alpha: float) -> Array:
        """Qᵏ + α (Tᵏ)ᵀR."""
        if alpha == 1 and self.operators[k].is_permutation:
            return self.unexplained(point, k)
        residual = self.residual(point)[0]
        step = self._entry((COMOVING, k)) or _Entry(self.output("field"))
        if step.of != point.frames[k]:
            self.expanded(point.frames[k], step.array)
        step.of = None
        self.operators[k].adjoint(residual, step.array, self.rows, alpha, keep=True)
        return step.array

    def unexplained(self, point: Point, k: int) -> Array:
        """(Tᵏ)ᵀ(R + Tᵏ Qᵏ): what the other blocks leave of the aim, seen from this frame."""
        aim, others = self[point.aim], self.explained(point, without=k)
        if not self.has_gaps:
            return self.seen_from(k, np.subtract(aim, others, out=self.output("sum")))
        own, out = self.moved(point, k), self.output("residual")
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

    def expanded(self, terms: Terms, out: Array) -> Array:
        """The sum of the terms, written to `out`."""
        if not terms:
            out.fill(0.0)
            return out
        weights = [term.weights_at(self.rows) for term in terms]
        modes = [term.space[:, self.columns] for term in terms]
        if len(terms) == 1:
            return strips.combined(weights[0], modes[0], out)
        joined = np.concatenate(weights, axis=1)
        for run in products.tiles(out):
            strips.combined(joined, np.concatenate([own[:, run] for own in modes]), out[:, run])
        return out

    def _noise(self) -> Array | None:
        return self.shelf.read(NOISE) if NOISE in self else None

    def _sum(self, point: Point, without: int | None, total: Array | None) -> Array | None:
        for k, terms in enumerate(point.frames):
            if k == without or not terms:
                continue
            if total is None:
                total = self._moved(k, terms, "sum")
            else:
                total = np.add(total, self._moved(k, terms, "field"), out=self.buffer("sum"))
        return total

    def _moved(self, k: int, terms: Terms, buffer: str) -> Array:
        moved = self._entry((MOVED, k)) or _Entry(self.buffer(buffer))
        if moved.of != terms:
            # Only a frame that has taken a gradient step has a use for Qᵏ itself.
            comoving = self.cache.get((COMOVING, k)) or moved
            self.expanded(terms, comoving.array)
            if comoving is not moved or (terms and not self.operators[k].is_identity):
                self.operators[k].apply(comoving.array, moved.array, self.rows)
            comoving.of = moved.of = terms
        return moved.array

    def _entry(self, key: Cached) -> _Entry | None:
        if key not in self.cache:
            return None
        if (entry := self.cache[key]) is None:
            array = aligned(math.prod(self.shape), self.dtype).reshape(self.shape)
            entry = self.cache[key] = _Entry(array)
        return entry
