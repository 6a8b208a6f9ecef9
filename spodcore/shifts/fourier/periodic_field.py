"""The data made fit for a Fourier transform: scaled, despiked, filled in, padded and coarsened."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from spodcore.data import Snapshots
from spodcore.data.gaps import lined
from spodcore.data.spikes import SpikeFinder, spike_share
from spodcore.support import Array, time_blocks
from spodcore.validation import usual_value

_MOST_ENTRIES = 1_000_000
_FEWEST_POINTS = {1: 48, 2: 48, 3: 24}
_MOST_POINTS = 2048
# The padding of an axis that structures enter or leave by, as a share of it, by dimension.
_PADDING = {1: 0.6, 2: 0.4, 3: 0.3}
# A front's frame must come back to its other level, at places that never enter the domain.
_FRONT_PADDING = 1.25
# Edges that vary by less than this share of the field, beyond the noise, are quiet.
_QUIET = 0.02


@dataclass(frozen=True)
class PeriodicField:
    """Snapshots on a periodic grid.

    Attributes:
        values: (nt, layers, …), of about unit size, with guesses where nothing was seen.
        seen: False on padding and in wide gaps, which each fit must fill for itself. None if none.
        lengths: of the axes, in cells of the data.
        raw: the values before spikes and gaps were mended, if there were any and no coarsening.
        spiky: whether there are outliers.
    """

    values: Array
    seen: Array | None
    lengths: tuple[int, ...]
    raw: Array | None
    spiky: bool

    def mended(self, fitted: Array) -> "PeriodicField":
        """Spikes and gaps mended anew, in the misfit, where they are far easier to tell."""
        assert self.raw is not None
        misfit = self.raw - fitted
        if self.spiky:
            misfit = SpikeFinder.suited_to(misfit, height=0.1).removed(misfit)
        values = (fitted + lined(misfit)[0]).astype(np.float32)
        return PeriodicField(values, self.seen, self.lengths, self.raw, self.spiky)


def prepare(data: Snapshots) -> Generator[None, None, PeriodicField]:
    count, shape = len(data.t), tuple(axis.size for axis in data.axes)
    level = usual_value(data)
    raw = np.empty(data.stack.shape, np.float32)
    for rows in time_blocks(count, data.snapshot_size):
        raw[rows] = (data.stack[rows] - level) / (data.norm / math.sqrt(raw.size) or 1.0)
    spiky = spike_share(raw) > 0
    finder = SpikeFinder.suited_to(raw) if spiky else None
    yield
    raw = raw.reshape(count, -1, *shape)
    values, seen = np.empty_like(raw), np.ones(raw.shape, bool)
    for rows in time_blocks(count, data.snapshot_size):
        if data.missing:
            seen[rows] = lined(raw[rows])[1]
        if finder:
            raw[rows] = finder.removed(raw[rows])
        values[rows] = lined(raw[rows])[0]
        yield
    height = np.abs(values).max() or 1.0
    values /= height
    raw /= height

    lengths = tuple(_length(values, i, axis.periodic) for i, axis in enumerate(data.axes, 2))
    shrink = (_MOST_ENTRIES / (count * level.size * math.prod(lengths))) ** (1 / len(shape))
    fewest = _FEWEST_POINTS[len(shape)]
    sizes = [
        min(n, _MOST_POINTS, fft.next_fast_len(max(fewest, int(shrink * n)), real=True))
        for n in lengths
    ]
    padding = [(0, 0), (0, 0), *((0, n - size) for n, size in zip(lengths, shape, strict=True))]
    pieces = []
    for rows in time_blocks(count, math.prod(lengths)):
        piece, visible = values[rows], np.pad(seen[rows], padding)
        for axis, (length, size) in enumerate(zip(lengths, sizes, strict=True), 2):
            piece = _closed(piece, axis, length)
            if size < length:
                piece = signal.resample(piece, size, axis=axis)
                visible = visible.take(np.arange(size) * length // size, axis)
        pieces.append((piece, visible))
        yield
    values, seen = (np.concatenate(part) for part in zip(*pieces, strict=True))
    mendable = (spiky or data.missing) and tuple(sizes) == lengths
    kept = np.pad(raw, padding, constant_values=np.nan) if mendable else None
    return PeriodicField(values, None if seen.all() else seen, lengths, kept, spiky)


def _length(values: Array, axis: int, periodic: bool) -> int:
    """The number of points along an axis, with the padding that it needs."""
    size = values.shape[axis]
    if periodic or _quiet(values, axis):
        return size
    jumps = values.take(0, axis) - values.take(-1, axis)
    is_front = np.abs(jumps.mean(axis=(0, *range(2, jumps.ndim)))).max() > 0.3
    padding = _FRONT_PADDING if is_front else _PADDING[values.ndim - 2]
    return fft.next_fast_len(math.ceil(size * (1 + padding)), real=True)


def _quiet(values: Array, axis: int) -> bool:
    """Whether both ends of an axis stay at one level, so that it may as well be periodic."""
    values = np.moveaxis(values[:: 1 + values.size // _MOST_ENTRIES], axis, -1)
    ends = values[..., [0, -1]]
    ends = ends - ends.mean(axis=tuple(range(2, ends.ndim)), keepdims=True)
    noise = np.mean(np.diff(values[..., : min(6, values.shape[-1])], 2) ** 2) / 6
    return bool(2 * np.mean(ends**2) <= 1.5 * noise + _QUIET**2 * values.var())


def _closed(values: Array, axis: int, length: int) -> Array:
    """The axis lengthened by a straight line from its last value back to its first."""
    extra = length - values.shape[axis]
    if not extra:
        return values
    first, last = values.take(0, axis), values.take(-1, axis)
    line = np.linspace(last, first, extra + 2, axis=axis, dtype=values.dtype)
    return np.concatenate([values, line.take(range(1, extra + 1), axis)], axis)
