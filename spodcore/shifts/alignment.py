"""Paths with no smoothness at all: each snapshot is matched with those before it.

This follows what the Fourier search cannot: jumps of many widths, and textures that stream through
an open window.
"""

from collections.abc import Generator, Sequence

import numpy as np
from scipy import fft, ndimage

from spodcore.shifts.fourier.peaks import vertices
from spodcore.support import Array

# The template forgets at this rate, so that shapes may change and leave.
_MEMORY = 0.8
# Of equal matches the nearest wins. A step of this share of the axis counts for about half.
_USUAL_STEP = 0.4
# What varies over more than this share of an axis locates nothing.
_BACKGROUND = 0.2


def aligned(
    stack: Array, periodic: Sequence[bool], along: Sequence[int] | None = None
) -> Generator[None, None, Array]:
    """The path in cells: (nt, axes).

    Args:
        stack: time first, then any layers, with NaN where nothing is known.
        periodic: for each axis in space.
        along: the axes in space that may shift; by default all.
    """
    shape, first = stack.shape[1:], stack.ndim - 1 - len(periodic)
    along = [first + i for i in (range(len(periodic)) if along is None else along)]
    sizes = [
        shape[i] if periodic[i - first] else fft.next_fast_len(2 * shape[i], True) for i in along
    ]
    others = tuple(i for i in range(len(shape)) if i not in along)
    lines = [fft.fftfreq(size) for size in sizes[:-1]] + [fft.rfftfreq(sizes[-1])]
    waves = np.expand_dims(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1), others)
    places = np.moveaxis(np.indices(sizes), 0, -1)

    def spectra(*fields: Array) -> Array:
        return np.array([fft.rfftn(field, sizes, along) for field in fields])

    def correlated(own: Array, other: Array) -> Array:
        return fft.irfftn(np.sum(own * other.conj(), axis=others), sizes)

    path, template = np.zeros((len(stack), len(along))), None
    for index, snapshot in enumerate(stack):
        detail, seen = _detail(snapshot, periodic)
        own = spectra(detail, detail**2, seen)
        if template is not None:
            total, weight = (fft.irfftn(part, sizes, along) for part in template)
            (power,) = spectra(total**2 / np.maximum(weight, 0.3))
            norms = correlated(own[1], template[1]).clip(0) * correlated(own[2], power).clip(0)
            match = correlated(own[0], template[0]) / np.sqrt(norms + 0.1 * norms.max() + 1e-300)
            steps = (places - path[index - 1] + np.divide(sizes, 2)) % sizes - np.divide(sizes, 2)
            nearness = 1 / (1 + np.sum((steps / np.take(shape, along) / _USUAL_STEP) ** 2, axis=-1))
            peak = np.unravel_index(np.argmax(match * nearness), sizes)
            step = steps[peak] + vertices(match[None], np.array([[peak]]))[0, 0]
            path[index] = path[index - 1] + step * (match[peak] > 0)
        back = own[::2] * np.exp(2j * np.pi * waves @ path[index])
        template = back if template is None else _MEMORY * template + back
        yield
    return path


def _detail(snapshot: Array, periodic: Sequence[bool]) -> tuple[Array, Array]:
    """The snapshot less its background, with 0 where nothing is known; and where something is."""
    seen, ends = ~np.isnan(snapshot), ["wrap" if flag else "constant" for flag in periodic]
    widths = _BACKGROUND * np.array(snapshot.shape[-len(ends) :])
    total, weight = (
        ndimage.uniform_filter(
            part, widths.astype(int) | 1, np.float64, ends, axes=range(-len(ends), 0)
        )
        for part in (np.nan_to_num(snapshot), seen)
    )
    return np.nan_to_num(snapshot - total / np.maximum(weight, 1e-9)), seen.astype(np.float64)
